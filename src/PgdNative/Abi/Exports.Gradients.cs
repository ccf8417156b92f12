using System.Runtime.InteropServices;
using PgdNative.Gradients;
using PgdNative.Optimization;
using PgdNative.Passes;
using PgdNative.Support;

namespace PgdNative.Abi;

/// <summary>The gradient check, for doubles and for floats.</summary>
internal static unsafe partial class Exports
{
    [UnmanagedCallersOnly(EntryPoint = "pgd_check_gradients")]
    public static Error CheckGradients(
        nint solver,
        double* x,
        delegate* unmanaged<void*, double*, double*, double*, int> objective,
        delegate* unmanaged<void*, double*, double*, PgdJacobian*, int> constraints,
        void* user,
        PgdGradientReport* report) =>
        Gate.Pass(solver, new GradientsCall(new(x), new Callbacks(solver, objective, constraints, null, user), report));

    [UnmanagedCallersOnly(EntryPoint = "pgd_check_gradients_f32")]
    public static Error CheckGradientsF32(
        nint solver,
        float* x,
        delegate* unmanaged<void*, float*, double*, float*, int> objective,
        delegate* unmanaged<void*, float*, double*, PgdJacobian*, int> constraints,
        void* user,
        PgdGradientReport* report) =>
        Gate.Pass(solver, new GradientsCall(new(x), new Callbacks(solver, objective, constraints, null, user), report));

    private readonly struct GradientsCall(VectorView x, Callbacks callbacks, PgdGradientReport* report) : ICall
    {
        public void Run(Solver solver)
        {
            solver.BeginCollective();
            Check.NotNull(report, "report");
            Check.StructSize(report, "report");
            Check.Apart([Extent.OfStruct("report", report)], [Extent.Of("x", x, solver.Sweeps.Variables).Required()]);
            Check.WriteStruct(report, PgdGradientReport.Of(GradientCheck<Host>.Run(solver, new Host(solver, callbacks), x)));
        }
    }
}

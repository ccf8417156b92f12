using Python.Runtime;

namespace PgdNative.Interop.Tests;

/// <summary>One of this folder's Python files, running inside the test process on the build's virtual environment.</summary>
internal sealed class PythonScope : IDisposable
{
    private readonly Py.GILState lockOnPython;
    private readonly PyModule module;

    public PythonScope(string file)
    {
        if (!PythonEngine.IsInitialized)
        {
            Start();
        }

        lockOnPython = Py.GIL();
        module = Py.CreateScope();
        module.Exec(File.ReadAllText(Checkout.PathOf($"tests/PgdNative.Interop.Tests/{file}")));
    }

    public void Run(string statement) => module.Exec(statement);

    public T Get<T>(string expression) => module.Eval<T>(expression)!;

    public double[] Array(string expression) => Get<double[]>($"np.ravel({expression}).astype(float).tolist()");

    public void Set(string name, double[] values)
    {
        module.Set(name, values);
        Run($"{name} = np.array(list({name}))");
    }

    public void Dispose()
    {
        module.Dispose();
        lockOnPython.Dispose();
    }

    private static void Start()
    {
        const string Query = """
            import os, sys, sysconfig
            print(os.path.join(*sysconfig.get_config_vars("LIBDIR", "INSTSONAME")), sys.base_prefix, *sys.path[1:], sep="\n")
            """;
        string[] answer = Checkout.Run(Checkout.PathOf("artifacts/venv/bin/python"), "-c", Query).Split('\n');
        Runtime.PythonDLL = answer[0];
        PythonEngine.PythonHome = answer[1];
        PythonEngine.PythonPath = string.Join(Path.PathSeparator, [.. answer[2..], Checkout.PathOf("bindings/python")]);
        PythonEngine.Initialize();
        PythonEngine.BeginAllowThreads();
    }
}

using PgdNative.Support;

namespace PgdNative.Projection;

/// <summary>
/// Solves the dual of any rows by regularized semismooth Newton (Algorithm 2), with a line search on the dual itself.
/// The paper's penalty λ²/2C is centred on the present multipliers, not on zero, so it leaves no bias: it only keeps a
/// step within about one radius, where dependent rows or "no variable free" make the Hessian singular. If the
/// constraints cannot be met, the multipliers then walk off along a ray while the point settles at the least violation.
/// </summary>
internal sealed class CoupledSolver(Dual dual, Arena arena)
{
    private const int MostLinePasses = 150;

    /// <summary>The first radius, beside the size of the residuals and multipliers.</summary>
    private const double FirstRadius = 1e3;

    private readonly NewtonStep newton = new(dual, arena);
    private Block<double> origin, residuals;
    private double leastDefect;

    public void Open()
    {
        (origin, residuals) = (default, default);
        newton.Open();
    }

    public void Reserve()
    {
        arena.Reserve(ref origin, dual.Rows);
        arena.Reserve(ref residuals, dual.Rows);
        newton.Reserve();
    }

    /// <summary>Leaves the dual evaluated at its answer.</summary>
    /// <param name="distance">How far the target may lie from the bounds, roughly; zero if unknown.</param>
    public Verdict Solve(double distance)
    {
        dual.Evaluate(cross: true);
        leastDefect = DefectNorm();
        double radius = FirstRadius * (leastDefect + Norm(dual.Multipliers.Span));
        bool provenInfeasible = false;
        for (int round = 0, rounds = 200 + (20 * Math.Min(dual.Rows, 100)); round < rounds; round++)
        {
            if (IsWithin(0))
            {
                return Verdict.Solved;
            }

            double defect = DefectNorm();
            if (!double.IsFinite(defect) || !(radius < Limits.Largest * 1e10) || IsWithin(Dual.Rounding))
            {
                break;
            }

            for (int row = 0; row < dual.Rows; row++)
            {
                (origin[row], residuals[row]) = (dual.Multipliers[row], dual.Residual(row));
            }

            newton.Solve(defect / radius);
            double damped = Damped(), curved = Curved(), share = SearchLine(damped, curved);
            if (origin.Span.SequenceEqual(dual.Multipliers.Span))
            {
                break;
            }

            if (share < 0.5)
            {
                radius = Math.Min(radius, Math.Max(radius / 100, 10 * share * Norm(newton.Direction)));
            }
            else if (damped > curved && HasSettled(defect))
            {
                double kept = SlopeFarAway(defect, distance);
                provenInfeasible |= kept > 0.5;
                if (kept > 1 - 1e-6)
                {
                    return Verdict.Infeasible;
                }

                radius *= 30;
            }
            else if (damped > 1e-3 * curved)
            {
                radius *= 4;
            }
        }

        return provenInfeasible ? Verdict.Infeasible : Verdict.Stalled;
    }

    private static double Norm(ReadOnlySpan<double> values)
    {
        double sum = 0;
        foreach (double value in values)
        {
            sum += Math.Abs(value);
        }

        return sum;
    }

    private double DefectNorm()
    {
        double sum = 0;
        for (int row = 0; row < dual.Rows; row++)
        {
            sum += Math.Abs(dual.Defect(row));
        }

        return sum;
    }

    /// <summary>Σₖ √Hₖₖ |λₖ|. Times √Hⱼⱼ, it bounds the terms whose rounding error reaches residual j.</summary>
    private double Leverage()
    {
        double sum = 0;
        for (int row = 0; row < dual.Rows; row++)
        {
            sum += Math.Sqrt(dual.Curvature(row, row)) * Math.Abs(dual.Multipliers[row]);
        }

        return sum;
    }

    /// <summary>Whether the KKT conditions hold, allowing for this relative error in the multipliers.</summary>
    private bool IsWithin(double error)
    {
        double noise = error * Leverage();
        for (int row = 0; row < dual.Rows; row++)
        {
            double defect = Math.Abs(dual.Defect(row));
            if (!(defect <= dual.Tolerance(row) + (noise * Math.Sqrt(dual.Curvature(row, row))) && double.IsFinite(defect)))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Whether the last step left the residuals where they were.</summary>
    private bool HasSettled(double defect)
    {
        double noise = (1e-10 * defect) + (Dual.Rounding * Leverage());
        for (int row = 0; row < dual.Rows; row++)
        {
            if (Math.Abs(dual.Residual(row) - residuals[row]) > noise + dual.Tolerance(row))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>δᵀ damping δ.</summary>
    private double Damped()
    {
        double sum = 0;
        for (int row = 0; row < dual.Rows; row++)
        {
            sum += newton.Dampings[row] * newton.Direction[row] * newton.Direction[row];
        }

        return sum;
    }

    /// <summary>δᵀ A D Aᵀ δ.</summary>
    private double Curved()
    {
        ReadOnlySpan<double> direction = newton.Direction;
        double sum = 0;
        for (int row = 0; row < dual.Rows; row++)
        {
            for (int other = 0; other <= row && direction[row] != 0; other++)
            {
                sum += (other == row ? 1 : 2) * dual.Curvature(row, other) * direction[row] * direction[other];
            }
        }

        return Math.Max(sum, 0);
    }

    /// <summary>δᵀh.</summary>
    private double Slope()
    {
        double sum = 0;
        for (int row = 0; row < dual.Rows; row++)
        {
            sum += newton.Direction[row] == 0 ? 0 : newton.Direction[row] * dual.Residual(row);
        }

        return sum;
    }

    private void MoveTo(double share)
    {
        for (int row = 0; row < dual.Rows; row++)
        {
            double floor = dual.Floors[row], step = share * newton.Direction[row];
            dual.Multipliers[row] = step <= floor - origin[row] ? floor : Math.Max(origin[row] + step, floor);
        }

        dual.Evaluate(cross: true);
    }

    /// <summary>
    /// Goes to near the top of the regularized dual along δ, and returns the share of δ taken. It looks at slopes only,
    /// which keep their precision near the answer; values of the dual do not.
    /// </summary>
    private double SearchLine(double damped, double curved)
    {
        double first = Math.Max(Slope(), damped + curved), length = Norm(newton.Direction), uphill = 0;
        var search = new RootSearch(first, 1, first / ((length * length) + damped), 1);
        for (int pass = 0; pass < MostLinePasses && first > 0; pass++)
        {
            double share = search.Position;
            MoveTo(share);
            double slope = Slope() - (share * damped), defect = DefectNorm();

            // Halving the best defect so far is progress even where the dual fell: it cannot go on without converging.
            bool record = defect < 0.5 * leastDefect && slope > -first;
            if (record || IsWithin(Dual.Rounding) || (slope >= -1e-6 * first && (share == 1 || slope <= 0.01 * first)))
            {
                leastDefect = Math.Min(leastDefect, defect);
                return share;
            }

            uphill = slope > 0 ? share : uphill;
            if (search.Advance(slope, Curved() + damped) != SearchState.Searching)
            {
                break;
            }
        }

        MoveTo(uphill);
        return uphill;
    }

    /// <summary>
    /// The share of its slope that the dual keeps far along the last step. Any at all proves that the constraints cannot
    /// be met (Farkas); all of it, that no point violates them less.
    /// </summary>
    private double SlopeFarAway(double defect, double distance)
    {
        dual.Multipliers.Span.CopyTo(origin.Span);
        double far = ((1e14 * defect) + (1e6 * (distance + Norm(origin.Span)))) / Norm(newton.Direction), near = RaySlope();
        for (int row = 0; row < dual.Rows; row++)
        {
            dual.Multipliers[row] += far * Ray(row);
        }

        dual.Evaluate(cross: false);
        double kept = near > 0 ? RaySlope() / near : 0;
        MoveTo(0);
        return kept;
    }

    /// <summary>The last step, without the parts that could not go on for ever.</summary>
    private double Ray(int row) => double.IsFinite(dual.Floors[row]) ? Math.Max(newton.Direction[row], 0) : newton.Direction[row];

    private double RaySlope()
    {
        double sum = 0;
        for (int row = 0; row < dual.Rows; row++)
        {
            sum += Ray(row) == 0 ? 0 : Ray(row) * dual.Residual(row);
        }

        return sum;
    }
}

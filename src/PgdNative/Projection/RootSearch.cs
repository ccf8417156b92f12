namespace PgdNative.Projection;

internal enum SearchState
{
    Searching,

    /// <summary>The function is still positive at the end of the interval.</summary>
    NoRoot,

    /// <summary>No number lies between the two ends of the bracket.</summary>
    Collapsed,
}

/// <summary>
/// Finds the root of a falling, piecewise linear function of t ≥ 0 that is positive at zero: Newton's method inside a
/// bracket, with bisection as the safeguard. The caller evaluates the function at <see cref="Position"/> and judges when
/// it is close enough, so many searches can share each pass.
/// </summary>
internal struct RootSearch
{
    private readonly double least, end;
    private double low, high, lowValue, highValue, lastValue, growth;
    private int slowSteps;
    private bool triedSecant;

    /// <param name="value">The function at zero.</param>
    /// <param name="first">The first position to try; anything not positive stands for no idea.</param>
    /// <param name="least">A positive number that the root is not below.</param>
    /// <param name="end">The end of the interval.</param>
    public RootSearch(double value, double first, double least, double end)
    {
        (this.least, this.end) = (least, end);
        (low, high, lowValue, lastValue, growth) = (0, double.PositiveInfinity, value, value, 4);
        Position = Math.Min(first > 0 ? first : growth * least, end);
    }

    public double Position { get; private set; }

    /// <summary>Takes the function's value at <see cref="Position"/> and the rate at which it falls there, and moves on.</summary>
    public SearchState Advance(double value, double rate)
    {
        double newton = rate > 0 ? Position + (value / rate) : double.NaN, progress = Math.Abs(value / lastValue);
        lastValue = value;

        // NaN, from overflow far out, counts as beyond the root.
        if (value > 0)
        {
            (low, lowValue) = (Position, value);
        }
        else
        {
            (high, highValue) = (Position, value);
        }

        if (double.IsFinite(high))
        {
            Position = Narrow(newton, progress);
            return Position > low && Position < high ? SearchState.Searching : SearchState.Collapsed;
        }

        if (Position >= end)
        {
            return SearchState.NoRoot;
        }

        Position = Math.Min(Widen(newton, progress), end);
        return SearchState.Searching;
    }

    private double Widen(double newton, double progress)
    {
        slowSteps += progress > 0.25 ? 1 : 0;
        if (newton > Position && slowSteps < 2)
        {
            return newton;
        }

        // Squaring the factor crosses the whole range of doubles in ten steps.
        double next = Math.Max(Position, least) * growth;
        growth *= growth;
        return progress == 1 && slowSteps > 1 ? end : newton > next ? newton : next;
    }

    private double Narrow(double newton, double progress)
    {
        bool newtonFits = newton > low && newton < high;
        if (newtonFits && progress <= 0.5)
        {
            return newton;
        }

        double bottom = Math.Max(low, least);
        if (high > 64 * bottom)
        {
            return Math.Sqrt(bottom) * Math.Sqrt(high);
        }

        // At least every second slow step halves the bracket.
        double guess = newtonFits ? newton : low + ((high - low) * (lowValue / (lowValue - highValue)));
        triedSecant = !triedSecant;
        return triedSecant && guess > low && guess < high ? guess : low + ((high - low) / 2);
    }
}

namespace NetMeter.Intervals.Series;

/// <summary>Cell values, packed as billionths. Null is a blank cell; NaN, infinities and huge values are kept aside, as they are.</summary>
internal sealed class ValueList
{
    private const double Billion = 1e9;
    private const long Blank = long.MinValue;
    private readonly PackedList _billionths = new();
    private readonly Dictionary<int, double> _aside = [];

    public int Count => _billionths.Count;

    public bool HasPositive { get; private set; }

    public bool HasNegative { get; private set; }

    public bool HasAny { get; private set; }

    /// <summary>The sum of all ordinary values.</summary>
    public double Total { get; private set; }

    public double? this[int index] => _billionths[index] switch
    {
        _ when _aside.Count > 0 && _aside.TryGetValue(index, out double aside) => aside,
        Blank => null,
        long billionths => billionths / Billion,
    };

    /// <summary>Whether a value is a sum as a file would round it.</summary>
    public static bool IsTotal(double value, double sum) => Math.Abs(value - sum) <= 0.001 * Math.Abs(sum);

    public void Replace(int index, double value) => _aside[index] = value;

    public void Add(double? value)
    {
        HasPositive |= value > 0;
        HasNegative |= value < 0;
        HasAny |= value is not null;
        if (value is not { } number)
        {
            _billionths.Add(Blank);
        }
        else if (Math.Abs(number) < Billion)
        {
            Total += number;
            _billionths.Add((long)Math.Round(number * Billion));
        }
        else
        {
            _aside[Count] = number;
            _billionths.Add(0);
        }
    }
}

namespace NetMeter.Intervals.Series;

/// <summary>Cell values, packed as billionths. Null is a blank cell; NaN, infinities and huge values are kept aside, as they are.</summary>
internal sealed class ValueList
{
    private const double Billion = 1e9;
    private const long Blank = long.MinValue;
    private const long Aside = long.MaxValue;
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
        Blank => null,
        Aside => _aside[index],
        long billionths => billionths / Billion,
    };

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
            _billionths.Add(Aside);
        }
    }
}

namespace NetMeter.Intervals;

/// <summary>The bounds on input, as docs/data-files.md states them.</summary>
internal static class Limits
{
    public const long MaxFileBytes = 256 << 20;
    public const int MaxLineLength = 16_384;
    public const int MaxColumns = 256;
    public const int MaxTitleRows = 1000;
    public const int MaxSeries = 16;
    public const int MaxXmlDepth = 32;
    public const int FirstYear = 2000;
    public const int LastYear = 2099;
    public const double MaxRowWh = 1e9;
}

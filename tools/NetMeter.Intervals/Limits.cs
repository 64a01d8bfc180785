namespace NetMeter.Intervals;

/// <summary>The bounds on input, as docs/data-files.md states them.</summary>
internal static class Limits
{
    /// <summary>A file, and also all that an archive or workbook unpacks to.</summary>
    public const long MaxFileBytes = 256 << 20;
    public const long MaxPackedBytes = 64 << 20;
    public const int MaxArchiveFiles = 1000;
    public const int MaxArchiveDepth = 2;

    /// <summary>What the workbook library holds in memory at once: the shared texts, styles, or a whole .xls file.</summary>
    public const long MaxWorkbookIndexBytes = 16 << 20;
    public const long MaxWorkbookCells = 5_000_000;

    /// <summary>Rows times columns. Some programs write the last of a sheet's million rows, though it is empty.</summary>
    public const long MaxWorkbookSpan = 20_000_000;
    public const int MaxLineLength = 1 << 20;
    public const int MaxCellLength = 16_384;
    public const int MaxColumns = 256;
    public const int MaxTitleRows = 1000;
    public const int MaxSeries = 16;
    public const int MaxDevices = 1000;
    public const int MaxXmlDepth = 32;
    public const int FirstYear = 2000;
    public const int LastYear = 2099;
    public const double MaxRowWh = 1e9;
}

namespace NetMeter.Intervals.Naming;

/// <summary>What the whole file has under one set of headings, for what its first row does not show.</summary>
internal sealed class Survey
{
    private readonly bool[] _hasNumbers;
    private readonly bool[] _hasText;
    private readonly Dictionary<string, (string[] Cells, string FirstTime)> _series = new(StringComparer.OrdinalIgnoreCase);

    private Survey(int width) => (_hasNumbers, _hasText) = (new bool[width], new bool[width]);

    /// <summary>The first row of each combination of the key columns. Too many to be devices are none.</summary>
    public IReadOnlyCollection<(string[] Cells, string FirstTime)> Series => _series.Count <= Limits.MaxDevices ? _series.Values : [];

    public static Survey Take(CsvSource source, ReadOptions options, Header header, int[] keys) => source.LookAhead(() =>
    {
        var survey = new Survey(header.Columns.Length);
        using var scanner = new TableScanner(source, options, "");
        string signature = header.Signature;
        while (scanner.MoveNext())
        {
            if (scanner.Header.Signature == signature)
            {
                survey.Add(scanner, keys);
            }
        }

        return survey;
    });

    public bool HasNumbers(int column) => _hasNumbers[column];

    /// <summary>Whether the column has nothing but blanks, or yes and no.</summary>
    public bool IsEmpty(int column) => !_hasNumbers[column] && !_hasText[column];

    private void Add(TableScanner scanner, int[] keys)
    {
        Rows row = scanner.Row;
        for (int column = 0; column < _hasNumbers.Length; column++)
        {
            if (!_hasNumbers[column] && row[column] is var cell && !NumberParser.IsBlank(cell))
            {
                _hasNumbers[column] = NumberParser.TryParse(cell, out _);
                _hasText[column] = _hasText[column] || !scanner.Understand(cell).Has("true|false|yes|no|y|n|on|off");
            }
        }

        if (keys.Length > 0 && _series.Count <= Limits.MaxDevices
            && string.Join('\n', keys.Select(key => row[key].ToString())) is var name && !_series.ContainsKey(name))
        {
            _series[name] = (row.ToStrings(), scanner.TimeText);
        }
    }
}

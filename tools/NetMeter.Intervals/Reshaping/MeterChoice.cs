namespace NetMeter.Intervals.Reshaping;

/// <summary>Tells a meter that was replaced, whose rows carry on, from two that ran side by side, of which the user must choose.</summary>
internal sealed class MeterChoice(ReadOptions options, Findings findings)
{
    private readonly List<string> _meters = [];
    private readonly Dictionary<(Table, string FirstTime), int> _starts = [];
    private readonly HashSet<(Table, int)> _seen = [];
    private int _current = -1;

    public bool IsChosen(ReadOnlySpan<char> meter)
    {
        if (!meter.IsEmpty && (_current < 0 || !meter.SequenceEqual(_meters[_current])) && _meters.Count < Limits.MaxDevices)
        {
            _current = _meters.IndexOf(meter.ToString());
            if (_current < 0)
            {
                _current = _meters.Count;
                _meters.Add(meter.ToString());
            }
        }

        return _current < 0 || (options.UsagePoint ?? (_current + 1)) == _current + 1;
    }

    /// <summary>Called for each row that is read.</summary>
    public void Check(Table table, TableScanner scanner)
    {
        if (_seen.Add((table, _current)) && !_starts.TryAdd((table, scanner.TimeText), _current))
        {
            throw findings.Error(scanner.Row.Line, $"the file has rows of several meters. Choose with --usage-point: {Names()}");
        }
    }

    public void Finish()
    {
        if (_meters.Count > 0 && options.UsagePoint is int number && (number < 1 || number > _meters.Count))
        {
            throw findings.Error($"--usage-point {number}: there is no such meter. {Names()}");
        }
    }

    private string Names() => string.Join(", ", _meters.Take(10).Select((meter, i) => $"{i + 1} is {Findings.Quote(meter)}"));
}

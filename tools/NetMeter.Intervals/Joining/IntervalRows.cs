namespace NetMeter.Intervals.Joining;

/// <summary>Collects finished rows in whole Wh, and what is to be said about them as a whole: step, gaps and peak.</summary>
internal sealed class IntervalRows(LocalClock clock, Findings findings)
{
    private const int GapsShown = 5;
    private const int LargeSiteW = 200_000;
    private readonly PackedList _starts = new();
    private readonly PackedList _lengths = new();
    private readonly WholeWh _delivered = new();
    private readonly WholeWh _received = new();
    private readonly WholeWh _production = new();
    private readonly List<Gap> _gaps = [];
    private readonly List<string> _warnings = [];
    private long _end;
    private long _longest;
    private long _peakW;
    private long _peakLine;

    /// <param name="line">Zero for a row that was joined from several files.</param>
    public void Add(long start, long end, long line, double deliveredWh, double receivedWh, double productionWh)
    {
        if (_starts.Count > 0 && start > _end)
        {
            _gaps.Add(new Gap(LocalClock.ToDateTime(_end), LocalClock.ToDateTime(start)));
            if (_gaps.Count <= GapsShown)
            {
                _warnings.Add($"a gap of {LocalClock.ShowLength(start - _end)}{(line > 0 ? $" before line {line}" : "")}: "
                    + $"no data from {clock.ShowUtc(_end)} to {clock.ShowUtc(start)}");
            }
        }

        long length = end - start;
        long mostWh = Math.Max(_delivered.Add(deliveredWh), Math.Max(_received.Add(receivedWh), _production.Add(productionWh)));
        long powerW = ((mostWh * LocalClock.Hour) + length - 1) / length;
        (_peakW, _peakLine) = powerW > _peakW ? (powerW, line) : (_peakW, _peakLine);
        _starts.Add(start);
        _lengths.Add(length);
        _longest = Math.Max(_longest, length);
        _end = end;
    }

    public IntervalFile ToFile(long stepSeconds, bool hasDelivered, bool hasReceived, bool hasProduction)
    {
        if (_starts.Count == 0)
        {
            throw findings.NoEnergy(1, "no row of the file has a value");
        }

        findings.Note($"step: {Spans.ShowStep(stepSeconds)}; {Findings.Count(_starts.Count, "row")} "
            + $"from {clock.ShowUtc(_starts[0])} to {clock.ShowUtc(_end)}");
        (bool Has, string Name, WholeWh Wh)[] flows =
            [(hasDelivered, "delivered", _delivered), (hasReceived, "received", _received), (hasProduction, "production", _production)];
        findings.Note(
            $"totals: {string.Join(", ", flows.Where(flow => flow.Has).Select(f => $"{f.Name} {f.Wh.Total / 1000m:#,0.###} kWh"))}");

        // A minute's grace is for loggers whose clocks wander.
        bool isCoarse = _longest > LocalClock.Hour + LocalClock.Minute;

        // The gaps of an inverter's file are its nights, and its steps do not decide any period.
        if (hasDelivered || hasReceived)
        {
            Warn(isCoarse, stepSeconds);
        }

        if (_peakW > LargeSiteW && _peakLine > 0)
        {
            findings.Warn($"line {_peakLine} means {_peakW / 1000:N0} kW, far above any home. If that is wrong, see --unit and --values");
        }

        return new IntervalFile(Enumerable.Range(0, _starts.Count).Select(RowAt), _gaps, findings)
        {
            HasDelivered = hasDelivered,
            HasReceived = hasReceived,
            HasProduction = hasProduction,
            StepSeconds = stepSeconds,
            RowCount = _starts.Count,
            StartUtc = LocalClock.ToDateTime(_starts[0]),
            EndUtc = LocalClock.ToDateTime(_end),
            IsCoarse = isCoarse,
            PeakPowerW = _peakW,
        };
    }

    private void Warn(bool isCoarse, long stepSeconds)
    {
        _warnings.ForEach(findings.Warn);
        if (_gaps.Count > GapsShown)
        {
            double hours = _gaps.Sum(gap => (gap.ToUtc - gap.FromUtc).TotalHours);
            findings.Warn($"there are {_gaps.Count:N0} gaps in all, of {hours:#,0.##} hours together");
        }

        if (isCoarse)
        {
            string length = stepSeconds > LocalClock.Hour ? Spans.ShowStep(stepSeconds) : $"up to {LocalClock.ShowLength(_longest)}";
            findings.Warn($"rows of {length} are too coarse for Time of Use: each is spread evenly over its time, so the split into "
                + "periods is estimated. Ask for hourly or 15-minute data");
        }
    }

    private IntervalRow RowAt(int i) => new(
        LocalClock.ToDateTime(_starts[i]), LocalClock.ToDateTime(_starts[i] + _lengths[i]), _delivered[i], _received[i], _production[i]);

    /// <summary>Rounds the running total instead of each value, so that fractions of a Wh add up.</summary>
    private sealed class WholeWh
    {
        private const long Million = 1_000_000;
        private readonly PackedList _values = new();
        private long _carriedMicroWh = Million / 2;

        public long Total { get; private set; }

        public long this[int index] => _values[index];

        public long Add(double wh)
        {
            (long whole, _carriedMicroWh) = Math.DivRem(_carriedMicroWh + (long)Math.Round(wh * Million), Million);
            _values.Add(whole);
            Total += whole;
            return whole;
        }
    }
}

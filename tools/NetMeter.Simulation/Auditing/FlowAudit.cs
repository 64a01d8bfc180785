namespace NetMeter.Simulation.Auditing;

/// <summary>
/// Holds one flow's published registers, in order of time, against its true energy. Wherever the meter was read at the very end of an
/// interval the two must agree exactly, and that read becomes the anchor for the next. So no tolerance carries over.
/// </summary>
internal sealed class FlowAudit
{
    private static readonly string[] Warnings = ["baseline-moved", "estimated", "unclassified", "power-up", "storage-fault"];

    private readonly int _flow;
    private readonly IReadOnlyList<Gap> _gaps;
    private readonly long _roundingWh;
    private readonly Contract _contract;
    private readonly Findings _findings;

    /// <summary>See <see cref="Excuses"/>.</summary>
    private readonly long[] _lossWh;
    private readonly long[] _gainWh;
    private readonly long[] _nettedWh;
    private readonly long[] _reachMs;
    private Registers _anchor = new();
    private int _anchorGap;

    /// <summary>Since the anchor, energy has been flagged as read late, or may have been.</summary>
    private bool _late;

    /// <summary>Since the anchor, a read has warned that its total may be off, or may have.</summary>
    private bool _warned;

    /// <summary>The last gap that ends by the time being checked.</summary>
    private int _before;

    public FlowAudit(int flow, FlowWitness witness, Contract contract, Findings findings)
    {
        _flow = flow;
        _gaps = witness.Gaps;
        _roundingWh = witness.RoundingWh;
        _contract = contract;
        _findings = findings;
        var excuses = new Excuses(_gaps);
        (_lossWh, _gainWh, _nettedWh, _reachMs) = (excuses.LossWh, excuses.GainWh, excuses.NettedWh, excuses.ReachMs);
    }

    /// <summary>How many reads had to match the truth to the Wh.</summary>
    public int ExactReads { get; private set; }

    private string Name => Registers.FlowNames[_flow];

    public void CheckRead(PublishedRead read, PublishedRead? previous)
    {
        int after = Seek(read.EndMs);
        _late |= read.Has("late") || read.Seq != (previous?.Seq ?? 0) + 1;
        _warned |= read.Seq != (previous?.Seq ?? 0) + 1 || Array.Exists(Warnings, read.Has);
        bool silent = read.Has(_flow == 2 ? "production-silent" : "net-silent");
        CheckTotal(read, read.Wh, read.EndMs, read.EndMs, after, evenly: !silent);
        (Sample darkFrom, Sample darkTo) = _gaps[after].Dark;
        if (previous?.EndMs == read.EndMs - Denver.Quarter && read.Wh.Total(_flow) > previous.Wh.Total(_flow) && IsEven(after)
            && darkFrom.AtMs < previous.EndMs - Denver.Minute && darkTo.AtMs > read.EndMs + Denver.Minute && !read.Has("estimated"))
        {
            _findings.Add("flag", $"{Describe(read)} lies within a gap of {Name}, and is not flagged as estimated");
        }

        if (_gaps[after].To.Wh == _gaps[_before].To.Wh && (after == _before || _gaps[after].JumpsWh.Count + _gaps[after].DipsWh.Count == 0))
        {
            ExactReads += _lossWh[_before] == _lossWh[_anchorGap] ? 1 : 0;
            CheckPeriods(read, read.Wh, _before, _late);
            CheckWarned(read);
            _anchor = read.Wh;
            _anchorGap = _before;
            _late = false;
        }
    }

    /// <param name="statement">A closed cycle. The time of an early close is published only to the second.</param>
    /// <param name="settled">The energy of it and of all cycles before.</param>
    public void CheckStatement(PublishedStatement statement, Registers settled)
    {
        long latestMs = statement.ToMs + (statement.ToMs % Denver.Hour == 0 ? 0 : Denver.Second);
        int after = Seek(statement.ToMs);
        for (int i = after + 1; i < _gaps.Count && _gaps[i - 1].To.AtMs < latestMs + Denver.Day; i++)
        {
            after = _gaps[i].EarliestMs < latestMs ? i : after;
        }

        CheckTotal(statement, settled, statement.ToMs, latestMs, after, evenly: !statement.Json.Flag("incomplete"));
        CheckPeriods(statement, settled, after, mayBeLate: true);
    }

    private static string Describe(object record) => record switch
    {
        PublishedRead read => $"read {read.Seq} of {Denver.Iso(read.EndMs)} {read.Flags}",
        PublishedStatement statement => $"the statements up to {statement.Cycle} of {Denver.Iso(statement.ToMs)}",
        _ => "",
    };

    private static decimal Between(Sample from, Sample to, long atMs) =>
        from.Wh + ((decimal)(to.Wh - from.Wh) * (atMs - from.AtMs) / (to.AtMs - from.AtMs));

    private long EnergyWh(int gap) => _gaps[gap].To.Wh - _gaps[gap - 1].To.Wh + _gainWh[gap] - _gainWh[gap - 1];

    /// <summary>What is excused must be flagged. A loss may show only as later energy makes good what was booked too early.</summary>
    private void CheckWarned(PublishedRead read)
    {
        long offWh = Math.Abs(read.Wh.Total(_flow) - _anchor.Total(_flow) - (_gaps[_before].To.Wh - _gaps[_anchorGap].To.Wh));
        if (!_warned && offWh > Excuses.WobbleWh + _nettedWh[_before] - _nettedWh[_anchorGap])
        {
            _findings.Add("flag", $"{Name} is off by {offWh} at {Describe(read)}, and no read since the last true one warns of it");
        }

        _warned &= offWh > 0 || _gaps[_before].To.Wh == _gaps[_anchorGap].To.Wh;
    }

    private bool IsEven(int gap) =>
        gap > 0 && (_gaps[gap].Troubles & ~(Troubles.PowerCut | Troubles.Wrapped)) == 0 && _lossWh[gap] == _lossWh[gap - 1]
            && _gaps[gap].DarkMs > 0;

    /// <summary>Returns the first gap that ends at or after the time.</summary>
    private int Seek(long atMs)
    {
        while (_before + 1 < _gaps.Count && _gaps[_before + 1].To.AtMs <= atMs)
        {
            _before++;
        }

        return _gaps[_before].To.AtMs >= atMs ? _before : Math.Min(_before + 1, _gaps.Count - 1);
    }

    private void CheckTotal(object record, Registers wh, long earliestMs, long latestMs, int after, bool evenly)
    {
        Sample first = _gaps[_before].To;
        Sample last = _gaps[after].To;
        long leastWh = first.Wh;
        long mostWh = last.Wh;
        (Sample darkFrom, Sample darkTo) = _gaps[after].Dark;
        if (evenly && after == _before + 1 && IsEven(after) && darkFrom.AtMs < earliestMs && latestMs < darkTo.AtMs)
        {
            // The split is by time, between some read before the silence and some read after it.
            leastWh = (long)Math.Floor(Between(darkFrom with { Wh = first.Wh }, last with { Wh = darkTo.Wh }, earliestMs));
            mostWh = (long)Math.Ceiling(Between(first with { Wh = darkFrom.Wh }, darkTo with { Wh = last.Wh }, latestMs));
        }

        long offsetWh = _anchor.Total(_flow) - _gaps[_anchorGap].To.Wh;
        long startWh = _gaps[0].To.Wh;
        long lossWh = _lossWh[_before] - _lossWh[_anchorGap];
        leastWh += Math.Max(Math.Min(offsetWh, -startWh) - lossWh, -startWh - _lossWh[_before]) - _roundingWh;
        mostWh += Math.Min(offsetWh - _gainWh[_anchorGap], -startWh) + _gainWh[after] + _roundingWh;
        long totalWh = wh.Total(_flow);
        if (totalWh < leastWh || totalWh > mostWh)
        {
            _findings.Add(totalWh < leastWh ? "lost"
                : "invented", $"{Name} of {Describe(record)} is {totalWh}; the truth is {leastWh} to {mostWh}");
        }
    }

    /// <summary>Since the anchor, a period may have gained only the energy of the gaps that touch it.</summary>
    private void CheckPeriods(object record, Registers wh, int lastGap, bool mayBeLate)
    {
        Span<long> mostWh = stackalloc long[Registers.Columns];
        for (int gap = _anchorGap + 1; gap <= lastGap; gap++)
        {
            if (EnergyWh(gap) > 0)
            {
                Allow(gap, mayBeLate, mostWh);
            }
        }

        for (int period = 0; period < Registers.Columns; period++)
        {
            long gainWh = wh[_flow, period] - _anchor[_flow, period];
            if (gainWh < 0 || gainWh > mostWh[period] + _roundingWh)
            {
                _findings.Add("period",
                    $"{Registers.Name(_flow, period)} gained {gainWh} by {Describe(record)}; at most {mostWh[period]} belong there");
            }
        }
    }

    private void Allow(int index, bool mayBeLate, Span<long> mostWh)
    {
        Gap gap = _gaps[index];
        long energyWh = EnergyWh(index);
        Span<long> timeMs = stackalloc long[Registers.Columns];
        Span<long> quarters = stackalloc long[Registers.Columns];
        long fromMs = _reachMs[index] - (_reachMs[index] < _gaps[index - 1].To.AtMs ? 1 : 0);
        for (long atMs = fromMs - (fromMs % Denver.Quarter); atMs < gap.LatestMs; atMs += Denver.Quarter)
        {
            int period = _contract.PeriodAt(atMs);
            timeMs[period] += Math.Min(atMs + Denver.Quarter, gap.LatestMs) - Math.Max(atMs, fromMs);
            quarters[period]++;
        }

        long aroundWh = energyWh - (gap.Dark.To.Wh - gap.Dark.From.Wh);
        for (int period = 0; period < RateSheet.Unclassified; period++)
        {
            long shareWh = IsEven(index) ? aroundWh + (long)((decimal)energyWh * timeMs[period] / gap.DarkMs) + quarters[period] : energyWh;
            mostWh[period] += timeMs[period] == 0 ? 0 : Math.Min(energyWh, shareWh);
        }

        // A tariff that is gone can no longer place what is read late.
        bool outlivedTariff = mayBeLate && fromMs < _contract.TariffChangeMs && _contract.TariffChangeMs < gap.LatestMs;
        mostWh[RateSheet.Unclassified] += gap.IsUndated || outlivedTariff || gap.Troubles.HasFlag(Troubles.Held) ? energyWh : 0;
    }
}

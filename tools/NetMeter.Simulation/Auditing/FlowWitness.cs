namespace NetMeter.Simulation.Auditing;

/// <summary>A flow's true cumulative energy, at the meter's resolution, at a billing time.</summary>
internal readonly record struct Sample(long AtMs, long Wh);

/// <summary>What happened to a flow between two samples.</summary>
[Flags]
internal enum Troubles
{
    None = 0,
    PowerCut = 1,
    NoClock = 2,

    /// <summary>The device cannot be held to an even split of the energy over time.</summary>
    Uneven = 4,

    /// <summary>The count began anew, as when a meter is reset, so the energy up to its first read is gone.</summary>
    Restarted = 8,

    /// <summary>One of the meter's registers wrapped, and is so small that after an unknown time it looks like a reset.</summary>
    Wrapped = 16,
}

/// <summary>The stretch between two samples that the device is bound to have used.</summary>
internal sealed class Gap
{
    public Sample To { get; set; }

    /// <summary>On a standard net meter: the other direction's energy at the end.</summary>
    public long OppositeWh { get; set; }

    public Troubles Troubles { get; set; }

    /// <summary>The most that power cuts may have cost.</summary>
    public long CutLossWh { get; set; }

    /// <summary>After a restart of the count: the energy at its first read.</summary>
    public long ResumedWh { get; set; }

    /// <summary>The billing times that the stretch touched, which reach beyond its ends if the clock moved.</summary>
    public long EarliestMs { get; set; }

    public long LatestMs { get; set; }

    /// <summary>Its longest part in which the meter gave no answer at all.</summary>
    public (Sample From, Sample To) Dark { get; set; }

    /// <summary>Uptime means nothing after a restart, so how long ago the last read was may be unknown.</summary>
    public bool IsUndated => Troubles.HasFlag(Troubles.NoClock | Troubles.PowerCut);

    public bool IsRestarted => Troubles.HasFlag(Troubles.Restarted) || (IsUndated && Troubles.HasFlag(Troubles.Wrapped));

    public long DarkMs => Dark.To.AtMs - Dark.From.AtMs;
}

/// <summary>
/// Records what one flow's meter told the device, and when. A sample binds the device if it was answered cleanly, at a known time, and
/// no power cut came before the next read was durable. The others only widen the gap that they fall in.
/// </summary>
internal sealed class FlowWitness
{
    /// <summary>A reading that jumped is believed once this many in a row agree and have moved.</summary>
    private const int ReadsToConfirm = 3;

    private readonly List<Gap> _gaps;
    private Gap _open;
    private Sample _seen;
    private int _cleanReads;

    public FlowWitness(Sample start, long oppositeWh, long roundingWh)
    {
        _gaps = [new Gap { To = start with { AtMs = start.AtMs - Denver.Day }, OppositeWh = oppositeWh }];
        _open = new Gap { Troubles = Troubles.Restarted, EarliestMs = start.AtMs, LatestMs = start.AtMs };
        _seen = start;
        RoundingWh = roundingWh;
    }

    /// <summary>1 where a pulse is not a whole Wh, since a lost pulse shifts the remainder; else 0.</summary>
    public long RoundingWh { get; }

    /// <summary>The gaps in order. The first only marks the start.</summary>
    public IReadOnlyList<Gap> Gaps => _gaps;

    /// <summary>The end of the newest durable read of this flow.</summary>
    public long DurableToMs { get; set; }

    private Gap Last => _gaps[^1];

    /// <param name="sample">Its time is 0 if the clock was not set.</param>
    /// <param name="oppositeWh">See <see cref="Gap.OppositeWh"/>.</param>
    /// <param name="clean">The whole poll was answered truthfully.</param>
    /// <param name="livedToMs">
    /// The latest billing time before a cut or a step. Reads up to it may exist already, whatever the meter says now.
    /// </param>
    public void See(Sample sample, long oppositeWh, bool clean, long livedToMs)
    {
        if (sample.AtMs == 0)
        {
            _open.Troubles |= Troubles.NoClock | Troubles.Uneven;
            _cleanReads = 0;
            return;
        }

        _open.Dark = sample.AtMs - _seen.AtMs > _open.DarkMs ? (_seen, sample) : _open.Dark;
        _open.EarliestMs = Math.Min(_open.EarliestMs, sample.AtMs);
        _open.LatestMs = Math.Max(_open.LatestMs, sample.AtMs);
        _open.Troubles |= sample.AtMs < _seen.AtMs ? Troubles.Uneven : 0;
        _seen = sample;
        _cleanReads = clean ? _cleanReads + 1 : 0;
        _open.ResumedWh = _cleanReads == 1 ? sample.Wh : _open.ResumedWh;
        bool confirmed = _open.IsRestarted
            ? _cleanReads >= ReadsToConfirm && sample.Wh != _open.ResumedWh
            : !_open.IsUndated || _cleanReads >= ReadsToConfirm;
        if (clean && confirmed && sample.AtMs > Math.Max(Last.To.AtMs, livedToMs))
        {
            Close(sample, oppositeWh);
        }
    }

    public void Note(Troubles troubles)
    {
        _open.Troubles |= troubles;
        _cleanReads = 0;
    }

    public void PowerCut(long maxLossWh)
    {
        Release();
        Note(Troubles.PowerCut);
        _open.CutLossWh += maxLossWh;
    }

    /// <summary>The clock moved, and with it the time of a read up to <paramref name="backMs"/> earlier.</summary>
    public void ClockMoved(long backMs)
    {
        Release();
        Note(Troubles.Uneven);
        _open.EarliestMs -= backMs;
    }

    private void Close(Sample sample, long oppositeWh)
    {
        // Quiet polls within one minute are kept as one gap, which bounds the memory of a long run.
        if ((_open.Troubles | Last.Troubles) == Troubles.None && _gaps.Count > 1
            && _gaps[^2].To.AtMs / Denver.Minute == sample.AtMs / Denver.Minute)
        {
            Last.Dark = default;
            Last.LatestMs = Math.Max(Last.LatestMs, sample.AtMs);
        }
        else
        {
            _gaps.Add(_open);
            _open = new Gap();
        }

        Last.To = sample;
        Last.OppositeWh = oppositeWh;
        _open.EarliestMs = _open.LatestMs = sample.AtMs;
        _open.Dark = default;
    }

    /// <summary>Frees the device from the samples that no durable read covers.</summary>
    private void Release()
    {
        for (; _gaps.Count > 1 && Last.To.AtMs > DurableToMs; _gaps.RemoveAt(_gaps.Count - 1))
        {
            _open.Troubles |= Last.Troubles;
            _open.CutLossWh += Last.CutLossWh;
            _open.EarliestMs = Math.Min(_open.EarliestMs, Last.EarliestMs);
            _open.LatestMs = Math.Max(_open.LatestMs, Last.LatestMs);
            _open.Dark = Last.DarkMs > _open.DarkMs ? Last.Dark : _open.Dark;
        }
    }
}

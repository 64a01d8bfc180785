namespace NetMeter.Simulation.Auditing;

/// <summary>
/// Records what one flow's meter told the device, and when. A sample binds the device if it was answered cleanly, at a known time, and
/// no power cut came before the next read was durable; after a silence, only once the next reads have confirmed it. The others only widen
/// the gap that they fall in.
/// </summary>
internal sealed class FlowWitness
{
    /// <summary>A reading that jumped is believed once this many in a row agree and have moved.</summary>
    private const int ReadsToConfirm = 3;

    /// <summary>Above this power, a step after a silence must also last for <see cref="PatienceMs"/>.</summary>
    private const long ModestW = 5500;
    private const long PatienceMs = 5 * Denver.Minute;

    private readonly long _silenceMs;
    private readonly List<Gap> _gaps;
    private Gap _open;
    private Sample _seen;
    private int _cleanReads;
    private long _cleanFromMs;
    private long _answeredMs;
    private long _movedAtMs;
    private bool _mustConfirm;

    /// <summary>Since the last quirk: how often the register has moved as a lively one does, and whether it did at the last read.</summary>
    private int _livelyMoves;
    private bool _justMoved;

    public FlowWitness(Sample start, long oppositeWh, long roundingWh, long pollMs)
    {
        _silenceMs = Math.Max(110 * Denver.Second, 3 * pollMs / 2);
        _answeredMs = _movedAtMs = start.AtMs;
        _gaps = [new Gap { To = start with { AtMs = start.AtMs - Denver.Day }, OppositeWh = oppositeWh }];
        _open = new Gap { Troubles = Troubles.Restarted, EarliestMs = start.AtMs, LatestMs = start.AtMs, MovedAtMs = start.AtMs };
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
    /// <param name="peakW">The flow's highest power since the last sample.</param>
    /// <param name="livedToMs">
    /// The latest billing time before a cut or a step. Reads up to it may exist already, whatever the meter says now.
    /// </param>
    public void See(Sample sample, long oppositeWh, bool clean, long peakW, long livedToMs)
    {
        _open.PeakW = Math.Max(_open.PeakW, peakW);
        if (sample.AtMs == 0)
        {
            Note(Troubles.NoClock | Troubles.Uneven);
            return;
        }

        _open.Dark = sample.AtMs - _seen.AtMs > _open.DarkMs ? (_seen, sample) : _open.Dark;
        _open.EarliestMs = Math.Min(_open.EarliestMs, sample.AtMs);
        _open.LatestMs = Math.Max(_open.LatestMs, sample.AtMs);
        _open.Troubles |= sample.AtMs < _seen.AtMs ? Troubles.Uneven : 0;
        NoteMove(sample, clean);
        _seen = sample;
        _cleanReads = clean ? _cleanReads + 1 : 0;
        _open.UnbelievedMs = Math.Max(_open.UnbelievedMs, sample.AtMs - _answeredMs);
        if (clean && sample.AtMs - _answeredMs > _silenceMs)
        {
            _mustConfirm = true;
            _cleanReads = 1;
        }

        _answeredMs = clean ? sample.AtMs : _answeredMs;
        _cleanFromMs = _cleanReads == 1 ? sample.AtMs : _cleanFromMs;
        _open.ResumedWh = _cleanReads == 1 ? sample.Wh : _open.ResumedWh;
        bool hasLasted = _cleanReads >= ReadsToConfirm
            && (sample.AtMs - _cleanFromMs > PatienceMs || (_open.PeakW <= ModestW && _open.JumpsWh.Count == 0));
        bool confirmed = (hasLasted || !_mustConfirm) && (!_open.IsRestarted || sample.Wh != _open.ResumedWh)
            && (!_open.Troubles.HasFlag(Troubles.Quirk) || _livelyMoves >= ReadsToConfirm);
        if (clean && confirmed && sample.AtMs > Math.Max(Last.To.AtMs, livedToMs))
        {
            Close(sample, oppositeWh);
        }
    }

    public void Note(Troubles troubles)
    {
        _open.Troubles |= troubles;
        _cleanReads = _livelyMoves = 0;
        _mustConfirm = true;
    }

    /// <summary>The register shows something other than its count. It may take back what is not durable, or keep back what flows.</summary>
    public void NoteQuirk()
    {
        Release();
        Note(Troubles.Uneven | Troubles.Quirk);
        _open.EarliestMs = Math.Min(_open.EarliestMs, _open.MovedAtMs);
    }

    /// <summary>A quirk begins; if it is a dip or a spike, of this size.</summary>
    public void NoteDip(long wh)
    {
        NoteQuirk();
        _open.DipsWh = wh == 0 ? _open.DipsWh : [.. _open.DipsWh, wh];
    }

    /// <param name="jumpWh">From the old count to the new one; 0 if a serial number announces it.</param>
    /// <param name="wrappedWh">What that jump is if it is taken for a wrap, or 0.</param>
    public void NoteNewCount(long jumpWh, long wrappedWh)
    {
        Note(Troubles.Restarted);
        if (jumpWh != 0)
        {
            NoteQuirk();
            _open.JumpsWh = [.. _open.JumpsWh, jumpWh, wrappedWh];
        }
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

    private void NoteMove(Sample sample, bool clean)
    {
        bool moved = sample.Wh != _seen.Wh;
        bool isLively = _justMoved || sample.Wh - _seen.Wh <= Excuses.WobbleWh / 2;
        _livelyMoves += clean && moved && isLively && _cleanReads >= ReadsToConfirm ? 1 : 0;
        _justMoved = moved;
        _movedAtMs = moved ? _seen.AtMs : _movedAtMs;
    }

    private void Close(Sample sample, long oppositeWh)
    {
        _mustConfirm = false;
        // Quiet polls within one minute are kept as one gap, which bounds the memory of a long run.
        if ((_open.Troubles | Last.Troubles) == Troubles.None && _gaps.Count > 1
            && _gaps[^2].To.AtMs / Denver.Minute == sample.AtMs / Denver.Minute)
        {
            Last.Dark = default;
            Last.PeakW = Math.Max(Last.PeakW, _open.PeakW);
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
        _open.MovedAtMs = _movedAtMs;
        _open.PeakW = _open.UnbelievedMs = 0;
    }

    /// <summary>Frees the device from the samples that no durable read covers.</summary>
    private void Release()
    {
        for (; _gaps.Count > 1 && Last.To.AtMs > DurableToMs; _gaps.RemoveAt(_gaps.Count - 1))
        {
            _open.Troubles |= Last.Troubles;
            _open.CutLossWh += Last.CutLossWh;
            _open.PeakW = Math.Max(_open.PeakW, Last.PeakW);
            _open.UnbelievedMs = Math.Max(_open.UnbelievedMs, Last.UnbelievedMs);
            _open.MovedAtMs = Math.Min(_open.MovedAtMs, Last.MovedAtMs);
            _open.DipsWh = Last.DipsWh.Count == 0 ? _open.DipsWh : [.. Last.DipsWh, .. _open.DipsWh];
            _open.JumpsWh = Last.JumpsWh.Count == 0 ? _open.JumpsWh : [.. Last.JumpsWh, .. _open.JumpsWh];
            _open.EarliestMs = Math.Min(_open.EarliestMs, Last.EarliestMs);
            _open.LatestMs = Math.Max(_open.LatestMs, Last.LatestMs);
            _open.Dark = Last.DarkMs > _open.DarkMs ? Last.Dark : _open.Dark;
        }
    }
}

using System.Xml.Linq;
using NetMeter.Core.Ports;

namespace NetMeter.Itron;

/// <summary>
/// Decides, poll by poll, what the core is told of one register. A reading in doubt is held back, which loses nothing: the time since
/// the last one becomes a gap, and the meter's history fills it.
/// </summary>
internal sealed class RegisterFollower
{
    /// <summary>Enough for the interval under way to be listed. After that a gap is left to the ledger's estimate.</summary>
    private const int MaxPollsInGap = 20;

    /// <summary>More than a home uses between two polls.</summary>
    private const long MaxStepWh = 2000;

    /// <summary>Wh by the interval's start. It outlasts a poll that broke off, so that a long gap is not fetched twice.</summary>
    private readonly Dictionary<long, long> _history = [];
    private readonly HashSet<long> _wholeSets = [];
    private int _pollsInGap;
    private long? _lastWh;

    /// <summary>It stands although energy flows. A change in its value ends that.</summary>
    public bool IsFrozen { get; set; }

    /// <summary>The history does not explain its gap yet.</summary>
    public bool IsInDoubt { get; private set; }

    /// <summary>Sets the register's readings.</summary>
    /// <param name="session">The poll's connection.</param>
    /// <param name="history">Null if there is none that can be used.</param>
    /// <param name="register">What the core knows.</param>
    /// <param name="present">What the meter shows.</param>
    /// <param name="powerW">The power in this register's direction.</param>
    public async Task FollowAsync(MeterSession session, Resource? history, UtilityRegister register, Reading present, long powerW)
    {
        var known = new Reading(register.KnownUtcMs, register.KnownWh);
        bool stands = known.UtcMs != 0 && present.Wh == known.Wh;
        IsFrozen &= stands;
        IsInDoubt = false;
        if (IsFrozen)
        {
            return;
        }

        List<Reading>? between = [];
        if (history?.Sets is null || known.UtcMs == 0 || !GapFill.IsGap(known.UtcMs, present.UtcMs))
        {
            _pollsInGap = 0;
            _history.Clear();
            _wholeSets.Clear();
        }
        else
        {
            // Past the limit, what has been fetched is tried once more.
            bool mayWait = _pollsInGap++ < MaxPollsInGap;
            await (mayWait ? FetchAsync(session, history, GapFill.IntervalStart(known.UtcMs)) : Task.CompletedTask);
            IsFrozen = stands && _history.Any(interval => interval.Key >= known.UtcMs && interval.Value > 1);
            between = GapFill.Between(known, register.IntoIntervalWh, present, powerW, _history);

            // A hole takes whatever the present reading leaves, so that reading must not be a spike.
            bool hasHole = between?.Count < ((present.UtcMs - 1) / GapFill.IntervalMs) - (known.UtcMs / GapFill.IntervalMs);
            between = hasHole && present.Wh - _lastWh is not (>= 0 and <= MaxStepWh) ? null : between;
            between ??= mayWait ? null : [];
            IsInDoubt = between is null && !IsFrozen;
        }

        _lastWh = present.Wh;
        if (between is not null && !IsFrozen)
        {
            register.Readings = [.. between.Append(present).SelectMany(reading => new[] { reading.UtcMs, reading.Wh })];
        }
    }

    private async Task FetchAsync(MeterSession session, Resource history, long fromUtcMs)
    {
        try
        {
            // The standard lists the newest set first. That one still grows.
            bool isNewest = true;
            await foreach (XElement set in session.ListAsync(history.Sets!, "ReadingSet"))
            {
                if (set.StartUtcMs() is long startMs && set.Link("ReadingListLink") is string link)
                {
                    if (!_wholeSets.Contains(startMs)
                        && await FetchSetAsync(session, link, startMs, history.PowerOfTen) * GapFill.IntervalMs / 1000
                            >= set.Child("timePeriod")!.Number("duration") && !isNewest)
                    {
                        _wholeSets.Add(startMs);
                    }

                    isNewest = false;
                    if (startMs <= fromUtcMs)
                    {
                        break;
                    }
                }
            }
        }
        catch (MeterException e) when (e.Status != 0 && !e.IsBusy)
        {
            // The meter answers, but has no more history to give: the oldest set may have been dropped since it was listed.
        }
    }

    /// <summary>Returns how many intervals the set reaches over.</summary>
    private async Task<int> FetchSetAsync(MeterSession session, string link, long startMs, int powerOfTen)
    {
        // A reading's localID is its place in the set. Its href is not: on later pages the meter numbers those wrongly.
        int place = -1;
        await foreach (XElement reading in session.ListAsync(link, "Reading"))
        {
            place = reading.Hex("localID") ?? place + 1;
            long atMs = reading.StartUtcMs() ?? startMs + (place * GapFill.IntervalMs);
            if (reading.Measured(powerOfTen) is >= 0 and long wh && atMs % GapFill.IntervalMs == 0)
            {
                _history[atMs] = wh;
            }
        }

        return place + 1;
    }
}

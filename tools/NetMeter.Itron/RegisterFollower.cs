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
    private const int MaxPollsInDoubt = 20;

    /// <summary>Wh by the interval's start. It outlasts a poll that broke off, so that a long gap is not fetched twice.</summary>
    private readonly Dictionary<long, long> _history = [];
    private readonly HashSet<long> _wholeSets = [];
    private int _pollsInDoubt;

    /// <summary>It stands although energy flows. Only a change in its value ends that.</summary>
    public bool IsFrozen { get; set; }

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
        if (IsFrozen)
        {
            return;
        }

        List<Reading>? between = [];
        if (history?.Sets is not null && known.UtcMs != 0 && GapFill.IsGap(known.UtcMs, present.UtcMs) && _pollsInDoubt++ < MaxPollsInDoubt)
        {
            await FetchAsync(session, history, GapFill.IntervalStart(known.UtcMs));
            IsFrozen = stands && _history.Any(interval => interval.Key >= known.UtcMs && interval.Value > 1);
            between = IsFrozen ? null : GapFill.Between(known, register.IntoIntervalWh, present, powerW, _history);
        }

        if (between is not null)
        {
            register.Readings = [.. between.Append(present).SelectMany(reading => new[] { reading.UtcMs, reading.Wh })];
            _pollsInDoubt = 0;
            _history.Clear();
            _wholeSets.Clear();
        }
    }

    private async Task FetchAsync(MeterSession session, Resource history, long fromUtcMs)
    {
        try
        {
            // The standard lists the newest set first.
            await foreach (XElement set in session.ListAsync(history.Sets!, "ReadingSet"))
            {
                if (set.StartUtcMs() is long startMs && set.Link("ReadingListLink") is string link)
                {
                    await FetchSetAsync(session, link, startMs, history.PowerOfTen, set.Child("timePeriod")!.Number("duration") * 1000);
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

    private async Task FetchSetAsync(MeterSession session, string link, long startMs, int powerOfTen, long? durationMs)
    {
        if (_wholeSets.Contains(startMs))
        {
            return;
        }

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

        if (_history.Keys.Any(atMs => atMs >= startMs + durationMs))
        {
            _wholeSets.Add(startMs);
        }
    }
}

using System.Xml.Linq;
using NetMeter.Core.Ports;

namespace NetMeter.Itron;

/// <summary>One meter's polls, with what must be remembered between them to see through replies that only look healthy.</summary>
internal sealed class MeterReader(IMonotonicClock monotonic)
{
    private const long StaleMs = 120_000;

    /// <summary>A register that is held back for this long is a fault.</summary>
    private const long HeldMs = GapFill.IntervalMs;

    /// <summary>This moves a register by 3 Wh between two polls.</summary>
    private const long FlowingW = 200;

    private readonly RegisterFollower _delivered = new();
    private readonly RegisterFollower _received = new();
    private MeterResources? _resources;
    private Shown? _last;

    /// <exception cref="MeterException">The poll failed. It may hold readings all the same.</exception>
    public async Task PollAsync(MeterSession session, UtilityPoll poll)
    {
        Shown shown;
        try
        {
            shown = await LookAsync(session, poll);
        }
        catch (MeterException e) when (e.Status == 404 && _resources is not null)
        {
            // An update of the meter's software moves its resources.
            _resources = null;
            shown = await LookAsync(session, poll);
        }

        poll.PowerW = shown.PowerW ?? long.MinValue;
        if (_last is Shown last && (shown.Delivered?.Wh, shown.Received?.Wh) == (last.Delivered?.Wh, last.Received?.Wh))
        {
            _delivered.IsFrozen |= shown.IsStale || (shown.PowerW >= FlowingW && last.PowerW >= FlowingW);
            _received.IsFrozen |= shown.IsStale || (shown.PowerW <= -FlowingW && last.PowerW <= -FlowingW);
        }

        if (_last is { IsStale: true } && !shown.IsStale)
        {
            // A register that was idle all along will not move to show that it lives.
            _delivered.IsFrozen = _received.IsFrozen = false;
        }

        _last = shown;
        bool clocksAgree = Math.Abs(shown.AheadMs) <= StaleMs;
        if (!clocksAgree)
        {
            poll.Advice = $"The meter's clock is {Math.Abs(shown.AheadMs) / 60_000} minutes {(shown.AheadMs > 0 ? "ahead of" : "behind")} "
                + "this gateway's, so its history cannot fill a gap. If the gateway is wrong, use time.";
        }

        Task FollowAsync(RegisterFollower follower, FlowResources flow, UtilityRegister register, Reading? present, int sign) =>
            present is null
                ? Task.CompletedTask
                : follower.FollowAsync(
                    session, clocksAgree ? flow.History : null, register, present.Value, Math.Max(0, sign * shown.PowerW ?? 0));
        await FollowAsync(_delivered, _resources!.Delivered, poll.Delivered, shown.Delivered, 1);
        await FollowAsync(_received, _resources.Received, poll.Received, shown.Received, -1);
        if (_delivered.IsInDoubt || _received.IsInDoubt)
        {
            // Both wait, so that each quarter-hour's read is made whole.
            poll.Delivered.Readings = poll.Received.Readings = [];
            poll.Advice = "The meter answers, and is not counted until its history explains the time that was missed: 20 minutes at most.";
        }

        Complain("delivered", _delivered, poll.Delivered, shown.Delivered);
        Complain("received", _received, poll.Received, shown.Received);
    }

    private static void Complain(string name, RegisterFollower follower, UtilityRegister register, Reading? present)
    {
        const string Cure = "If this lasts, ask Xcel to restart the meter. Its history then fills the gap.";
        if (present is null && (register.KnownUtcMs != 0 || name == "delivered"))
        {
            throw new MeterException($"no {name} value", $"The meter leaves its {name} register empty, or marks it as doubtful. {Cure}");
        }

        if (follower.IsFrozen && present?.UtcMs - register.KnownUtcMs >= HeldMs)
        {
            throw new MeterException(
                $"{name} register frozen", $"The meter answers, but its {name} register stands at {register.KnownWh} Wh. {Cure}");
        }
    }

    /// <summary>Older software has no link to the present Reading, and keeps it as the only one of its only set.</summary>
    private static async Task<XElement?> PresentAsync(MeterSession session, Resource? resource)
    {
        if (resource?.Reading is string link)
        {
            XElement reading = await session.GetAsync(link);
            return reading.Child("Reading") ?? reading;
        }

        XElement? set = resource?.Sets is string sets ? await session.ListAsync(sets, "ReadingSet").FirstOrDefaultAsync() : null;
        return set?.Link("ReadingListLink") is string list
            ? await session.ListAsync(list, "Reading").FirstOrDefaultAsync(reading => reading.Number("touTier") is null or 0)
            : null;
    }

    private async Task<Shown> LookAsync(MeterSession session, UtilityPoll poll)
    {
        long Now() => monotonic.NowMs() + poll.OffsetMs;
        async Task<(Reading? Value, long? StampUtcMs)> ReadAsync(Resource? resource)
        {
            XElement? reading = await PresentAsync(session, resource);
            return (reading?.Measured(resource!.PowerOfTen) is long value ? new Reading(Now(), value) : null, reading?.StartUtcMs());
        }

        MeterResources resources = _resources ??= await MeterResources.FindAsync(session);
        var delivered = await ReadAsync(resources.Delivered.Register);
        var received = await ReadAsync(resources.Received.Register);
        var power = await ReadAsync(resources.Power);
        long? meterUtcMs = resources.Time is string time ? (await session.GetAsync(time)).Number("currentTime") * 1000 : null;
        long aheadMs = meterUtcMs > 0 ? meterUtcMs.Value - Now() : 0;
        bool IsOld(long? stampUtcMs) => Now() + aheadMs - stampUtcMs > StaleMs;
        return new Shown(
            delivered.Value,
            received.Value,
            IsOld(power.StampUtcMs) ? null : power.Value?.Wh,
            IsStale: IsOld(power.StampUtcMs) && IsOld(delivered.StampUtcMs) && IsOld(received.StampUtcMs),
            aheadMs);
    }

    /// <summary>One look at the meter. <c>IsStale</c>: by its own time stamps, nothing in it is new.</summary>
    private sealed record Shown(Reading? Delivered, Reading? Received, long? PowerW, bool IsStale, long AheadMs);
}

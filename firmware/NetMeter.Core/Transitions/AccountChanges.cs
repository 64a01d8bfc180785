using NetMeter.Core.Accounting;
using NetMeter.Core.Billing;
using NetMeter.Core.Events;
using NetMeter.Core.Storage;
using NetMeter.Core.Text;
using NetMeter.Core.Time;
using static NetMeter.Core.InputChecks;

namespace NetMeter.Core.Transitions;

/// <summary>Changes of the account and its cycles: closes, moves, read dates, and the figures that a clerk enters.</summary>
internal sealed class AccountChanges
{
    /// <summary>No utility reads less often, so a longer cycle is a slip in the year.</summary>
    private const int LongestCycleDays = 370;
    private const int UsualCycleDays = 45;

    private readonly Metering _metering;
    private readonly DeviceState _state;
    private readonly Ledger _ledger;
    private readonly CycleKeeper _cycles;

    public AccountChanges(Metering metering)
    {
        _metering = metering;
        _state = metering.Vault.State;
        _ledger = _state.Ledger;
        _cycles = metering.Books.Cycles;
    }

    public string Close(string source, long nowMs)
    {
        _cycles.CheckMayCloseEarly(_metering.Clock.UtcMs(nowMs));
        _metering.Log(EventCode.CloseRequested, source, 0, 0);
        return CloseEarly(nowMs);
    }

    /// <summary>Runs one of the <see cref="AccountCommands"/>.</summary>
    public string Change(string name, string line, long nowMs)
    {
        long nowUtcMs = _metering.Clock.UtcMs(nowMs);
        bool opens = name == "opening-bank";
        if (name == "end-service" || name == "new-occupant" || (nowUtcMs == 0 && !opens))
        {
            _cycles.CheckMayCloseEarly(nowUtcMs);
        }

        Refuse(_ledger.Closing != null && _ledger.Closing.EndsService, "the final statement is being made; try again shortly");
        Refuse(opens && _state.TakenOverEpoch != 0, "the account was taken over with its bank");
        if (opens && _cycles.IsTurnDue())
        {
            // A tariff that was just loaded names the periods.
            _metering.Books.Tick(nowMs);
        }

        bool inDollars = _ledger.Tariff.CreditsDollars;
        Refuse(opens && _ledger.Account.Election != Election.Rollover && inDollars != line.IndexOf('$') >= 0,
            inDollars ? "this tariff keeps the bank in dollars: write $9.90"
            : "this election keeps the bank in kWh, such as on=5,off=12.5");
        var commands = new AccountCommands(_ledger.Account, _ledger.Open, _metering.Settings.Terms, _ledger.Tariff.Zone);
        string reply = commands.Execute(line, nowUtcMs);
        DeviceEvent done = commands.Event;
        if (done.Code != EventCode.None)
        {
            _metering.Log(done.Code, done.Detail, done.Before, done.After);
        }

        _state.Undo.OpeningBank = opens ? Words.Lower(Words.From(line, name.Length)) : _state.Undo.OpeningBank;
        if (!commands.ClosesCycle)
        {
            return reply;
        }

        _state.Undo.AddMove(nowUtcMs, _ledger.Open.NextElection);
        return reply + "; " + CloseEarly(nowMs);
    }

    /// <summary>The read dates that are set and still to come, as local days.</summary>
    public int[] ComingReadDates()
    {
        int count = 0;
        int fromDay = _ledger.IntervalStartUtcMs == 0 ? 0 : _ledger.Open.FirstDay(_ledger.Tariff.Zone);
        foreach (long day in _state.ReadDates)
        {
            count += day > fromDay ? 1 : 0;
        }

        int[] days = new int[count];
        for (int i = 0; i < count; i++)
        {
            days[i] = (int)_state.ReadDates[_state.ReadDates.Length - count + i];
        }

        return days;
    }

    /// <summary>Replaces the coming read dates. With none, cycles close on the read day again.</summary>
    public string SetReadDates(int[] days, long nowMs)
    {
        LocalZone zone = _ledger.Tariff.Zone;
        Cycle open = _ledger.Open;
        bool started = _ledger.IntervalStartUtcMs != 0;
        long nowUtcMs = Exact.Max(_metering.Clock.UtcMs(nowMs), _ledger.IntervalStartUtcMs);
        Refuse(started && (nowUtcMs > open.ToUtcMs || _state.Rebilling != null), "a close is under way; try again shortly");
        string warning = string.Empty;
        for (int i = 0; i < days.Length; i++)
        {
            int fromDay = i > 0 ? days[i - 1] : started ? open.FirstDay(zone) : nowUtcMs != 0 ? zone.LocalDay(nowUtcMs - 1) : days[0] - 1;
            string date = TimeText.Date(days[i]);
            Refuse(zone.StartOfDayUtcMs(days[i]) < nowUtcMs,
                date + " has begun, and a cycle closes at the start of its read date: give a later one, or use close");
            Refuse(days[i] <= fromDay, date + " is not after " + TimeText.Date(fromDay));
            Refuse(days[i] - fromDay > LongestCycleDays, date + " is more than a year after " + TimeText.Date(fromDay));
            warning += days[i] - fromDay > UsualCycleDays && warning.Length == 0
                ? "; warning: the cycle to " + date + " has " + (days[i] - fromDay).ToString() + " days"
                : string.Empty;
        }

        // The last date that has passed stays, since the read day must not follow too soon after it.
        long[] dates = new long[days.Length + 1];
        int passed = _state.ReadDates.Length - ComingReadDates().Length;
        dates[0] = passed > 0 ? _state.ReadDates[passed - 1] : 0;
        for (int i = 0; i < days.Length; i++)
        {
            dates[i + 1] = days[i];
        }

        _state.ReadDates = dates;
        _cycles.Reschedule(nowUtcMs - 1);
        _metering.Log(EventCode.ReadDatesSet, string.Empty, days.Length, days.Length == 0 ? 0 : days[0]);
        return (!started && days.Length == 0 ? "cycles close on the read day"
            : "the " + (started ? "open" : "first") + " cycle closes on " + TimeText.Date(started ? zone.LocalDay(open.ToUtcMs) : days[0]))
            + (days.Length > 1 ? "; dates are set up to " + TimeText.Date(days[days.Length - 1]) : string.Empty) + warning;
    }

    private string CloseEarly(long nowMs)
    {
        _cycles.CloseEarly(_metering.Clock.UtcMs(nowMs));
        _metering.Poller.ReadNow();
        return "closing cycle " + (_ledger.Account.CyclesClosed + 1).ToString();
    }
}

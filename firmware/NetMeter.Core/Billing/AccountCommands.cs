using NetMeter.Core.Events;
using NetMeter.Core.Text;
using NetMeter.Core.Time;
using static NetMeter.Core.InputChecks;

namespace NetMeter.Core.Billing;

/// <summary>The commands that change an account: elect, ahic, garden, end-service and new-occupant.</summary>
public sealed class AccountCommands
{
    /// <summary>What the last command did, for the event log; <see cref="EventCode.None"/> if it changed nothing.</summary>
    internal readonly DeviceEvent Event = new();

    private readonly Account _account;
    private readonly Cycle _cycle;
    private readonly Terms _terms;
    private readonly LocalZone _zone;

    /// <param name="account">Changed in place.</param>
    /// <param name="cycle">The cycle that end-service and new-occupant mark as the last. The caller then closes it.</param>
    /// <param name="terms">The site's terms.</param>
    /// <param name="zone">The tariff's zone.</param>
    public AccountCommands(Account account, Cycle cycle, Terms terms, LocalZone zone)
    {
        _account = account;
        _cycle = cycle;
        _terms = terms;
        _zone = zone;
    }

    /// <summary>Whether the cycle must be closed at the command's time.</summary>
    public bool ClosesCycle => _cycle.EndsService;

    /// <summary>Carries a command out, and says what it did.</summary>
    /// <exception cref="BadInputException">It was refused, and nothing has changed.</exception>
    public string Execute(string command, long nowUtcMs)
    {
        string[] words = Words.Split(Words.Lower(command));
        int today = _zone.LocalDay(nowUtcMs);
        Event.Code = EventCode.None;
        switch (Words.Choose(words.Length == 0 ? "" : words[0], "elect ahic garden end-service new-occupant"))
        {
            case 0:
                Expect(words.Length == 2, "elect rollover");
                return Elect(Elections.Parse(words[1]), today, nowUtcMs);
            case 1:
                Expect(words.Length == 3, "ahic YEAR CENTS-PER-KWH");
                return EnterAhic(Numbers.ParseInt(words[1], 2000, Calendar.Year(today)), Numbers.Parse(words[2], 4, 0, 1000));
            case 2:
                Expect(words.Length == 3 && words[1].Length == 7, "garden YYYY-MM KWH");
                return EnterGarden(words[1], Numbers.Parse(words[2], 3, 0, 1_000_000_000), today);
            case 3:
                Expect(words.Length == 1, "end-service");
                return EndService();
            default:
                Expect(words.Length <= 2, "new-occupant [ELECTION]");
                return MoveIn(words.Length == 2 ? Elections.Parse(words[1]) : Election.CashOut);
        }
    }

    private string Elect(Election election, int today, long nowUtcMs)
    {
        if (election == Election.Rollover && (_account.Election == Election.Rollover || _account.RolloverYear != 0))
        {
            return "rollover is already elected";
        }

        if (election != Election.Rollover || _account.Election != Election.CashOut || _account.Vacant)
        {
            throw new BadInputException(_account.Vacant ? "service has ended" : "the only change allowed is from cash-out to rollover");
        }

        bool late = Calendar.Date(today) % 10_000 > 1201;
        _account.RolloverYear = Calendar.Year(today) + (late ? 1 : 0);
        _account.RolloverElectedUtcMs = nowUtcMs;
        Record(EventCode.ElectionChanged, "", 0, _account.RolloverYear);
        return Calendar.Year(_cycle.FromUtcMs == 0 ? today : _zone.LocalDay(_cycle.FromUtcMs)) < _account.RolloverYear
            ? "rollover starts once the bank of " + (_account.RolloverYear - 1).ToString() + " has been paid out"
            : "rollover starts at the next close, when the kWh banks become dollars";
    }

    private string EnterAhic(int year, long priceMicro)
    {
        if (_account.Payables.AhicMicro(year) == priceMicro)
        {
            return "that AHIC is already entered";
        }

        _account.Payables.SetAhic(year, priceMicro);
        return Record(EventCode.AhicEntered, "", year, priceMicro) + "; what is still unpaid for that year is paid at a close";
    }

    private string EnterGarden(string monthText, long gardenWh, int today)
    {
        int month = MonthOf(TimeText.ParseDate(monthText + "-01"));
        long enteredWh = _account.Garden.EnteredWh(month);
        if (enteredWh >= 0)
        {
            return enteredWh == gardenWh
                ? "that month is already entered"
                : throw new BadInputException(monthText + " is already entered, as " + Numbers.Kwh(enteredWh) + " kWh");
        }

        if (_terms.GardenShareMicro == 0 || _account.Vacant)
        {
            throw new BadInputException(_account.Vacant ? "service has ended" : "set garden.share-percent and garden.rate first");
        }

        if (month >= MonthOf(today) || month < MonthOf(today) - Garden.Months)
        {
            throw new BadInputException(monthText + (month >= MonthOf(today) ? " has not ended" : " is more than 24 months ago"));
        }

        return Record(EventCode.GardenEntered, monthText, gardenWh, _account.Garden.Enter(month, gardenWh, _terms));
    }

    private string EndService()
    {
        if (_account.Vacant)
        {
            return "service has already ended";
        }

        _cycle.EndsService = true;
        return Record(EventCode.ServiceEnded, "", 0, 0);
    }

    private string MoveIn(Election election)
    {
        _cycle.EndsService = true;
        _cycle.NextElection = (int)election;
        return Record(EventCode.NewOccupant, Elections.Name(election), 0, _account.Occupant + 1);
    }

    private static int MonthOf(int dayNumber) => (Calendar.Year(dayNumber) * 12) + (Calendar.Date(dayNumber) / 100 % 100) - 1;

    private string Record(EventCode code, string detail, long before, long after)
    {
        Event.Code = code;
        Event.Detail = detail;
        Event.Before = before;
        Event.After = after;
        return Event.Describe();
    }
}

using NetMeter.Core.Events;
using NetMeter.Core.Text;
using NetMeter.Core.Time;
using static NetMeter.Core.InputChecks;

namespace NetMeter.Core.Billing;

/// <summary>The commands that change an account: elect, ahic, garden, opening-bank, end-service and new-occupant.</summary>
public sealed class AccountCommands
{
    /// <summary>AHICs so far lay between 1.1 and 1.8 cents. One outside these limits is likely in another unit.</summary>
    private const long LeastLikelyAhicMicro = 5000;
    private const long MostLikelyAhicMicro = 100_000;

    /// <summary>A month's garden credit above this is worth a second look.</summary>
    private const long MostLikelyGardenCents = 100_000;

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
        switch (Words.Choose(words.Length == 0 ? "" : words[0], "elect ahic garden end-service opening-bank new-occupant"))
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
            case 4:
                Expect(words.Length > 1, "opening-bank on=5,mid=12.5 in kWh, or under rollover opening-bank 9.90");
                long bankWh = OpeningBank.Enter(_account, Words.Join(words, 1, words.Length));
                return Record(EventCode.OpeningBank, "", bankWh, _account.BankCents);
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
        return Calendar.Year(_cycle.FromUtcMs == 0 ? today : _cycle.FirstDay(_zone)) < _account.RolloverYear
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
        return Record(EventCode.AhicEntered, "", year, priceMicro) + "; what is still unpaid for that year is paid at a close"
            + Doubt(priceMicro < LeastLikelyAhicMicro || priceMicro > MostLikelyAhicMicro, "an AHIC is usually 1 to 4 cents", "paid");
    }

    private string EnterGarden(string monthText, long gardenWh, int today)
    {
        Garden garden = _account.Garden;
        int month = Garden.MonthOf(TimeText.ParseDate(monthText + "-01"));
        int monthsAgo = Garden.MonthOf(today) - month;
        long enteredWh = garden.EnteredWh(month);
        if (enteredWh == gardenWh)
        {
            return "that month is already entered";
        }

        Refuse(garden.IsPosted(month), monthText + " is already entered, as " + Numbers.Kwh(enteredWh) + " kWh, and its credit is posted");
        Refuse(!garden.HasTerms(month, _terms), "set garden.share-percent and garden.rate first");
        Refuse(monthsAgo <= 0, monthText + " has not ended");
        Refuse(monthsAgo > Garden.Months, monthText + " is more than 24 months ago");
        Refuse(!garden.WasServed(month, _account.Vacant), "service has ended, and nobody had it in " + monthText);
        long cents = garden.Enter(month, gardenWh, _terms);
        long beforeWh = garden.EnteredWh(month - 1);
        bool unlike = beforeWh > 0 && (gardenWh > 4 * beforeWh || 4 * gardenWh < beforeWh);
        return Record(EventCode.GardenEntered, monthText, gardenWh, cents)
            + (enteredWh < 0 ? "" : ", in place of " + Numbers.Kwh(enteredWh) + " kWh")
            + Doubt(unlike || cents > MostLikelyGardenCents,
                unlike ? "the month before had " + Numbers.Kwh(beforeWh) + " kWh" : "that is a large credit", "posted");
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

    private static string Doubt(bool unlikely, string why, string deadline) =>
        unlikely ? "; warning: " + why + ". If it is wrong, enter it again before it is " + deadline : string.Empty;

    private string Record(EventCode code, string detail, long before, long after)
    {
        Event.Code = code;
        Event.Detail = detail;
        Event.Before = before;
        Event.After = after;
        return Event.Describe();
    }
}

using NetMeter.Core.Tariffs;
using NetMeter.Core.Text;
using NetMeter.Core.Time;

namespace NetMeter.Core.Billing;

/// <summary>
/// A pure function from usage, account and tariff to a statement and the account after it. docs/billing.md gives the rules.
/// </summary>
public sealed class Settlement
{
    public readonly Statement Statement;

    /// <summary>The account after the close. The one passed in is unchanged.</summary>
    public readonly Account Account;

    private readonly Tariff _tariff;
    private readonly CyclePrices _prices;

    /// <summary>The slot of each of the statement's periods.</summary>
    private readonly int[] _slots;

    private readonly Charges _charges;

    /// <summary>What the true-up pays at once, with no need of an AHIC.</summary>
    private Payout? _trueUp;

    private Settlement(Cycle cycle, long toUtcMs, bool closed, Account before, Tariff tariff, Terms terms)
    {
        Account = before.Copy();
        _tariff = tariff;
        _prices = new CyclePrices(cycle, toUtcMs, tariff, before.Slots);
        _slots = SlotsShown(cycle, before, tariff);
        Statement = Describe(cycle, toUtcMs, closed, terms);
        _charges = new Charges(Statement, tariff, _prices, _slots);
        if (Account.Vacant)
        {
            Statement.ForfeitedWh = Exact.Max(0, Statement.TotalWh(Flow.Received) - Statement.TotalWh(Flow.Delivered));
        }
        else
        {
            ChangeElection();
            Net();
            _charges.ChargeEnergy();
            _charges.ChargeFees(cycle, before.Slots, terms);
            ApplyCredit();
            _charges.ChargeAfterCredit();
            TrueUp(tariff.Credit ?? new CreditRules());
        }

        Statement.Payouts = closed ? Payouts() : Statement.Payouts;
        Account.Garden.Settle(Statement, tariff.Zone, YearOfLastDayBefore(3) != 0);
        Statement.Rec = Recs.Settle(Statement, cycle, Account, terms, YearOfLastDayBefore(1) != 0);
        Finish(cycle);
    }

    public static Settlement Close(Cycle cycle, Account account, Tariff tariff, Terms terms) =>
        new(cycle, cycle.ToUtcMs, true, account, tariff, terms);

    /// <summary>The open cycle as it would be billed now, with no payout.</summary>
    public static Statement SoFar(Cycle cycle, long nowUtcMs, Account account, Tariff tariff, Terms terms) =>
        new Settlement(cycle, Exact.Min(Exact.Max(nowUtcMs, cycle.FromUtcMs), cycle.ToUtcMs), false, account, tariff, terms).Statement;

    /// <summary>The tariff's periods, and dropped ones that still have energy or a bank.</summary>
    private static int[] SlotsShown(Cycle cycle, Account account, Tariff tariff)
    {
        int inUse = account.SlotsInUse(cycle.Wh);
        int[] slots = new int[PeriodSlots.Count];
        int count = 0;
        foreach (int slot in account.Slots.Ranked)
        {
            if ((inUse & (1 << slot)) != 0 || Words.IndexOf(tariff.Periods, account.Slots.Name(slot)) >= 0)
            {
                slots[count++] = slot;
            }
        }

        int[] shown = new int[count];
        System.Array.Copy(slots, shown, count);
        return shown;
    }

    private Statement Describe(Cycle cycle, long toUtcMs, bool closed, Terms terms)
    {
        var statement = new Statement
        {
            Cycle = Account.CyclesClosed + 1,
            FromUtcMs = cycle.FromUtcMs,
            ToUtcMs = toUtcMs,
            FromDay = cycle.FirstDay(_tariff.Zone),
            ToDay = (int)Exact.Max(cycle.FirstDay(_tariff.Zone), _tariff.Zone.LocalDay(toUtcMs)),
            Closed = closed,
            Tariff = _tariff.Name,
            Occupant = Account.Occupant,
            Final = closed && cycle.EndsService && !Account.Vacant,
            Vacant = Account.Vacant,
            NetRegister = terms.NetRegister,
            HasProductionMeter = terms.HasProductionMeter,
            EstimatedWh = cycle.EstimatedWh,
            Incomplete = cycle.Incomplete,
            BankBeforeCents = Account.BankCents,
            Periods = new PeriodLine[_slots.Length],
        };
        for (int rank = 0; rank < _slots.Length; rank++)
        {
            PeriodLine period = statement.Periods[rank] = new PeriodLine { Name = Account.Slots.Name(_slots[rank]) };
            period.PriceMicro = _prices.MeanMicro(_slots[rank]);
            period.CreditExtraMicro = _prices.MeanCreditMicro(_slots[rank]) - period.PriceMicro;
            System.Array.Copy(cycle.Wh, _slots[rank] * Flow.Count, period.Wh, 0, Flow.Count);
        }

        for (int flow = 0; flow < Flow.Count; flow++)
        {
            statement.UnclassifiedWh[flow] = cycle.Wh[(PeriodSlots.Unclassified * Flow.Count) + flow];
            statement.HeldWh[flow] = cycle.HeldWh[flow];
            statement.PreviousReadingWh[flow] = terms.FirstReadingWh[flow] + Account.SettledWh[flow];
        }

        for (int flow = Flow.Delivered; flow <= Flow.Received; flow++)
        {
            statement.DemandW[flow] = cycle.Demand[2 * flow];
            statement.DemandUtcMs[flow] = cycle.Demand[(2 * flow) + 1];
        }

        return statement;
    }

    /// <summary>
    /// An elected change applies once the years before it are paid out. The kWh banks become dollars at their own prices.
    /// </summary>
    private void ChangeElection()
    {
        if (Account.RolloverYear == 0 || Calendar.Year(Statement.FromDay) < Account.RolloverYear
            || (Statement.Closed && Account.RolloverElectedUtcMs >= Statement.ToUtcMs))
        {
            return;
        }

        foreach (int slot in _slots)
        {
            Statement.ConvertedWh += Account.BankWh[slot];
            Statement.ConvertedCents += _prices.CreditCents(slot, Account.BankWh[slot]);
            Account.BankWh[slot] = 0;
        }

        Account.BankCents += Statement.ConvertedCents;
        Account.Election = Election.Rollover;
        Account.RolloverYear = 0;
    }

    /// <summary>
    /// Each period's excess earns dollars, or joins its kWh bank. Its use, dearest first, draws on its own bank and then on the nearest
    /// dearer ones: credit never rolls up. Under net billing nothing is netted, so all that is received is excess.
    /// </summary>
    private void Net()
    {
        long[] bankWh = Account.BankWh;
        bool inDollars = Account.Election == Election.Rollover || _tariff.CreditsDollars;
        bool pricedApart = _tariff.Credit != null && _tariff.Credit.PricedApart;
        for (int rank = 0; rank < _slots.Length; rank++)
        {
            PeriodLine period = Statement.Periods[rank];
            long deliveredWh = _charges.Wh(rank, Flow.Delivered);
            long receivedWh = _charges.Wh(rank, Flow.Received);
            long nettedWh = pricedApart ? 0 : Exact.Min(deliveredWh, receivedWh);
            period.BilledWh = deliveredWh - nettedWh;
            period.NetGeneratedWh = receivedWh - nettedWh;
            period.CreditCents = inDollars ? _prices.CreditCents(_slots[rank], period.NetGeneratedWh) : 0;
            Statement.CreditEarnedCents += period.CreditCents;
            bankWh[_slots[rank]] += inDollars ? 0 : period.NetGeneratedWh;
            for (int source = rank; source >= 0 && Account.Election != Election.Rollover; source--)
            {
                long drawnWh = Exact.Min(period.BilledWh, bankWh[_slots[source]]);
                bankWh[_slots[source]] -= drawnWh;
                period.BilledWh -= drawnWh;
            }
        }

        for (int rank = 0; rank < _slots.Length && !inDollars; rank++)
        {
            Statement.Periods[rank].NetGeneratedWh = bankWh[_slots[rank]];
        }
    }

    /// <summary>The dollar bank pays the energy charge and the lines marked offset, and never makes a bill negative.</summary>
    private void ApplyCredit()
    {
        long chargesCents = Statement.EnergyChargeCents;
        long offsettableCents = Statement.EnergyChargeCents;
        foreach (FeeLine fee in Statement.Fees)
        {
            chargesCents += fee.Cents;
            offsettableCents += fee.Offset ? fee.Cents : 0;
        }

        Account.BankCents += Statement.CreditEarnedCents;
        Statement.CreditAppliedCents = Exact.Min(Account.BankCents, Exact.Max(0, Exact.Min(offsettableCents, chargesCents)));
        Account.BankCents -= Statement.CreditAppliedCents;
        Statement.AmountDueCents = chargesCents - Statement.CreditAppliedCents;
    }

    /// <summary>
    /// Cash-out banks are paid at the true-up, and when service ends. The others are kept until service ends, and then forfeited. A
    /// tariff may instead pay every bank at the true-up, or let every bank expire.
    /// </summary>
    private void TrueUp(CreditRules rules)
    {
        int year = rules.TrueUpMonth != CreditRules.EveryCycle ? YearOfLastDayBefore((rules.TrueUpMonth % 12) + 1)
            : Statement.Closed ? Calendar.Year((int)Exact.Max(Statement.FromDay, Statement.ToDay - 1))
            : 0;
        bool pays = rules.Pays || (Account.Election == Election.CashOut && !rules.Expires);
        if (!Statement.Final && !(year != 0 && (pays || rules.Expires)))
        {
            return;
        }

        foreach (int slot in _slots)
        {
            Statement.PayoutWh += pays ? Account.BankWh[slot] : 0;
            Statement.ForfeitedWh += pays ? 0 : Account.BankWh[slot];
            Account.BankWh[slot] = 0;
        }

        var payout = new Payout { Year = year != 0 ? year : Calendar.Year(Statement.ToDay), Occupant = Account.Occupant };
        if (rules.PayoutMicro == Fee.Absent)
        {
            Account.Payables.Add(payout.Year, Account.Occupant, Statement.PayoutWh);
        }
        else
        {
            payout.Wh = Statement.PayoutWh;
            payout.Cents = Exact.Scale(payout.Wh, rules.PayoutMicro, CyclePrices.NanoDollarsPerCent);
        }

        payout.Cents += pays ? Account.BankCents : 0;
        Statement.ForfeitedCents = pays ? 0 : Account.BankCents;
        Account.BankCents = 0;
        _trueUp = payout.Wh != 0 || payout.Cents != 0 ? payout : null;
    }

    private Payout[] Payouts()
    {
        Payout[] atAhic = Account.Payables.Pay();
        if (_trueUp == null)
        {
            return atAhic;
        }

        var all = new Payout[atAhic.Length + 1];
        System.Array.Copy(atAhic, all, atAhic.Length);
        all[atAhic.Length] = _trueUp;
        return all;
    }

    private void Finish(Cycle cycle)
    {
        for (int rank = 0; rank < _slots.Length; rank++)
        {
            Statement.Periods[rank].BankWh = Account.BankWh[_slots[rank]];
        }

        for (int flow = 0; flow < Flow.Count; flow++)
        {
            Account.SettledWh[flow] += Statement.TotalWh(flow);
        }

        Statement.Election = Account.Election;
        Statement.BankCents = Account.BankCents;
        Statement.PayableWh = Account.Payables.TotalWh();
        Account.CyclesClosed++;
        if (cycle.EndsService)
        {
            Account.RolloverYear = 0;
            Account.Vacant = cycle.NextElection < 0;
            Account.Occupant += Account.Vacant ? 0 : 1;
            Account.Election = Account.Vacant ? Account.Election : (Election)cycle.NextElection;
        }
    }

    /// <summary>If this close is the first since the last day before a month ended, that day's year; else 0.</summary>
    private int YearOfLastDayBefore(int month)
    {
        int year = Calendar.Year(Statement.ToDay);
        year -= Calendar.DayNumber(year, month, 1) > Statement.ToDay ? 1 : 0;
        int firstDay = Calendar.DayNumber(year, month, 1);
        return Statement.Closed && Statement.FromDay < firstDay ? Calendar.Year(firstDay - 1) : 0;
    }
}

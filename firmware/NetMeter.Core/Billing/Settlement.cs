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

    /// <summary>The place of the tariff's cheapest period, with which unclassified energy is netted.</summary>
    private readonly int _cheapest;

    private Settlement(Cycle cycle, long toUtcMs, bool closed, Account before, Tariff tariff, Terms terms)
    {
        Account = before.Copy();
        _tariff = tariff;
        _prices = new CyclePrices(cycle, toUtcMs, tariff, before.Slots);
        _slots = SlotsShown(cycle, before, tariff);
        Statement = Describe(cycle, toUtcMs, closed, terms);
        for (int rank = 0; rank < _slots.Length; rank++)
        {
            _cheapest = Statement.Periods[rank].Name == tariff.Periods[tariff.Periods.Length - 1] ? rank : _cheapest;
        }

        if (Account.Vacant)
        {
            Statement.ForfeitedWh = Exact.Max(0, Statement.TotalWh(Flow.Received) - Statement.TotalWh(Flow.Delivered));
        }
        else
        {
            ChangeElection();
            Net();
            Charge();
            EmptyBanks();
        }

        Statement.Payouts = closed ? Account.Payables.Pay() : Statement.Payouts;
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
            statement.Periods[rank] =
                new PeriodLine { Name = Account.Slots.Name(_slots[rank]), PriceMicro = _prices.MeanMicro(_slots[rank]) };
            System.Array.Copy(cycle.Wh, _slots[rank] * Flow.Count, statement.Periods[rank].Wh, 0, Flow.Count);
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
            Statement.ConvertedCents += _prices.Cents(slot, Account.BankWh[slot]);
            Account.BankWh[slot] = 0;
        }

        Account.BankCents += Statement.ConvertedCents;
        Account.Election = Election.Rollover;
        Account.RolloverYear = 0;
    }

    /// <summary>Each period, dearest first, draws on its own bank and then on the nearest dearer ones. Credit never rolls up.</summary>
    private void Net()
    {
        long[] bankWh = Account.BankWh;
        for (int rank = 0; rank < _slots.Length; rank++)
        {
            PeriodLine period = Statement.Periods[rank];
            long netWh = WhOf(rank, Flow.Delivered) - WhOf(rank, Flow.Received);
            period.BilledWh = Exact.Max(netWh, 0);
            period.NetGeneratedWh = Exact.Max(-netWh, 0);
            if (Account.Election != Election.Rollover)
            {
                bankWh[_slots[rank]] += period.NetGeneratedWh;
                for (int source = rank; source >= 0; source--)
                {
                    long drawnWh = Exact.Min(period.BilledWh, bankWh[_slots[source]]);
                    bankWh[_slots[source]] -= drawnWh;
                    period.BilledWh -= drawnWh;
                }
            }
        }

        for (int rank = 0; rank < _slots.Length && Account.Election != Election.Rollover; rank++)
        {
            Statement.Periods[rank].NetGeneratedWh = bankWh[_slots[rank]];
        }
    }

    /// <summary>Each line is rounded once, and totals are sums of lines.</summary>
    private void Charge()
    {
        long billedWh = 0;
        long productionNanoDollars = 0;
        for (int rank = 0; rank < _slots.Length; rank++)
        {
            PeriodLine period = Statement.Periods[rank];
            period.ChargeCents = _prices.Cents(_slots[rank], period.BilledWh);
            period.CreditCents = Account.Election == Election.Rollover ? _prices.Cents(_slots[rank], period.NetGeneratedWh) : 0;
            Statement.EnergyChargeCents += period.ChargeCents;
            Statement.CreditEarnedCents += period.CreditCents;
            billedWh += period.BilledWh;
            productionNanoDollars += _prices.NanoDollars(_slots[rank], WhOf(rank, Flow.Production));
        }

        Statement.Fees = FeeLines.Charge(_tariff.Fees, Statement.EnergyChargeCents, billedWh, productionNanoDollars);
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

    /// <summary>Cash-out banks are paid at the end of the year or of service. The others are forfeited when service ends.</summary>
    private void EmptyBanks()
    {
        int year = YearOfLastDayBefore(1);
        bool pays = Account.Election == Election.CashOut;
        if (!Statement.Final && !(pays && year != 0))
        {
            return;
        }

        foreach (int slot in _slots)
        {
            Statement.PayoutWh += pays ? Account.BankWh[slot] : 0;
            Statement.ForfeitedWh += pays ? 0 : Account.BankWh[slot];
            Account.BankWh[slot] = 0;
        }

        Account.Payables.Add(year != 0 ? year : Calendar.Year(Statement.ToDay), Account.Occupant, Statement.PayoutWh);
        Statement.ForfeitedCents = Account.BankCents;
        Account.BankCents = 0;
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

    private long WhOf(int rank, int flow) => Statement.Periods[rank].Wh[flow] + (rank == _cheapest ? Statement.UnclassifiedWh[flow] : 0);

    /// <summary>If this close is the first since the last day before a month ended, that day's year; else 0.</summary>
    private int YearOfLastDayBefore(int month)
    {
        int year = Calendar.Year(Statement.ToDay);
        year -= Calendar.DayNumber(year, month, 1) > Statement.ToDay ? 1 : 0;
        int firstDay = Calendar.DayNumber(year, month, 1);
        return Statement.Closed && Statement.FromDay < firstDay ? Calendar.Year(firstDay - 1) : 0;
    }
}

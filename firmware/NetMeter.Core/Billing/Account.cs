using NetMeter.Core.Tariffs;

namespace NetMeter.Core.Billing;

/// <summary>What carries over from one cycle to the next: the election, the banks, and what is owed but not yet paid.</summary>
public sealed class Account
{
    public readonly PeriodSlots Slots;
    public Election Election;
    public int CyclesClosed;

    /// <summary>Counts from 1.</summary>
    public int Occupant = 1;

    /// <summary>Service has ended and nobody has moved in.</summary>
    public bool Vacant;

    /// <summary>The kWh banks, by slot.</summary>
    public long[] BankWh = new long[PeriodSlots.Count];

    public long BankCents;

    /// <summary>The energy of all closed cycles, by <see cref="Flow"/>.</summary>
    public long[] SettledWh = new long[Flow.Count];

    /// <summary>The first year to which an elected change to rollover applies, or 0.</summary>
    public int RolloverYear;

    /// <summary>Production whose RECs await the yearly payment.</summary>
    public long RecAccruedWh;

    /// <summary>How much of <see cref="RecAccruedWh"/> has its price, and what that is worth.</summary>
    internal long RecPricedWh;
    internal long RecNanoDollars;

    /// <summary>How many of <see cref="CyclesClosed"/> a rewind has made void. Their numbers are not used again.</summary>
    internal int CyclesVoid;

    internal long RolloverElectedUtcMs;
    internal Payables Payables = new();
    internal Garden Garden = new();

    public Account(Election election, Tariff tariff)
        : this(new PeriodSlots())
    {
        Election = election;
        Slots.Adopt(tariff, 0, 0);
    }

    internal Account(PeriodSlots slots)
    {
        Slots = slots;
    }

    /// <summary>The solar garden credit carried forward.</summary>
    public long GardenCents => Garden.BalanceCents;

    internal bool HasBills => CyclesClosed > CyclesVoid;

    internal bool HasBank => BankCents != 0 || SlotsInUse(new long[PeriodSlots.Registers]) != 0;

    /// <summary>For a host with no meter: replaces the tariff from a local day on, which may lie within the cycle being gathered.</summary>
    /// <exception cref="BadInputException">There would be more period names than slots.</exception>
    public void ChangeTariff(Tariff from, Tariff to, int dayNumber, Cycle cycle)
    {
        int slotsInUse = SlotsInUse(cycle.Wh);
        CheckRoomFor(to, slotsInUse);
        cycle.FixPricesBefore(dayNumber, from, Slots);
        Slots.RememberPrices(from, dayNumber);
        Slots.Adopt(to, dayNumber, slotsInUse);
    }

    internal void CheckRoomFor(Tariff tariff, int slotsInUse)
    {
        if (!Slots.HasRoomFor(tariff, slotsInUse))
        {
            throw new BadInputException("a meter keeps 7 period names in its life: reuse those of its earlier tariffs");
        }
    }

    /// <summary>A bit for each slot that has a bank, or energy in the registers given.</summary>
    internal int SlotsInUse(long[] registersWh)
    {
        int slots = 0;
        for (int i = 0; i < PeriodSlots.Registers; i++)
        {
            slots |= registersWh[i] != 0 || BankWh[i / Flow.Count] != 0 ? 1 << (i / Flow.Count) : 0;
        }

        return slots;
    }

    internal Account Copy() => new(Slots)
    {
        Election = Election,
        CyclesClosed = CyclesClosed,
        Occupant = Occupant,
        Vacant = Vacant,
        BankWh = Exact.Copy(BankWh),
        BankCents = BankCents,
        SettledWh = Exact.Copy(SettledWh),
        RolloverYear = RolloverYear,
        RolloverElectedUtcMs = RolloverElectedUtcMs,
        RecAccruedWh = RecAccruedWh,
        RecPricedWh = RecPricedWh,
        RecNanoDollars = RecNanoDollars,
        CyclesVoid = CyclesVoid,
        Payables = Payables.Copy(),
        Garden = Garden.Copy(),
    };
}

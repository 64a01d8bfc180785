namespace NetMeter.Core.Billing;

/// <summary>One cycle, settled. Banks are as they stand after the close and any payout.</summary>
public sealed class Statement
{
    /// <summary>The cycle's number, from 1.</summary>
    public int Cycle;

    public long FromUtcMs;
    public long ToUtcMs;

    /// <summary>The read dates, as local day numbers.</summary>
    public int FromDay;
    public int ToDay;

    /// <summary>False for the open cycle's statement so far.</summary>
    public bool Closed;

    /// <summary>It was made under a wrong clock, and a rewind has withdrawn it. Its energy is billed in a later statement.</summary>
    public bool Void;

    public string Tariff = "";
    public Election Election;
    public int Occupant;

    /// <summary>Service ended with this cycle.</summary>
    public bool Final;

    /// <summary>Nobody had service, so nothing is charged or credited.</summary>
    public bool Vacant;

    public bool NetRegister;
    public bool HasProductionMeter;

    /// <summary>Dearest first.</summary>
    public PeriodLine[] Periods = new PeriodLine[0];

    /// <summary>By <see cref="Flow"/>. It is netted with the cheapest period.</summary>
    public readonly long[] UnclassifiedWh = new long[Flow.Count];

    /// <summary>The meter's readings at the start, by <see cref="Flow"/>.</summary>
    public readonly long[] PreviousReadingWh = new long[Flow.Count];

    /// <summary>For delivered and received: the highest 15-minute demand, and the end of its interval (0 if there was none).</summary>
    public readonly long[] DemandW = new long[2];
    public readonly long[] DemandUtcMs = new long[2];

    public long EstimatedWh;
    public bool Incomplete;

    /// <summary>By <see cref="Flow"/>: jumps of a meter that nobody had accepted or discarded at the close. They are not billed.</summary>
    public readonly long[] HeldWh = new long[Flow.Count];

    /// <summary>The periods' charges and the tiers'.</summary>
    public long EnergyChargeCents;

    public FeeLine[] Tiers = new FeeLine[0];

    /// <summary>Fees, taxes, riders, demand charges, and what tops the bill up to its minimum.</summary>
    public FeeLine[] Fees = new FeeLine[0];
    public long AmountDueCents;

    public long BankBeforeCents;
    public long CreditEarnedCents;
    public long CreditAppliedCents;
    public long BankCents;

    /// <summary>kWh banks that became dollars at a change of election.</summary>
    public long ConvertedWh;
    public long ConvertedCents;

    public long ForfeitedWh;
    public long ForfeitedCents;

    /// <summary>What left the banks at this close, to be paid at the year's AHIC.</summary>
    public long PayoutWh;

    /// <summary>Payments made with this statement, apart from the amount due.</summary>
    public Payout[] Payouts = new Payout[0];

    /// <summary>Energy of any year that still awaits its AHIC.</summary>
    public long PayableWh;

    public int GardenMonths;
    public long GardenPostedCents;
    public long GardenAppliedCents;
    public long GardenPaidCents;
    public long GardenForfeitedCents;
    public long GardenBalanceCents;
    public long GardenFormerCents;

    /// <summary>Each former customer's part of the garden's totals above.</summary>
    public FormerGardenLine[] FormerGarden = new FormerGardenLine[0];

    /// <summary>Null where RECs are not paid.</summary>
    public RecStatement? Rec;

    /// <summary>The cycle's total of a <see cref="Flow"/>, unclassified energy included.</summary>
    public long TotalWh(int flow)
    {
        long wh = UnclassifiedWh[flow];
        foreach (PeriodLine period in Periods)
        {
            wh += period.Wh[flow];
        }

        return wh;
    }

    internal bool HasGarden() =>
        (GardenPostedCents | GardenAppliedCents | GardenPaidCents | GardenForfeitedCents | GardenBalanceCents | GardenFormerCents) != 0;
}

/// <summary>One period's part of a statement.</summary>
public sealed class PeriodLine
{
    public string Name = "";

    /// <summary>By <see cref="Flow"/>.</summary>
    public readonly long[] Wh = new long[Flow.Count];

    public long BilledWh;
    public long BankWh;

    /// <summary>The bank before any payout; under rollover, this cycle's excess.</summary>
    public long NetGeneratedWh;

    /// <summary>The mean over the cycle's days, rounded for display only.</summary>
    public long PriceMicro;

    /// <summary>What a credited kWh earns beyond that price: its riders, or less where exports have a price of their own.</summary>
    public long CreditExtraMicro;

    /// <summary>For the billed energy that is in no tier.</summary>
    public long ChargeCents;

    public long CreditCents;
}

/// <summary>One of the tariff's named lines, as charged.</summary>
public sealed class FeeLine
{
    public string Name = "";
    public long Cents;
    public bool Offset;

    /// <summary>A tier's Wh, or a demand charge's W; else 0.</summary>
    public long Quantity;
}

/// <summary>A year's banked energy, paid at that year's AHIC; or what a tariff's own true-up pays.</summary>
public sealed class Payout
{
    public int Year;
    public int Occupant;
    public long Wh;
    public long Cents;
}

/// <summary>A former customer's solar garden credit on one statement.</summary>
public sealed class FormerGardenLine
{
    public int Occupant;
    public long PostedCents;
    public long PaidCents;
    public long BalanceCents;
}

/// <summary>The REC statement of one cycle, for the system's owner.</summary>
public sealed class RecStatement
{
    public long ProductionWh;
    public bool Estimated;
    public long PriceMicro;
    public long PaidWh;
    public long PaymentCents;

    /// <summary>Held for the yearly payment.</summary>
    public long AccruedWh;
}

namespace NetMeter.Core.Billing;

/// <summary>Banked energy that is due to be paid at a year's Average Hourly Incremental Cost, and the AHICs known.</summary>
internal sealed class Payables
{
    public const int MaxRows = 24;
    public const int RowsLength = 3 * MaxRows;
    public const int AhicLength = 2 * MaxRows;
    public const int MaxPaidPerStatement = 3;
    public const long Unknown = -1;

    /// <summary>Rows of year, occupant and Wh, oldest first. Wh is 0 in an unused row. Empty while all are.</summary>
    public long[] Rows = new long[0];

    /// <summary>Pairs of year and micro-dollars per kWh, placed by year modulo the table's size. Empty until one is set.</summary>
    public long[] Ahic = new long[0];

    /// <summary>Micro-dollars per kWh, or <see cref="Unknown"/>.</summary>
    public long AhicMicro(int year)
    {
        int at = 2 * (year % MaxRows);
        return at < Ahic.Length && Ahic[at] == year ? Ahic[at + 1] : year switch
        {
            // From Xcel Energy's 2021 Solar Bank Election Form.
            2015 => 17_650,
            2016 => 13_550,
            2017 => 15_830,
            2018 => 15_030,
            2019 => 12_050,
            2020 => 11_150,
            _ => Unknown,
        };
    }

    public void SetAhic(int year, long priceMicro)
    {
        Ahic = Ahic.Length == 0 ? new long[AhicLength] : Ahic;
        Ahic[2 * (year % MaxRows)] = year;
        Ahic[(2 * (year % MaxRows)) + 1] = priceMicro;
    }

    public void Add(int year, int occupant, long wh)
    {
        // A full table adds to its newest row: the year may then be wrong, but no energy is lost.
        Rows = Rows.Length == 0 ? new long[RowsLength] : Rows;
        int at = 0;
        while (at < Rows.Length - 3 && Rows[at + 2] != 0 && (Rows[at] != year || Rows[at + 1] != occupant))
        {
            at += 3;
        }

        if (Rows[at + 2] == 0 && wh != 0)
        {
            Rows[at] = year;
            Rows[at + 1] = occupant;
        }

        Rows[at + 2] += wh;
    }

    public long TotalWh()
    {
        long wh = 0;
        for (int at = 2; at < Rows.Length; at += 3)
        {
            wh += Rows[at];
        }

        return wh;
    }

    /// <summary>Removes and prices the oldest rows whose AHIC is known.</summary>
    public Payout[] Pay()
    {
        var paid = new Payout[MaxPaidPerStatement];
        int count = 0;
        long[] before = Rows;
        Rows = new long[0];
        for (int at = 0; at < before.Length && before[at + 2] != 0; at += 3)
        {
            long priceMicro = AhicMicro((int)before[at]);
            if (priceMicro == Unknown || count == paid.Length)
            {
                Add((int)before[at], (int)before[at + 1], before[at + 2]);
                continue;
            }

            long cents = Exact.Scale(before[at + 2], priceMicro, CyclePrices.NanoDollarsPerCent);
            paid[count++] = new Payout { Year = (int)before[at], Occupant = (int)before[at + 1], Wh = before[at + 2], Cents = cents };
        }

        var result = new Payout[count];
        System.Array.Copy(paid, result, count);
        return result;
    }

    public Payables Copy() => new() { Rows = Exact.Copy(Rows), Ahic = Exact.Copy(Ahic) };
}

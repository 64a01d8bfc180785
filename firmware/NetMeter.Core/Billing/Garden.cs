using System;
using System.Collections;
using NetMeter.Core.Time;

namespace NetMeter.Core.Billing;

/// <summary>
/// A community solar garden subscription, by Xcel Energy's Minnesota rules. A month is year × 12 + month - 1. Its figure comes weeks
/// late, so its credit is shared by days among those who had service in it.
/// </summary>
internal sealed class Garden
{
    /// <summary>How many months back a figure may be entered.</summary>
    public const int Months = 24;

    public const int EntriesLength = 3 * Months;

    public const int MaxFormers = 3;

    // A row of Formers. The days run from the first up to but not including the last.
    public const int Occupant = 0;
    public const int FromDay = 1;
    public const int ToDay = 2;
    public const int Cents = 3;
    public const int Stride = 4;

    /// <summary>The <see cref="SinceDay"/> of an occupant who has had no statement yet.</summary>
    public const int NotYet = -1;

    private const int PostingDay = 9;

    public long BalanceCents;

    /// <summary>The present occupant's first day of service; 0 for the first occupant.</summary>
    public int SinceDay;

    /// <summary>The latest former customers, newest first, with what each has left until the next February.</summary>
    public long[] Formers = new long[MaxFormers * Stride];

    /// <summary>The terms before the last change: their first day, the day of the change, and share × rate.</summary>
    public long[] EarlierTerms = new long[3];

    /// <summary>
    /// For each month, placed modulo <see cref="Months"/>: the month, the garden's Wh, and the credit that is not yet posted. Empty
    /// until one is entered.
    /// </summary>
    public long[] Entries = new long[0];

    public static int MonthOf(int dayNumber) => (Calendar.Year(dayNumber) * 12) + (Calendar.Date(dayNumber) / 100 % 100) - 1;

    /// <summary>The garden's production entered for a month, or -1.</summary>
    public long EnteredWh(int month) =>
        Entries.Length > 0 && Entries[3 * (month % Months)] == month ? Entries[(3 * (month % Months)) + 1] : -1;

    public bool IsPosted(int month) => EnteredWh(month) > 0 && Entries[(3 * (month % Months)) + 2] == 0;

    /// <summary>Whether any day of a month lay under a subscription.</summary>
    public bool HasTerms(int month, Terms terms) => terms.GardenShareMicro != 0 || (EarlierTerms[2] != 0 && EarlierDays(month) > 0);

    /// <summary>Whether anyone had service in a month.</summary>
    public bool WasServed(int month, bool vacant) =>
        !vacant || DaysIn(month, Formers[FromDay], Formers[ToDay]) > 0 || FirstDay(month) < Formers[FromDay];

    /// <summary>Enters a month, or corrects one that is not posted. Returns the subscriber's credit.</summary>
    public long Enter(int month, long gardenWh, Terms terms)
    {
        // Wh × millionths of a percent × micro-dollars per kWh, rounded once.
        long rate = terms.GardenShareMicro * terms.GardenRateMicro;
        rate += EarlierTerms[2] == 0 ? 0 : Exact.Scale(EarlierTerms[2] - rate, EarlierDays(month), DaysIn(month, 0, int.MaxValue));
        long cents = Exact.Scale(gardenWh, rate, 100_000_000 * CyclePrices.NanoDollarsPerCent);
        int at = 3 * (month % Months);
        Entries = Entries.Length == 0 ? new long[EntriesLength] : Entries;
        Entries[at + 2] = cents + (Entries[at] == month ? 0 : Entries[at + 2]);
        Entries[at] = month;
        Entries[at + 1] = gardenWh;
        return cents;
    }

    /// <summary>Call before the share or the rate changes. Terms that lasted less than a day were a slip, and are not kept.</summary>
    public void FixTerms(Terms terms, int accountFromDay, int today)
    {
        long fromDay = Exact.Max(EarlierTerms[1], accountFromDay);
        if (today > fromDay)
        {
            EarlierTerms = new[] { fromDay, today, terms.GardenShareMicro * terms.GardenRateMicro };
        }
    }

    /// <summary>Posts the months that are due, offsets the statement's charges, and buys the balances when their time has come.</summary>
    public void Settle(Statement statement, LocalZone zone, bool containsEndOfFebruary)
    {
        SinceDay = SinceDay == NotYet && !statement.Vacant ? statement.FromDay : SinceDay;
        var lines = new ArrayList();
        for (int at = 0; at < Entries.Length; at += 3)
        {
            int month = (int)Entries[at];

            // A move that a rewind makes again can find a month entered that had not ended at its time.
            if (Entries[at + 2] != 0 && (statement.Final
                ? FirstDay(month + 1) <= statement.ToDay
                : zone.StartOfDayUtcMs(FirstDay(month + 1) + PostingDay - 1) < statement.ToUtcMs))
            {
                Post(month, Entries[at + 2], statement, lines);
                Entries[at + 2] = 0;
            }
        }

        statement.GardenAppliedCents = Exact.Min(BalanceCents, Exact.Max(statement.AmountDueCents, 0));
        statement.AmountDueCents -= statement.GardenAppliedCents;
        BalanceCents -= statement.GardenAppliedCents;
        if (statement.Final)
        {
            MoveOut(statement, lines);
        }

        for (int at = 0; at < Formers.Length; at += Stride)
        {
            if (containsEndOfFebruary)
            {
                Buy(at, statement, lines);
            }
            else if (Formers[at + Cents] != 0)
            {
                statement.GardenFormerCents += LineOf(at, lines).BalanceCents = Formers[at + Cents];
            }
        }

        if (containsEndOfFebruary && BalanceCents > 100)
        {
            statement.GardenPaidCents += BalanceCents;
            BalanceCents = 0;
        }

        statement.GardenBalanceCents = BalanceCents;
        statement.FormerGarden = new FormerGardenLine[lines.Count];
        for (int i = 0; i < lines.Count; i++)
        {
            statement.FormerGarden[i] = (FormerGardenLine)lines[i]!;
        }
    }

    public Garden Copy() => new()
    {
        BalanceCents = BalanceCents,
        SinceDay = SinceDay,
        Formers = Exact.Copy(Formers),
        EarlierTerms = EarlierTerms,
        Entries = Exact.Copy(Entries),
    };

    private static int FirstDay(int month) => Calendar.DayNumber(month / 12, (month % 12) + 1, 1);

    private static long DaysIn(int month, long fromDay, long toDay) =>
        Exact.Max(0, Exact.Min(toDay, FirstDay(month + 1)) - Exact.Max(fromDay, FirstDay(month)));

    private long EarlierDays(int month) => DaysIn(month, EarlierTerms[0], EarlierTerms[1]);

    /// <summary>Shares a month's credit by a running total, so that no cent is lost. That of days without service is forfeited.</summary>
    private void Post(int month, long cents, Statement statement, ArrayList lines)
    {
        long monthDays = DaysIn(month, 0, int.MaxValue);
        long days = SinceDay == NotYet ? 0 : DaysIn(month, SinceDay, int.MaxValue);
        long sharedCents = Exact.Scale(cents, days, monthDays);
        BalanceCents += sharedCents;
        for (int at = 0; at < Formers.Length; at += Stride)
        {
            days += DaysIn(month, Formers[at + FromDay], Formers[at + ToDay]);
            long shareCents = Exact.Scale(cents, days, monthDays) - sharedCents;
            if (shareCents != 0)
            {
                Formers[at + Cents] += shareCents;
                LineOf(at, lines).PostedCents += shareCents;
                sharedCents += shareCents;
            }
        }

        statement.GardenMonths++;
        statement.GardenPostedCents += cents;
        statement.GardenForfeitedCents += cents - sharedCents;
    }

    private void MoveOut(Statement statement, ArrayList lines)
    {
        Buy(Formers.Length - Stride, statement, lines);
        long[] formers = new long[Formers.Length];
        Array.Copy(Formers, 0, formers, Stride, formers.Length - Stride);
        formers[Occupant] = statement.Occupant;
        formers[FromDay] = SinceDay;
        formers[ToDay] = statement.ToDay;
        formers[Cents] = BalanceCents;
        Formers = formers;
        BalanceCents = 0;
        SinceDay = NotYet;
    }

    private void Buy(int at, Statement statement, ArrayList lines)
    {
        long cents = Formers[at + Cents];
        Formers[at + Cents] = 0;
        if (cents >= 200)
        {
            statement.GardenPaidCents += LineOf(at, lines).PaidCents = cents;
        }
        else
        {
            statement.GardenForfeitedCents += cents;
        }
    }

    private FormerGardenLine LineOf(int at, ArrayList lines)
    {
        foreach (FormerGardenLine known in lines)
        {
            if (known.Occupant == Formers[at + Occupant])
            {
                return known;
            }
        }

        var line = new FormerGardenLine { Occupant = (int)Formers[at + Occupant] };
        lines.Add(line);
        return line;
    }
}

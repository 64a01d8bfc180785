using NetMeter.Core.Time;

namespace NetMeter.Core.Billing;

/// <summary>Renewable Energy Credit payments. Production keeps the price, and the way of measuring, under which it arose.</summary>
internal static class Recs
{
    // Cycle.Recs: what the cycle earned under terms that ended within it, and where the present terms start.
    public const int Fields = 5;
    private const int EarnedWh = 0;
    private const int EarnedNanoDollars = 1;
    private const int WasEstimated = 2;
    private const int FromProductionWh = 3;
    private const int FromDay = 4;

    /// <summary>Call before the terms change on a day, so that the cycle's production until then keeps the old ones.</summary>
    public static void FixTerms(Cycle cycle, Account account, Terms terms, LocalZone zone, int dayNumber)
    {
        long productionWh = 0;
        for (int at = Flow.Production; at < PeriodSlots.Registers; at += Flow.Count)
        {
            productionWh += cycle.Wh[at];
        }

        long[] part = cycle.Recs;
        int toDay = (int)Exact.Max(part[FromDay], Exact.Min(dayNumber, zone.LocalDay(cycle.ToUtcMs)));
        long wh = EarnedSince(part, productionWh, cycle.FirstDay(zone), toDay, terms);
        part[EarnedWh] += wh;
        part[EarnedNanoDollars] += wh * terms.RecPriceMicro;
        part[WasEstimated] |= wh != 0 && !terms.HasProductionMeter ? 1L : 0L;
        part[FromProductionWh] = productionWh;
        part[FromDay] = toDay;
        Accrue(account, 0, 0, terms);
    }

    /// <summary>If the terms changed after noon and the cycle then closed, it has that day's estimate, and the next must not.</summary>
    public static void Follow(Cycle ended, Cycle next) =>
        next.Recs[FromDay] = ended.Recs[FromDay] == next.FromDay + 1 ? next.FromDay + 1 : 0;

    public static RecStatement? Settle(Statement statement, Cycle cycle, Account account, Terms terms, bool endsYear)
    {
        long[] part = cycle.Recs;
        if (terms.RecPayment == RecPayment.None && account.RecAccruedWh == 0 && part[EarnedWh] == 0)
        {
            return null;
        }

        long wh = EarnedSince(part, statement.TotalWh(Flow.Production), statement.FromDay, statement.ToDay, terms);
        var rec = new RecStatement
        {
            Estimated = !terms.HasProductionMeter || part[WasEstimated] != 0,
            PriceMicro = terms.RecPriceMicro,
            ProductionWh = part[EarnedWh] + wh,
        };
        Accrue(account, rec.ProductionWh, part[EarnedNanoDollars] + (wh * terms.RecPriceMicro), terms);
        if (statement.Closed && account.RecAccruedWh != 0 && (endsYear || terms.RecPayment != RecPayment.Yearly))
        {
            rec.PaidWh = account.RecAccruedWh;
            rec.PriceMicro = Exact.Scale(account.RecNanoDollars, 1, rec.PaidWh);
            rec.PaymentCents = Exact.Scale(account.RecNanoDollars, 1, CyclePrices.NanoDollarsPerCent);
            account.RecAccruedWh = account.RecPricedWh = account.RecNanoDollars = 0;
        }

        rec.AccruedWh = account.RecAccruedWh;
        return rec;
    }

    /// <summary>Held energy that has no price yet, as a host or an earlier version left it, gets the present one.</summary>
    private static void Accrue(Account account, long wh, long nanoDollars, Terms terms)
    {
        account.RecNanoDollars += nanoDollars + ((account.RecAccruedWh - account.RecPricedWh) * terms.RecPriceMicro);
        account.RecPricedWh = account.RecAccruedWh += wh;
    }

    private static long EarnedSince(long[] part, long productionWh, int firstDay, int toDay, Terms terms)
    {
        int fromDay = (int)Exact.Max(firstDay, part[FromDay]);
        return terms.RecPayment == RecPayment.None ? 0
            : terms.HasProductionMeter ? productionWh - part[FromProductionWh]
            : Exact.Max(0, EstimateBefore(toDay, terms.RecEstimateWh) - EstimateBefore(fromDay, terms.RecEstimateWh));
    }

    /// <summary>A running total up to a day. Cycles take differences of it, so a year's add up to the estimate exactly.</summary>
    private static long EstimateBefore(int dayNumber, long[] estimateWh)
    {
        int year = Calendar.Year(dayNumber);
        long wh = 0;
        for (int part = 0; part < estimateWh.Length; part++)
        {
            int firstDay = Calendar.DayNumber(year, part + 1, 1);
            int days = Calendar.DayNumber(year, estimateWh.Length == 1 ? 13 : part + 2, 1) - firstDay;
            wh += (year * estimateWh[part]) + Exact.Scale(estimateWh[part], Exact.Min(Exact.Max(dayNumber - firstDay, 0), days), days);
        }

        return wh;
    }
}

using NetMeter.Core.Time;

namespace NetMeter.Core.Billing;

/// <summary>Renewable Energy Credit payments.</summary>
internal static class Recs
{
    /// <summary>Energy accrued under a yearly payment is still paid if the settings have changed since.</summary>
    public static RecStatement? Settle(Statement statement, Account account, Terms terms, bool endsYear)
    {
        if (terms.RecPayment == RecPayment.None && account.RecAccruedWh == 0)
        {
            return null;
        }

        var rec = new RecStatement { Estimated = !terms.HasProductionMeter, PriceMicro = terms.RecPriceMicro };
        if (terms.RecPayment != RecPayment.None)
        {
            rec.ProductionWh = terms.HasProductionMeter
                ? statement.TotalWh(Flow.Production)
                : EstimateBefore(statement.ToDay, terms.RecEstimateWh) - EstimateBefore(statement.FromDay, terms.RecEstimateWh);
        }

        account.RecAccruedWh += rec.ProductionWh;
        if (statement.Closed && (endsYear || terms.RecPayment != RecPayment.Yearly))
        {
            rec.PaidWh = account.RecAccruedWh;
            rec.PaymentCents = Exact.Scale(rec.PaidWh, rec.PriceMicro, CyclePrices.NanoDollarsPerCent);
            account.RecAccruedWh = 0;
        }

        rec.AccruedWh = account.RecAccruedWh;
        return rec;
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

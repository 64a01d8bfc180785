using NetMeter.Core.Billing;
using NetMeter.Core.Tariffs;

namespace NetMeter.Core.Storage;

/// <summary>A closed statement's record, for both directions.</summary>
internal static class StatementFormat
{
    private const int MaxDay = 100_000;

    public static Statement Transfer(Archive a, Statement s)
    {
        s.Closed = true;
        s.Cycle = a.Int(s.Cycle, 1, int.MaxValue);
        s.FromUtcMs = a.Time(s.FromUtcMs);
        s.ToUtcMs = a.Time(s.ToUtcMs);
        s.FromDay = a.Int(s.FromDay, 0, MaxDay);
        s.ToDay = a.Int(s.ToDay, 0, MaxDay);
        s.Tariff = a.String(s.Tariff);
        s.Election = (Election)a.Int((int)s.Election, 0, (int)Election.RolloverKwh);
        s.Occupant = a.Int(s.Occupant, 0, int.MaxValue);
        s.Final = a.Bool(s.Final);
        s.Vacant = a.Bool(s.Vacant);
        s.NetRegister = a.Bool(s.NetRegister);
        s.HasProductionMeter = a.Bool(s.HasProductionMeter);
        s.Incomplete = a.Bool(s.Incomplete);
        s.EstimatedWh = a.Long(s.EstimatedWh);
        a.Longs(s.UnclassifiedWh);
        a.Longs(s.PreviousReadingWh);
        a.Longs(s.DemandW);
        a.Longs(s.DemandUtcMs);
        TransferLines(a, s);
        TransferMoney(a, s);
        s.Rec = a.Bool(s.Rec != null) ? Transfer(a, s.Rec ?? new RecStatement()) : null;
        if (a.Version >= 2)
        {
            a.Longs(s.HeldWh);
            TransferFormerGarden(a, s);
        }

        return s;
    }

    private static void TransferLines(Archive a, Statement s)
    {
        int count = a.Int(s.Periods.Length, 1, PeriodSlots.Count - 1);
        s.Periods = a.Reading ? new PeriodLine[count] : s.Periods;
        for (int i = 0; i < count; i++)
        {
            PeriodLine period = s.Periods[i] ??= new PeriodLine();
            period.Name = a.String(period.Name);
            for (int flow = 0; flow < Flow.Count; flow++)
            {
                period.Wh[flow] = a.Long(period.Wh[flow]);
            }

            period.BilledWh = a.Long(period.BilledWh);
            period.BankWh = a.Long(period.BankWh);
            period.NetGeneratedWh = a.Long(period.NetGeneratedWh);
            period.PriceMicro = a.Long(period.PriceMicro);
            period.ChargeCents = a.Long(period.ChargeCents);
            period.CreditCents = a.Long(period.CreditCents);
            period.CreditExtraMicro = a.Version >= 2 ? a.Long(period.CreditExtraMicro) : 0;
        }

        s.Fees = Transfer(a, s.Fees);
        s.Tiers = a.Version >= 2 ? Transfer(a, s.Tiers) : s.Tiers;
        count = a.Int(s.Payouts.Length, 0, Payables.MaxPaidPerStatement + 1);
        s.Payouts = a.Reading ? new Payout[count] : s.Payouts;
        for (int i = 0; i < count; i++)
        {
            Payout payout = s.Payouts[i] ??= new Payout();
            payout.Year = a.Int(payout.Year, 0, 9999);
            payout.Occupant = a.Int(payout.Occupant, 0, int.MaxValue);
            payout.Wh = a.Long(payout.Wh);
            payout.Cents = a.Long(payout.Cents);
        }
    }

    private static FeeLine[] Transfer(Archive a, FeeLine[] lines)
    {
        // The riders of an earlier tariff are one more line.
        int count = a.Int(lines.Length, 0, Fee.MaxLines + 1);
        lines = a.Reading ? new FeeLine[count] : lines;
        for (int i = 0; i < count; i++)
        {
            FeeLine line = lines[i] ??= new FeeLine();
            line.Name = a.String(line.Name);
            line.Cents = a.Long(line.Cents);

            // Version 1 has only the flag here, which so reads as a quantity of 0.
            long packed = a.Count((2 * line.Quantity) + (line.Offset ? 1 : 0));
            line.Quantity = packed / 2;
            line.Offset = packed % 2 == 1;
        }

        return lines;
    }

    private static void TransferMoney(Archive a, Statement s)
    {
        s.EnergyChargeCents = a.Long(s.EnergyChargeCents);
        s.AmountDueCents = a.Long(s.AmountDueCents);
        s.BankBeforeCents = a.Long(s.BankBeforeCents);
        s.CreditEarnedCents = a.Long(s.CreditEarnedCents);
        s.CreditAppliedCents = a.Long(s.CreditAppliedCents);
        s.BankCents = a.Long(s.BankCents);
        s.ConvertedWh = a.Long(s.ConvertedWh);
        s.ConvertedCents = a.Long(s.ConvertedCents);
        s.ForfeitedWh = a.Long(s.ForfeitedWh);
        s.ForfeitedCents = a.Long(s.ForfeitedCents);
        s.PayoutWh = a.Long(s.PayoutWh);
        s.PayableWh = a.Long(s.PayableWh);
        s.GardenMonths = a.Int(s.GardenMonths, 0, Garden.Months);
        s.GardenPostedCents = a.Long(s.GardenPostedCents);
        s.GardenAppliedCents = a.Long(s.GardenAppliedCents);
        s.GardenPaidCents = a.Long(s.GardenPaidCents);
        s.GardenForfeitedCents = a.Long(s.GardenForfeitedCents);
        s.GardenBalanceCents = a.Long(s.GardenBalanceCents);
        s.GardenFormerCents = a.Long(s.GardenFormerCents);
    }

    private static void TransferFormerGarden(Archive a, Statement s)
    {
        int count = a.Int(s.FormerGarden.Length, 0, Garden.MaxFormers + 1);
        s.FormerGarden = a.Reading ? new FormerGardenLine[count] : s.FormerGarden;
        for (int i = 0; i < count; i++)
        {
            FormerGardenLine line = s.FormerGarden[i] ??= new FormerGardenLine();
            line.Occupant = a.Int(line.Occupant, 0, int.MaxValue);
            line.PostedCents = a.Long(line.PostedCents);
            line.PaidCents = a.Long(line.PaidCents);
            line.BalanceCents = a.Long(line.BalanceCents);
        }
    }

    private static RecStatement Transfer(Archive a, RecStatement rec)
    {
        rec.ProductionWh = a.Long(rec.ProductionWh);
        rec.Estimated = a.Bool(rec.Estimated);
        rec.PriceMicro = a.Long(rec.PriceMicro);
        rec.PaidWh = a.Long(rec.PaidWh);
        rec.PaymentCents = a.Long(rec.PaymentCents);
        rec.AccruedWh = a.Long(rec.AccruedWh);
        return rec;
    }
}

using NetMeter.Core.Billing;

namespace NetMeter.Core.Storage;

/// <summary>The account's and a cycle's parts of a checkpoint, for both directions.</summary>
internal static class AccountFormat
{
    public const int MaxDay = 100_000;

    public static Cycle Transfer(Archive a, Cycle cycle)
    {
        cycle.FromUtcMs = a.Time(cycle.FromUtcMs);
        cycle.ToUtcMs = a.Time(cycle.ToUtcMs);
        cycle.EstimatedWh = a.Count(cycle.EstimatedWh);
        cycle.PricedToDay = a.Int(cycle.PricedToDay, 0, MaxDay);
        cycle.Early = a.Bool(cycle.Early);
        cycle.EndsService = a.Bool(cycle.EndsService);
        cycle.NextElection = a.Int(cycle.NextElection, -1, (int)Election.RolloverKwh);
        a.BySlot(cycle.Wh, Flow.Count);
        a.Longs(cycle.Demand);
        a.BySlot(cycle.PriceSums, 2);
        if (a.Version >= 2)
        {
            cycle.Incomplete = a.Bool(cycle.Incomplete);
            cycle.FromDay = a.Int(cycle.FromDay, 0, MaxDay);
            a.Longs(cycle.Recs);
            cycle.SizedDays = a.Int(cycle.SizedDays, 0, MaxDay);
            cycle.SizedWattDays = a.Count(cycle.SizedWattDays);
            if (a.Bool(cycle.RiderSums != null))
            {
                cycle.RiderSums ??= new long[cycle.PriceSums.Length];
                a.BySlot(cycle.RiderSums, 2);
            }

            if (a.Bool(cycle.Peaks != null))
            {
                cycle.Peaks ??= new DemandPeaks();
                a.BySlot(cycle.Peaks.W, DemandPeaks.Lengths);
                a.Longs(cycle.Peaks.Running);
            }
        }

        return cycle;
    }

    /// <summary>Those of the terms that hold for a time.</summary>
    public static void Transfer(Archive a, Terms terms)
    {
        terms.HasProductionMeter = a.Bool(terms.HasProductionMeter);
        terms.InstalledW = a.Count(terms.InstalledW);
        terms.RecPayment = (RecPayment)a.Int((int)terms.RecPayment, 0, (int)RecPayment.Yearly);
        terms.RecPriceMicro = a.Count(terms.RecPriceMicro);
        terms.RecEstimateWh = a.List(terms.RecEstimateWh, long.MaxValue);
        terms.GardenShareMicro = a.Count(terms.GardenShareMicro);
        terms.GardenRateMicro = a.Count(terms.GardenRateMicro);
    }

    public static void Transfer(Archive a, Account account)
    {
        Transfer(a, account.Slots);
        account.Election = (Election)a.Int((int)account.Election, 0, (int)Election.RolloverKwh);
        account.CyclesClosed = a.Int(account.CyclesClosed, 0, 1_000_000);
        account.Occupant = a.Int(account.Occupant, 1, 1_000_000);
        account.Vacant = a.Bool(account.Vacant);
        account.BankCents = a.Count(account.BankCents);
        account.RolloverYear = a.Int(account.RolloverYear, 0, 2200);
        account.RolloverElectedUtcMs = a.Time(account.RolloverElectedUtcMs);
        account.RecAccruedWh = a.Count(account.RecAccruedWh);
        account.Garden.BalanceCents = a.Count(account.Garden.BalanceCents);
        if (a.Version >= 2)
        {
            account.CyclesVoid = a.Int(account.CyclesVoid, 0, account.CyclesClosed);
            account.RecPricedWh = a.Count(account.RecPricedWh);
            account.RecNanoDollars = a.Long(account.RecNanoDollars);
            account.Garden.SinceDay = a.Int(account.Garden.SinceDay, Garden.NotYet, MaxDay);
            a.Longs(account.Garden.Formers);
            a.Longs(account.Garden.EarlierTerms);
        }
        else
        {
            // Version 1 kept one former customer's credit, and not the days of service. It is the last occupant who left.
            account.Garden.Formers[Garden.Occupant] = account.Occupant - (account.Vacant ? 0 : 1);
            account.Garden.Formers[Garden.Cents] = a.Count(0);
            account.Garden.SinceDay = account.Vacant ? Garden.NotYet : 0;
        }

        a.BySlot(account.BankWh, 1);
        a.Longs(account.SettledWh);
        account.Payables.Rows = a.Table(account.Payables.Rows, Payables.RowsLength);
        account.Payables.Ahic = a.Table(account.Payables.Ahic, Payables.AhicLength);
        account.Garden.Entries = a.Table(account.Garden.Entries, Garden.EntriesLength);
    }

    private static void Transfer(Archive a, PeriodSlots slots)
    {
        int count = a.Int(slots.Ranked.Length, 1, PeriodSlots.Count - 1);
        int[] ranked = a.Reading ? new int[count] : slots.Ranked;
        for (int rank = 0; rank < count; rank++)
        {
            int slot = a.Int(ranked[rank], 1, PeriodSlots.Count - 1);
            slot = ranked[rank] = a.SlotMap == null ? slot : a.SlotMap[slot];
            slots.Names[slot] = a.String(slots.Names[slot]);
            slots.LastPriceMicro[slot] = a.Count(slots.LastPriceMicro[slot]);
        }

        slots.Ranked = ranked;
    }
}

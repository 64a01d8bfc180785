using NetMeter.Core.Accounting;
using NetMeter.Core.Billing;
using NetMeter.Core.Time;

namespace NetMeter.Core.Transitions;

/// <summary>What was earned or owed before a change of the settings keeps the old terms.</summary>
internal static class TermChanges
{
    /// <summary>It does no harm if the change then fails. Returns whether any of the terms differ.</summary>
    public static bool Fix(Ledger ledger, Terms before, Terms after, long utcMs)
    {
        LocalZone zone = ledger.Tariff.Zone;
        bool size = before.InstalledW != after.InstalledW;
        bool garden = before.GardenShareMicro != after.GardenShareMicro || before.GardenRateMicro != after.GardenRateMicro;
        bool recs = before.RecPayment != after.RecPayment || before.RecPriceMicro != after.RecPriceMicro
            || before.HasProductionMeter != after.HasProductionMeter || before.RecEstimateWh.Length != after.RecEstimateWh.Length;
        for (int i = 0; !recs && i < before.RecEstimateWh.Length; i++)
        {
            recs = before.RecEstimateWh[i] != after.RecEstimateWh[i];
        }

        // An estimate and a fee are by whole days, so they change at the nearer midnight.
        int day = zone.LocalDay(utcMs + (Calendar.DayMs / 2));
        for (Cycle? cycle = ledger.Open; cycle != null; cycle = cycle == ledger.Open ? ledger.Closing : null)
        {
            if (recs)
            {
                Recs.FixTerms(cycle, ledger.Account, before, zone, day);
            }

            if (size)
            {
                cycle.FixSizeBefore(cycle == ledger.Open ? day : day + 1, before.InstalledW, zone);
            }
        }

        if (garden)
        {
            int firstDay = ledger.Account.HasBills ? 0 : (ledger.Closing ?? ledger.Open).FirstDay(zone);
            ledger.Account.Garden.FixTerms(before, firstDay, zone.LocalDay(utcMs));
        }

        return recs || size || garden;
    }
}

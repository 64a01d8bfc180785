using NetMeter.Core.Accounting;
using NetMeter.Core.Billing;
using NetMeter.Core.Polling;
using NetMeter.Core.Text;
using static NetMeter.Core.Faults;

namespace NetMeter.Core.Health;

/// <summary>The faults of a meter that answers: signs of wrong wiring, of a wrong map, and of energy that is not being counted.</summary>
internal static class MeterWatch
{
    public const int All = EnergyHeld | CounterStuck | ReversedCt | MapMismatch | NightProduction | SourceTwice;

    public const string NightExport =
        "Likely a reversed CT: the net meter exports at night. Unless a battery does that, turn the CT or change net.reversed.";

    public const string ExportUnmade =
        "Export without production: more goes to the grid than the production meter shows. Check both meters' CTs.";

    /// <summary>Less than this in a night may be noise, or the last of the evening sun.</summary>
    private const long NightWh = 500;

    /// <summary>A battery can give the grid this much more than the sun has made since start-up.</summary>
    private const long BatteryWh = 30_000;

    public static int Active(Meter?[] meters, Ledger ledger, long utcMs)
    {
        int faults = ledger.HasHeld() ? EnergyHeld : 0;
        foreach (Meter? meter in meters)
        {
            faults |= meter == null ? 0 : Of(meter) | (TwinOf(meter, meters) == null ? 0 : SourceTwice);
        }

        return faults | (ExportsAtNight(ledger, utcMs) || ExportsMoreThanIsMade(meters, ledger) ? ReversedCt : 0)
            | (NightOf(Flow.Production, ledger, utcMs) >= NightWh ? NightProduction : 0);
    }

    public static string Advice(int fault, Meter?[] meters, Ledger ledger, long utcMs)
    {
        foreach (Meter? meter in meters)
        {
            if (meter != null && (Of(meter) & fault) != 0)
            {
                return Advice(fault, meter);
            }

            if (fault == SourceTwice && meter != null && TwinOf(meter, meters) is Meter twin)
            {
                return twin.Name + " and " + meter.Name + " give the same serial number and reading, so one meter is likely counted twice. "
                    + "Correct " + meter.Name + "'s unit or address, or set " + meter.Name + ".meter to none.";
            }
        }

        return fault == EnergyHeld
            ? "A meter jumped by more than max-power-kw allows, and " + ledger.DescribeHeld() + " is held, not billed. If the clock is "
                + "behind, use time. If the energy really flowed, use held accept; if the meter was replaced, held discard."
            : fault == NightProduction
            ? "Production counted " + Numbers.Kwh(NightOf(Flow.Production, ledger, utcMs)) + " kWh at night, so it likely includes a "
                + "battery's output, which earns no RECs. Read a register that counts solar alone, and check the clock."
            : ExportsAtNight(ledger, utcMs) ? NightExport
            : ExportUnmade;
    }

    public static string RunsBackwards(Meter meter) =>
        "Likely a reversed CT: the " + meter.Name + " meter runs backwards. Turn the CT, or change " + meter.Name + ".reversed.";

    public static bool ExportExceeds(long[] countedWh, long marginWh) =>
        countedWh[Flow.Received] >= countedWh[Flow.Production] + (countedWh[Flow.Production] / 10) + marginWh;

    private static int Of(Meter meter) =>
        meter.StuckGuard() != null ? CounterStuck
        : meter is not BusMeter onBus || meter.IsSilent() ? 0
        : meter.Index != Meter.Net && onBus.MapCheck.RunsBackwards() ? ReversedCt
        : onBus.MapCheck.Mismatch ? MapMismatch
        : 0;

    /// <summary>An earlier production source that is this meter too: a host can have two names, and a device can answer any unit.</summary>
    private static Meter? TwinOf(Meter meter, Meter?[] meters)
    {
        RegisterGuard guard = meter.Guards[0];
        for (int index = Meter.Production; index < meter.Index; index++)
        {
            if (meters[index] is Meter other && meter.KnownSerial().Length > 0 && other.KnownSerial() == meter.KnownSerial()
                && guard.BaselineWh > 0
                && Exact.Abs(other.Guards[0].BaselineWh - guard.BaselineWh) <= guard.Limits.MostWh(guard.Limits.PollMs))
            {
                return other;
            }
        }

        return null;
    }

    private static string Advice(int fault, Meter meter) => fault switch
    {
        CounterStuck => "The " + meter.Name + " meter's " + Intake.NameOf(meter.StuckGuard()!) + " counter stands still, while its power "
            + "adds up to " + Numbers.Kwh(meter.StuckGuard()!.Trace.Wh()) + " kWh. That counts if the counter catches up; until then "
            + "statements are incomplete. Restart the meter, and use check to compare it with its display.",
        ReversedCt => RunsBackwards(meter),
        _ => "Likely a wrong register map or scale: the " + meter.Name + " meter counted "
            + Numbers.Kwh(((BusMeter)meter).MapCheck.CountedWh) + " kWh while its power added up to "
            + Numbers.Kwh(((BusMeter)meter).MapCheck.IntegratedWh) + " kWh. Check " + meter.Name + ".meter, or its map.",
    };

    private static long NightOf(int flow, Ledger ledger, long utcMs) =>
        utcMs == 0 ? 0 : ledger.Night.Wh(flow, ledger.Tariff.Zone.ToLocalMs(utcMs));

    /// <summary>A home with a battery may export at night too, but not all night.</summary>
    private static bool ExportsAtNight(Ledger ledger, long utcMs) =>
        NightOf(Flow.Received, ledger, utcMs) >= NightWh + (10 * NightOf(Flow.Delivered, ledger, utcMs));

    private static bool ExportsMoreThanIsMade(Meter?[] meters, Ledger ledger)
    {
        bool allCount = meters[Meter.Production] != null;
        for (int index = Meter.Production; index < meters.Length; index++)
        {
            allCount &= meters[index] is not Meter source || (!source.IsSilent() && !source.IsAsleep && source.StuckGuard() == null);
        }

        return allCount && ExportExceeds(ledger.Intake.CountedWh, BatteryWh);
    }
}

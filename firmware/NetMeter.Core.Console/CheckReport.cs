using System.Collections;
using NetMeter.Core.Accounting;
using NetMeter.Core.Billing;
using NetMeter.Core.Health;
using NetMeter.Core.Json;
using NetMeter.Core.Polling;
using NetMeter.Core.Ports;
using NetMeter.Core.Profiles;
using NetMeter.Core.Text;

namespace NetMeter.Core.Terminal;

/// <summary>The <c>check</c> command: each meter's values, to compare with its display, and signs of wrong wiring.</summary>
internal static class CheckReport
{
    /// <summary>Less than this is standby use or noise.</summary>
    private const long SignificantW = 100;
    private const long SignificantWh = 200;

    public static string Identity(Device device, Meter meter)
    {
        string serial = device.Metering.Serial(meter.Index);
        return meter.Settings.Profile
            + (meter is BusMeter ? " at unit " + meter.Settings.Unit.ToString() : meter is PulseMeter ? " pulses" : "")
            + (meter.Settings.Address == null ? "" : (meter is BusMeter ? " of " : " at ") + meter.Settings.Address.ToString())
            + (serial.Length > 0 ? ", serial " + serial : "") + (meter.Settings.Reversed ? ", reversed" : "");
    }

    public static string Values(Meter meter) =>
        "reads " + Scaled(meter.ReadingWh[0], false)
            + (meter.FlowCount == 2 ? " in, " + Scaled(meter.ReadingWh[1], false) + " out, " : ", ")
        + Scaled(meter.PowerW, true);

    public static string RawValues(Device device, Meter meter)
    {
        string first = Raw(device, meter, 0);
        return meter is UtilityMeter ? "read once a minute"
            : first.Length == 0 ? "no raw value yet"
            : "raw " + first + (meter.FlowCount == 2 ? ", " + Raw(device, meter, 1) : "");
    }

    public static string Errors(Meter meter) => (meter is BusMeter onBus
        ? Count(onBus, BusResult.Ok) + " replies, " + Count(onBus, BusResult.Timeout) + " timeouts, " + Count(onBus, BusResult.Corrupt)
            + " corrupt, " + Count(onBus, BusResult.Refused) + " refused, " + Count(onBus, BusResult.PortDown)
            + (meter.Settings.Address == null ? " no port, " : " not connected, ")
        : "") + Numbers.Whole(meter.InvalidReads) + " invalid";

    /// <param name="device">The firmware.</param>
    /// <param name="warnings">Those found already.</param>
    /// <param name="json">Whether JSON is wanted.</param>
    /// <param name="page">Where to.</param>
    public static void Write(Device device, ArrayList warnings, bool json, Page page)
    {
        AddWarnings(device, warnings);
        if (json)
        {
            WriteMeters(device, page.Json.Begin());
            page.Json.OpenArray("warnings");
            foreach (string warning in warnings)
            {
                page.Json.String(null, warning);
            }

            page.Json.CloseArray().Close();
            page.EndLine();
            return;
        }

        foreach (Meter? meter in device.Poller.Meters)
        {
            if (meter == null)
            {
                continue;
            }

            page.Line(meter.Name + " meter, " + Identity(device, meter) + ": " + StatusReport.Health(meter));
            foreach (string line in Listing(meter))
            {
                page.Line("  " + line);
            }

            for (int part = 0; part < meter.FlowCount; part++)
            {
                page.Left("  " + PartName(device, meter, part), 14).Left(Raw(device, meter, part), 48);
                page.Right(Scaled(meter.ReadingWh[part], false), 70).EndLine();
            }

            page.Left("  power", 14).Left(Raw(device, meter, RegisterMap.Power), 48).Right(Scaled(meter.PowerW, true), 68).EndLine();
        }

        foreach (string warning in warnings)
        {
            page.Field("WARNING", warning);
        }

        page.Line((warnings.Count == 0 ? "No warnings. " : "") + "Compare the values with the meter's own display.");
    }

    public static void WriteMeters(Device device, JsonWriter json)
    {
        json.OpenArray("meters");
        foreach (Meter? meter in device.Poller.Meters)
        {
            if (meter == null)
            {
                continue;
            }

            json.Open(null).String("name", meter.Name).String("profile", meter.Settings.Profile)
                .String("health", StatusReport.Health(meter));
            json.String("serial", device.Metering.Serial(meter.Index));
            for (int part = 0; part < meter.FlowCount; part++)
            {
                WriteKnown(json.Open(PartName(device, meter, part)).String("raw", Raw(device, meter, part)), "wh", meter.ReadingWh[part])
                    .Close();
            }

            WriteKnown(json, "powerW", meter.PowerW).Number("invalid", meter.InvalidReads);
            if (meter.Settings.Address != null)
            {
                json.String("address", meter.Settings.Address.ToString());
            }

            if (meter is BusMeter onBus)
            {
                string[] names = Words.Split("replies timeouts corrupt refused noPort");
                for (int result = 0; result < names.Length; result++)
                {
                    json.Number(names[result], onBus.Modbus.Counts[result]);
                }

                json.Number("unit", meter.Settings.Unit).OpenArray("devices");
                foreach (string line in Listing(meter))
                {
                    json.String(null, line);
                }

                json.CloseArray();
            }

            json.Close();
        }

        json.CloseArray();
    }

    private static string[] Listing(Meter meter) =>
        meter is BusMeter onBus && onBus.Modbus.Listing.Length > 0 ? Words.Trim(onBus.Modbus.Listing).Split('\n') : new string[0];

    private static JsonWriter WriteKnown(JsonWriter json, string name, long value) =>
        value == RegisterPoint.Invalid ? json.Null(name) : json.Number(name, value);

    private static string Count(BusMeter meter, BusResult result) => Numbers.Whole(meter.Modbus.Counts[(int)result]);

    private static string PartName(Device device, Meter meter, int part) =>
        meter.Index == Meter.Net && device.Settings.Terms.NetRegister ? "net" : Flow.Name(meter.FirstFlow + part);

    private static string Scaled(long value, bool isPower) =>
        (value == RegisterPoint.Invalid ? "-" : isPower ? Numbers.Whole(value) : Numbers.Kwh(value)) + (isPower ? " W" : " kWh");

    /// <summary>The register's address and its words, high first; or the count of pulses.</summary>
    private static string Raw(Device device, Meter meter, int part)
    {
        if (meter is not BusMeter onBus)
        {
            return part == RegisterMap.Power || meter is not PulseMeter
                ? ""
                : Numbers.Whole(device.Metering.Ledger.Channels[meter.FirstFlow + part].Pulses) + " pulses";
        }

        RegisterPoint? point = onBus.Modbus.Map?.Points[part == RegisterMap.Power ? part : onBus.PointOf(part)];
        if (point == null || meter.AnsweredAtMs < 0)
        {
            return "";
        }

        TextBuffer text = new TextBuffer(48).Add("0x").AddHex(Word(point.Address)).AddByte(':');
        for (int word = point.Length() - 1; word >= 0; word--)
        {
            text.AddByte(' ').AddHex(Word(point.Raw >> (16 * word)));
        }

        return text.ToString();
    }

    private static byte[] Word(long value) => new[] { (byte)(value >> 8), (byte)value };

    private static void AddWarnings(Device device, ArrayList warnings)
    {
        if (device.Poller.Meters[Meter.Net] == null)
        {
            warnings.Add("No net meter is set. Use scan, then set net.meter and net.unit.");
        }

        foreach (Meter? meter in device.Poller.Meters)
        {
            if (meter != null && meter.IsSilent())
            {
                warnings.Add("The " + meter.Name + " meter is silent, so it shows no present values. " + meter.Silence());
            }
            else if (meter != null && meter.IsAsleep)
            {
                warnings.Add("The " + meter.Name + " meter seems asleep. If the sun is on it: " + meter.Silence());
            }
            else if (meter != null && meter.AnsweredAtMs < 0)
            {
                warnings.Add("The " + meter.Name + " meter has not been read yet. Type check again in a few seconds.");
            }
            else if (meter is UtilityMeter utility && utility.Advice.Length > 0)
            {
                warnings.Add(utility.Advice);
            }

            if (meter != null && meter.IsImplausible())
            {
                warnings.Add("Likely a wrong register map or scale: the " + meter.Name + " meter's values are not believable.");
            }
        }

        int faults = device.ActiveFaults() & MeterWatch.All;
        for (int fault = 1; fault <= faults; fault <<= 1)
        {
            if ((faults & fault) != 0)
            {
                warnings.Add(device.Advice(fault));
            }
        }

        if ((faults & Faults.ReversedCt) == 0)
        {
            WarnOfPower(device, warnings);
        }
    }

    private static bool Exports(Meter meter) => meter.PowerW != RegisterPoint.Invalid && meter.PowerW <= -SignificantW;

    /// <summary>A technician cannot wait for the energy that makes a fault, so one look at the power has to do.</summary>
    private static void WarnOfPower(Device device, ArrayList warnings)
    {
        long[] countedWh = device.Metering.Ledger.Intake.CountedWh;
        Meter? net = device.Poller.Meters[Meter.Net];
        bool hasProduction = false;
        bool produces = false;
        foreach (Meter? meter in device.Poller.Meters)
        {
            if (meter != null && meter != net)
            {
                hasProduction = true;
                produces |= meter.PowerW == RegisterPoint.Invalid || Exact.Abs(meter.PowerW) >= SignificantW / 2;
                if (Exports(meter) && countedWh[Flow.Production] < SignificantWh)
                {
                    warnings.Add(MeterWatch.RunsBackwards(meter));
                }
            }
        }

        bool exports = net != null && Exports(net);
        if (exports && device.UtcMs != 0 && NightTally.IsNight(device.Tariff.Zone.ToLocalMs(device.UtcMs)))
        {
            warnings.Add(MeterWatch.NightExport);
        }

        if (hasProduction && ((exports && !produces) || MeterWatch.ExportExceeds(countedWh, SignificantWh)))
        {
            warnings.Add(MeterWatch.ExportUnmade);
        }
        else if (!hasProduction && (exports || countedWh[Flow.Received] >= SignificantWh))
        {
            warnings.Add("Export without production: no production meter is set. If there is no PV system, the net CT is reversed.");
        }
    }
}

using System.Globalization;
using NetMeter.Intervals;
using NetMeter.Simulation.Emulation;

namespace NetMeter.Cli.Live;

/// <summary>An emulated meter with its Modbus address and what it measures.</summary>
internal sealed record PlacedMeter(EmulatedMeter Meter, int Unit, bool IsProduction)
{
    /// <summary>Reads PROFILE[:UNIT][:net|production]. Units count up; the first meter that can be is the net meter.</summary>
    public static List<PlacedMeter> Parse(IEnumerable<string> values, int firstUnit, (int First, int Last) units)
    {
        List<PlacedMeter> meters = [];
        foreach (string value in values)
        {
            string[] parts = value.ToLowerInvariant().Split(':', StringSplitOptions.TrimEntries);
            if (!EmulatedMeter.Profiles.Contains(parts[0]))
            {
                throw new InputException($"--meter {value}: choose from {string.Join(", ", EmulatedMeter.Profiles)}.");
            }

            var meter = new EmulatedMeter(parts[0]);
            int unit = meters.Count == 0 ? firstUnit : meters[^1].Unit + 1;
            bool isProduction = meter.IsInverter || meters.Exists(other => !other.IsProduction);
            foreach (string part in parts[1..])
            {
                if (part is "net" or "production")
                {
                    isProduction = part == "production";
                }
                else if (!int.TryParse(part, NumberStyles.None, CultureInfo.InvariantCulture, out unit))
                {
                    throw new InputException($"--meter {value}: '{part}' is not a unit number, net or production.");
                }
            }

            string? mistake = (unit, isProduction) switch
            {
                _ when unit < units.First || unit > units.Last => $"the unit must be from {units.First} to {units.Last}, not {unit}",
                _ when meters.Exists(other => other.Unit == unit) => $"unit {unit} is taken",
                (_, false) when meter.IsInverter => "an inverter cannot be a net meter",
                _ => null,
            };
            meters.Add(mistake is null ? Place(meter, unit, isProduction) : throw new InputException($"--meter {value}: {mistake}."));
        }

        return meters;
    }

    /// <summary>Gives the meter a serial number that is the same at every start.</summary>
    public static PlacedMeter Place(EmulatedMeter meter, int unit, bool isProduction)
    {
        meter.Serial = (uint)(1_000_000 + unit);
        return new PlacedMeter(meter, unit, isProduction);
    }

    public void Show(HomeReading reading)
    {
        if (IsProduction)
        {
            reading.ShowOnProductionMeter(Meter);
        }
        else
        {
            reading.ShowOnNetMeter(Meter);
        }
    }

    public override string ToString() => IsProduction
        ? $"unit {Unit}, {Meter.Profile}, production: {Meter.DeliveredWh / 1000m:0.000} kWh, {Meter.PowerW} W"
        : $"unit {Unit}, {Meter.Profile}, net: {Meter.DeliveredWh / 1000m:0.000} kWh delivered, "
            + $"{Meter.ReceivedWh / 1000m:0.000} kWh received, {Meter.PowerW} W";
}

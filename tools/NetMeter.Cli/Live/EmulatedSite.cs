using System.Globalization;
using NetMeter.Core.Configuration;
using NetMeter.Core.Ports;
using NetMeter.Simulation.Emulation;

namespace NetMeter.Cli.Live;

/// <summary>The meters of <c>run --emulate</c>: the synthetic home behind whichever profiles, units or pulses the settings name.</summary>
internal sealed class EmulatedSite : IRegisterBus, IPulseInputs
{
    /// <summary>The default settings have no production meter.</summary>
    public const string FirstSettings = "production.meter = sdm120";

    private const int ProductionInput = 2;

    private static readonly string[] Roles = ["net", "production", "production2", "production3", "production4"];

    private readonly SyntheticHome _home = new();
    private readonly SteadyUtc _clock = new();
    private Dictionary<string, string> _values = [];
    private PlacedMeter[] _meters = [];
    private (int Baud, BusParity Parity) _line;
    private HomeReading _atStart;

    /// <summary>Pulses count from a start of the firmware, as on a board.</summary>
    public void Restart() => _atStart = _home.At(_clock.NowMs);

    public void Follow(Settings settings)
    {
        _values = SettingsFile.ValuesOf(settings);
        _meters =
        [
            .. Roles.Where((role, index) => index < 2 || !_values[$"{role}.meter"].Equals("none", StringComparison.OrdinalIgnoreCase))
                .Select(role => Place(role, otherwise: role == "net" ? "sdm630" : "sdm120")),
        ];
    }

    public void Configure(int baud, BusParity parity, int stopBits, int timeoutMs) => _line = (baud, parity);

    public BusResult Read(int unit, int functionCode, int address, int count, ushort[] registers)
    {
        PlacedMeter? placed = Array.Find(_meters, meter => meter.Unit == unit);
        if (placed is null || _line != (Number("bus.baud"), Enum.Parse<BusParity>(_values["bus.parity"], ignoreCase: true)))
        {
            return BusResult.Timeout;
        }

        placed.Show(_home.At(_clock.NowMs));
        return placed.Meter.Read(functionCode, address, count, registers) == ModbusError.None ? BusResult.Ok : BusResult.Refused;
    }

    public void Drain()
    {
        // No reply is ever late.
    }

    public void Configure(int input, bool bothEdges, int debounceMs)
    {
        // These contacts do not bounce.
    }

    /// <summary>One pulse for each Wh, which is the default of pulses-per-kwh.</summary>
    public long Count(int input)
    {
        HomeReading now = _home.At(_clock.NowMs);
        return input switch
        {
            0 => now.DeliveredWh - _atStart.DeliveredWh,
            ProductionInput => now.ProductionWh - _atStart.ProductionWh,
            _ => now.ReceivedWh - _atStart.ReceivedWh,
        };
    }

    private int Number(string key) => (int)decimal.Parse(_values[key], CultureInfo.InvariantCulture);

    private PlacedMeter Place(string role, string otherwise)
    {
        string profile = _values[$"{role}.meter"].ToLowerInvariant();
        bool isProduction = role != "net";
        profile = !EmulatedMeter.Profiles.Contains(profile) ? otherwise : isProduction && profile == "sunspec" ? "sunspec-103" : profile;
        return PlacedMeter.Place(new EmulatedMeter(profile), Number($"{role}.unit"), isProduction);
    }
}

using System.Security.Cryptography;
using System.Text;
using NetMeter.Core;
using NetMeter.Core.Billing;
using NetMeter.Core.Ports;
using NetMeter.Core.Registers;
using NetMeter.Core.Terminal;
using NetMeter.Simulation.Emulation;
using NetMeter.Simulation.Replay;

namespace NetMeter.Simulation.Tests.Emulation;

/// <summary>The firmware against each meter that <c>netmeter emulate</c> serves. The two keep their register maps apart.</summary>
[TestClass]
public sealed class EmulatedMeterTests
{
    public static IEnumerable<string> Profiles => EmulatedMeter.Profiles;

    [TestMethod]
    [DynamicData(nameof(Profiles))]
    public void The_firmware_counts_what_the_meter_shows(string profile)
    {
        var meter = new EmulatedMeter(profile);
        var rig = new Rig(meter, meter.IsInverter
            ? $"net.meter = none\nproduction.meter = {meter.FirmwareProfile}\nproduction.unit = 1"
            : $"net.meter = {meter.FirmwareProfile}");
        rig.Run(12_000);
        string check = rig.Ask("check json");
        rig.Run(meter.IsInverter ? 0 : -6000);
        IntervalRead registers = rig.Device.Registers();
        Assert.AreEqual(2000, registers.TotalWh(meter.IsInverter ? Flow.Production : Flow.Delivered));
        Assert.AreEqual(meter.IsInverter ? 0 : 1000, registers.TotalWh(Flow.Received));
        Assert.Contains(profile == "deye-pv" ? "\"powerW\":null" : "\"powerW\":12000", check);
        Assert.MatchesRegex("\"warnings\":\\[(\"No net meter[^\"]*\")?]", check);
    }

    [TestMethod]
    [DataRow("sunspec-solaredge", "sunspec")]
    [DataRow("sma-meter", "sma-inverter")]
    [DataRow("huawei-meter", "huawei-pv")]
    public void An_inverter_serves_its_grid_meter_and_its_production_at_one_unit(string profile, string production)
    {
        var meter = new EmulatedMeter(profile) { ProductionWh = 50_000 };
        var rig = new Rig(meter, $"net.meter = {meter.FirmwareProfile}\nproduction.meter = {production}\nproduction.unit = 1");
        meter.ProductionWh += 100;
        rig.Run(600);
        Assert.AreEqual((100, 100), (rig.Device.Registers().TotalWh(Flow.Delivered), rig.Device.Registers().TotalWh(Flow.Production)));
    }

    [TestMethod]
    [DataRow("em24", "sdm630", "answers like: em24.")]
    [DataRow("em340", "sdm120", "answers like: em340.")]
    [DataRow("sunspec-213", "sdm630", "answers like: sunspec.")]
    [DataRow("dtsu666-4000", "dtsu666", "answers like: dtsu666-4000.")]
    [DataRow("sdm630", "eltako-dsz15", "sdm630")]
    public void Check_names_the_profiles_that_fit_a_meter_that_is_read_with_a_wrong_one(string real, string set, string expected)
    {
        var rig = new Rig(new EmulatedMeter(real), $"net.meter = {set}");
        rig.Run(1200);
        string check = rig.Ask("check json");
        Assert.Contains("Likely a wrong profile", check);
        Assert.Contains(expected, check);
    }

    [TestMethod]
    [DataRow("sdm220", "\"warnings\":[]")]
    [DataRow("ws100", "Unless it is new")]
    public void A_new_meter_is_not_taken_for_another(string profile, string expected) =>
        Assert.Contains(expected, new Rig(new EmulatedMeter(profile), $"net.meter = {profile}", isNew: true).Ask("check json"));

    private sealed class Rig : ICrypto, IConsolePort
    {
        private readonly VirtualClock _clock = new() { UtcMs = 1_799_776_800_000 };
        private readonly Queue<byte> _typed = [];
        private readonly StringBuilder _shown = new();
        private readonly EmulatedMeter _meter;

        public Rig(EmulatedMeter meter, string settings, bool isNew = false)
        {
            _meter = meter;
            (meter.DeliveredWh, meter.ReceivedWh) = isNew ? (0, 0) : (1_234_500, 678_900);
            _clock.PowerUp();
            var ports = new DevicePorts(_clock, new MemoryFlash(), this) { Rtc = _clock, Bus = new EmulatedBus { [1] = meter } };
            Device = new Device(ports, settings);
            TechnicianConsole.Attach(Device, this);
            Device.Tick();
        }

        public Device Device { get; }

        /// <summary>Ten minutes at a steady power.</summary>
        public void Run(long powerW)
        {
            for (int minute = 0; minute < 10; minute++)
            {
                _clock.UtcMs += 60_000;
                _meter.PowerW = powerW;
                _meter.DeliveredWh += Math.Max(0, powerW) / 60;
                _meter.ReceivedWh += Math.Max(0, -powerW) / 60;
                Device.Tick();
            }
        }

        public string Ask(string command)
        {
            _shown.Clear();
            Array.ForEach(Encoding.ASCII.GetBytes($"{command}\r"), _typed.Enqueue);
            for (int tick = 0; tick < 300; tick++)
            {
                _clock.UtcMs += 20;
                Device.Tick();
            }

            return _shown.ToString();
        }

        byte[] ICrypto.HmacSha256(byte[] key, byte[] message, int count) => HMACSHA256.HashData(key, message.AsSpan(0, count));

        void ICrypto.FillRandom(byte[] buffer) => RandomNumberGenerator.Fill(buffer);

        void IConsolePort.Configure(int baud)
        {
        }

        int IConsolePort.ReadByte() => _typed.TryDequeue(out byte next) ? next : -1;

        int IConsolePort.Write(byte[] buffer, int offset, int count)
        {
            _shown.Append(Encoding.ASCII.GetString(buffer, offset, count));
            return count;
        }
    }
}

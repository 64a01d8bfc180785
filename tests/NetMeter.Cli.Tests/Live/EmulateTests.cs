using System.Globalization;
using System.Text.RegularExpressions;
using NetMeter.Simulation.Emulation;
using NetMeter.Testing;

namespace NetMeter.Cli.Tests.Live;

/// <summary>libmodbus, through mbpoll, reads the emulator and does the decoding.</summary>
[TestClass]
public sealed partial class EmulateTests
{
    private const double Delivered = 6000;
    private const double Received = 2000;
    private const double Production = 3000;
    private const double Net = Delivered - Received;

    /// <summary>A steady home, so each counter is its power times the hours since 2020.</summary>
    private const string Steady = "start,delivered_kwh,received_kwh,production_kwh\n2023-01-01T00:00Z,6,2,3\n2023-01-01T01:00Z,6,2,3\n";

    // An mbpoll table is 3 for input registers and 4 for holding registers. "-B" puts the high word first.
    private static readonly Expectation[] Expectations =
    [
        new("sdm120", "3:float -B", 0x48, 0x4A, 1000, "3:float -B", 0x0C, 1),
        new("sdm230", "3:float -B", 0x48, 0x4A, 1000, "3:float -B", 0x0C, 1),
        new("sdm630", "3:float -B", 0x48, 0x4A, 1000, "3:float -B", 0x34, 1),
        new("sdm72", "3:float -B", 0x48, 0x4A, 1000, "3:float -B", 0x34, 1),
        new("wattnode", "4:int", 0x04B6, 0x0522, 100, "4", 0x04B8, 10),
        new("wattnode-float", "3:float", 0x03EE, 0x045A, 1000, "4:float", 0x03F0, 1),
        new("em24", "3:int", 0x3E, 0x5C, 100, "3:int", 0x28, 0.1),
        new("em340", "4:int", 0x34, 0x4E, 100, "4:int", 0x28, 0.1),
        new("abb-b23", "4:int -B", 0x5002, 0x5006, 10, "4:int -B", 0x5B14, 0.01),
        new("iem3x55", "4:int -B", 0x0C85, 0x0C89, 1, "4:float -B", 0x0BF3, 1000),
        new("sunspec", "4:int -B", 40070 + 46, 40070 + 38, 1, "4", 40070 + 18, 1),
    ];

    [TestMethod]
    public void Mbpoll_reads_every_profile_on_one_line()
    {
        using var folder = new TempFolder();
        using var cable = new SerialCable();
        string[] meters = [.. Expectations.Select(meter => $"--meter={meter.Profile}:net"), "--meter=sunspec-103:100", "--meter=sdm120"];
        using ChildProcess emulator = Start(cable, [.. meters, "--file", folder.Write("home.csv", Steady)]);

        foreach ((int index, Expectation meter) in Expectations.Index())
        {
            AssertCounter(Delivered, () => Poll(cable, index + 1, meter.EnergyType, meter.Import) * meter.CountWh, meter.Profile);
            AssertCounter(Received, () => Poll(cable, index + 1, meter.EnergyType, meter.Export) * meter.CountWh, meter.Profile);
            Assert.AreEqual(Net, Poll(cable, index + 1, meter.PowerType, meter.Power) * meter.CountW, 0.01, meter.Profile);
        }

        Assert.AreEqual(0x53756E53, Poll(cable, 100, "4:int -B", 40000));
        Assert.AreEqual(103, Poll(cable, 100, "4", 40070));
        AssertCounter(Production, () => Poll(cable, 100, "4:int -B", 40070 + 24), "the inverter");
        AssertCounter(Production, () => Poll(cable, 101, "3:float -B", 0x48) * 1000, "the production meter");
        Assert.AreEqual(1_000_101, Poll(cable, 101, "4:int -B", 0xFC00));
    }

    [TestMethod]
    public void The_default_is_unit_1_and_a_restart_continues_the_counters()
    {
        using var cable = new SerialCable();
        var home = new SyntheticHome();
        for (int start = 0; start < 2; start++)
        {
            long beforeWh = home.At(DateTimeOffset.UtcNow.ToUnixTimeMilliseconds() - 1000).DeliveredWh;
            using ChildProcess emulator = Start(cable, "--meter", "iem3x55");

            long servedWh = (long)Poll(cable, 1, "4:int -B", 0x0C85);

            Assert.IsInRange(beforeWh, home.At(DateTimeOffset.UtcNow.ToUnixTimeMilliseconds() + 1000).DeliveredWh, servedWh);
            Assert.Contains("Illegal data address", Mbpoll(cable, 1, "4", 0x7000).Error);
            Assert.Contains("Illegal function", Mbpoll(cable, 1, "0", 0).Error);
        }
    }

    [TestMethod]
    [DataRow("--meter sdm999", "--meter sdm999: choose from sdm120,")]
    [DataRow("--meter sdm630 --meter em24:1", "unit 1 is taken")]
    [DataRow("--meter sdm630:248", "from 1 to 247")]
    [DataRow("--meter sunspec-101:net", "an inverter cannot be a net meter")]
    [DataRow("--baud 0", "--baud 0: give a speed")]
    [DataRow("--meter SDM630", "no-such-device: there is no such serial device")]
    public void A_mistake_exits_2_with_its_cause(string flags, string message)
    {
        ProcessResult result = ChildProcess.RunNetMeter(["emulate", "--port", "no-such-device", .. flags.Split(' ')]);

        Assert.AreEqual(2, result.ExitCode);
        Assert.Contains(message, result.Error);
    }

    private static ChildProcess Start(SerialCable cable, params string[] flags)
    {
        ChildProcess emulator = ChildProcess.StartNetMeter(["emulate", "--port", cable.Near, .. flags]);
        emulator.AwaitLog("serving");
        return emulator;
    }

    private static void AssertCounter(double powerW, Func<double> readWh, string what)
    {
        // mbpoll prints a float with six digits.
        const double SlackWh = 1000;
        static double Hours() => (DateTime.UtcNow - new DateTime(2020, 1, 1, 0, 0, 0, DateTimeKind.Utc)).TotalHours;
        double leastWh = (powerW * Hours()) - SlackWh;
        double servedWh = readWh();
        Assert.IsInRange(leastWh, (powerW * Hours()) + SlackWh, servedWh, what);
    }

    private static double Poll(SerialCable cable, int unit, string type, int address)
    {
        ProcessResult result = Mbpoll(cable, unit, type, address);
        Assert.AreEqual(0, result.ExitCode, result.Error);
        return double.Parse(PolledValue().Match(result.Output).Groups[1].Value, CultureInfo.InvariantCulture);
    }

    private static ProcessResult Mbpoll(SerialCable cable, int unit, string type, int address) => ChildProcess.Run(
        SystemProgram.Require("mbpoll"), [.. $"-m rtu -b 9600 -P none -0 -1 -o 10 -a {unit} -r {address} -t {type}".Split(' '), cable.Far]);

    [GeneratedRegex(@"^\[\d+\]:\s+(\S+)", RegexOptions.Multiline)]
    private static partial Regex PolledValue();

    private sealed record Expectation(
        string Profile, string EnergyType, int Import, int Export, double CountWh, string PowerType, int Power, double CountW);
}

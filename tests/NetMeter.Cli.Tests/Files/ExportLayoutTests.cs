using System.Globalization;
using NetMeter.Cli.Tests.Replay;
using NetMeter.Intervals;
using NetMeter.Testing;
using NodaTime;

namespace NetMeter.Cli.Tests.Files;

/// <summary>Made-up numbers in the layouts of real exports. Fixtures/expected.csv has each one's totals, start and flags.</summary>
[TestClass]
public sealed class ExportLayoutTests
{
    public static IEnumerable<object[]> Expected => File.ReadLines(Fixture("expected.csv")).Skip(1).Select(line => line.Split(','))
        .Select(cells => new object[] { cells[0], string.Join(',', cells[1..5]), cells[5] });

    [TestMethod]
    [DynamicData(nameof(Expected))]
    public void Totals_and_start_are_right_and_the_messages_lead_to_the_flags(string name, string expected, string flags)
    {
        string[] listed = flags.Split(' ', StringSplitOptions.RemoveEmptyEntries);

        Assert.AreEqual(expected, Summary(Advice.Read(Fixture(name), listed)));
        CollectionAssert.IsSubsetOf(Advice.Follow(Fixture(name), file => Summary(file) == expected), listed);
    }

    [TestMethod]
    public void Another_zone_is_named_and_the_zone_flag_moves_no_instant()
    {
        EnergyFile file = Advice.Read(Fixture("gb-other-zone.xml"), []);

        Assert.MatchesRegex("UTC-05:00.*UTC-07:00", file.Warnings[0]);
        Assert.AreEqual(Summary(file), Summary(Advice.Read(Fixture("gb-other-zone.xml"), ["--zone", "America/New_York"])));
    }

    [TestMethod]
    public void Replay_and_compare_take_more_files_and_an_inverters()
    {
        using var folder = new TempFolder();
        string Day(int day) =>
            folder.Write($"{day}.csv", $"start,delivered_kwh,received_kwh\n2024-06-{day} 00:00 to 2024-06-{day + 1} 00:00,3,1\n");
        string[] files = [Day(17), Day(18), "--production", Fixture("solaredge-meter.csv")];

        Assert.AreEqual("31200", Site.Column(Site.Json(["replay", .. files]), "productionWh"));
        Assert.AreEqual("31200", Site.Column(Site.Json(["compare", .. files])["outcomes"]![0]!, "productionWh"));
        Assert.Contains("Unrecognized command or argument '--walclock'", ChildProcess.RunNetMeter("replay", files[0], "--walclock").Error);
    }

    [TestMethod]
    public void An_archive_past_the_limit_is_refused_in_little_memory()
    {
        using var folder = new TempFolder();
        using (var zip = System.IO.Compression.ZipFile.Open(folder.PathOf("big.zip"), System.IO.Compression.ZipArchiveMode.Create))
        using (Stream entry = zip.CreateEntry("usage.csv", System.IO.Compression.CompressionLevel.Fastest).Open())
        {
            byte[] block = new byte[1 << 20];
            Array.ForEach(new int[257], _ => entry.Write(block));
        }

        string tool = Path.Combine(AppContext.BaseDirectory, "netmeter.dll");
        ProcessResult result =
            ChildProcess.Run("env", "DOTNET_GCHeapHardLimit=0x4000000", "dotnet", tool, "replay", folder.PathOf("big.zip"));

        Assert.AreEqual(2, result.ExitCode, result.Error);
        Assert.Contains("unpacked, it is larger than the limit of 256 MiB", result.Error);
    }

    private static string Fixture(string name) => Repo.PathOf($"tests/NetMeter.Cli.Tests/Files/Fixtures/{name}");

    private static string Summary(EnergyFile file)
    {
        double Moved(Func<ReadingRow, double?> wh) => (wh(((ReadingsFile)file).Rows.Last()) - wh(((ReadingsFile)file).Rows.First())) ?? 0;
        double[] totals = file is IntervalFile { Rows: var rows }
            ? [rows.Sum(row => row.DeliveredWh), rows.Sum(row => row.ReceivedWh), rows.Sum(row => row.ProductionWh)]
            : [Moved(row => row.DeliveredWh), Moved(row => row.ReceivedWh), Moved(row => row.ProductionWh)];
        DateTime start =
            Instant.FromDateTimeUtc(file.StartUtc).InZone(DateTimeZoneProviders.Tzdb["America/Denver"]).ToDateTimeUnspecified();
        return string.Create(CultureInfo.InvariantCulture, $"{string.Join(',', totals)},{start:yyyy-MM-ddTHH:mm}");
    }
}

using System.Text.Json.Nodes;
using NetMeter.Core.Configuration;
using NetMeter.Core.Tariffs;
using NetMeter.Core.Tests.Support;
using NetMeter.Testing;

namespace NetMeter.Rules.Tests;

/// <summary>
/// What a release stored must open whole for ever, so never change these fixtures: add a folder for a later version. Each flash is that of
/// a made-up site, and each JSON file is what its console then showed. Version 1's lost its power in mid-interval. Version 2's has had a
/// rewind and a move, and has two queued tariffs, read dates and held energy.
/// </summary>
[TestClass]
public class StoredFormatTests
{
    private static readonly string Folder = FolderOf("v1");

    public static IEnumerable<(string Version, string Command)> Shown =>
        from version in (string[])["v1", "v2"]
        from file in Directory.GetFiles(FolderOf(version), "*.json").Order(StringComparer.Ordinal)
        select (version, Path.GetFileNameWithoutExtension(file).Replace('-', ' '));

    [TestMethod]
    [DynamicData(nameof(Shown))]
    public void The_flash_opens_whole(string version, string command)
    {
        Bench bench = Open(version);
        string answer = bench.Ask(command + " json");
        JsonNode? shown = JsonNode.Parse(answer[answer.IndexOf('{')..answer.LastIndexOf('\r')]);
        var expected = JsonNode.Parse(File.ReadAllText(Path.Combine(FolderOf(version), command.Replace(' ', '-') + ".json")));

        // The last power-up is not from the flash: it is this start's, and names the firmware that runs.
        expected?["events"]?.AsArray().Last(entry => (string?)entry?["code"] == "power-up")?["detail"] = Core.Device.Version;
        AssertHolds(expected, shown);
        int faults = bench.Device.ActiveFaults() & ~(Core.Faults.NetSilent | Core.Faults.ProductionSilent);
        Assert.AreEqual(version == "v1" ? 0 : Core.Faults.EnergyHeld, faults);
    }

    [TestMethod]
    public void It_goes_on_from_its_baselines_password_and_pending_tariff()
    {
        Bench bench = Open();
        long beforeWh = bench.TotalWh();
        bench.ReadAfter(2 * Bench.Day, 500_000 + beforeWh + 777, 300_000 + bench.TotalWh(Core.Billing.Flow.Received));
        Assert.AreEqual(beforeWh + 777, bench.TotalWh());
        Assert.AreEqual("two-periods", bench.Device.Tariff.Name);
        Assert.Contains("ok: logged in", bench.Ask("login\rfixture-password"));
    }

    /// <summary>
    /// That release had counted 200 Wh delivered and 400 Wh of production. It then set aside two reads of each: a burst of the import
    /// register from 100.200 to 101.200 and 101.210 kWh, and a reset of production from 7.400 to 0.300 and 0.310 kWh.
    /// </summary>
    [TestMethod]
    public void Reads_that_were_set_aside_are_confirmed_by_the_next_ones()
    {
        var bench = new Bench("2023-06-06 12:21") { MeterMayLie = true };
        foreach (string file in Directory.GetFiles(Path.Combine(Folder, "flash-set-aside")))
        {
            bench.Files.Put(Path.GetFileName(file), File.ReadAllBytes(file));
        }

        bench.Net.Show(101_220, 50_100);
        bench.Bus.Production.Show(320, 0);
        bench.Boot().Run(Bench.Minute, 10 * Bench.Second);

        CollectionAssert.AreEqual(new long[] { 1220, 100, 420 }, Enumerable.Range(0, 3).Select(bench.TotalWh).ToArray());
        Assert.AreEqual(0, bench.Device.ActiveFaults());
    }

    [TestMethod]
    public void The_settings_and_tariff_files_still_read()
    {
        Assert.AreEqual(Settings.Parse(File.ReadAllText(Path.Combine(Folder, "settings.txt"))).Text, Open().Device.Settings.Text);
        var tariff = Tariff.Parse(File.ReadAllText(Path.Combine(Folder, "every-key.tariff")));
        Assert.AreEqual(tariff.Text, Open().Device.Tariff.Text);
        Assert.AreEqual("night", tariff.Periods[tariff.PeriodAt(Bench.At("2024-01-06 23:00"))]);
        Assert.AreEqual(279_000, tariff.PriceMicro(0, 0));
    }

    [TestMethod]
    public void Version_2_goes_on_with_its_held_energy_read_date_and_queued_tariff()
    {
        Bench bench = Open("v2");
        Assert.Contains("5000.000 kWh delivered", bench.Do("held discard"));
        bench.Net.Failure = bench.Bus.Production.Failure = Core.Ports.BusResult.Timeout;
        bench.Run(33 * Bench.Day, Bench.Day);
        Assert.AreEqual(("july", Bench.At("2023-07-27")), (bench.Device.Tariff.Name, bench.Device.Statement(4)!.ToUtcMs));
    }

    [TestMethod]
    public void Its_backup_is_still_taken_over()
    {
        string folder = FolderOf("v2");
        Bench bench = new Bench("2023-07-03", Bench.BothMeters, File.ReadAllText(Path.Combine(folder, "every-key.tariff"))).Boot();

        // A bench's first epoch is always the same, and so is the one that made the backup.
        bench.Files = new MemoryFiles();
        bench.Boot().Do("tariff load 2023-07-10\n" + Life.Home.Tariff("july", "0.11"));
        bench.Do("tariff load 2023-10-01\n" + Life.Home.Tariff("october", "0.12"));
        bench.Do("take-over " + string.Concat(File.ReadAllLines(Path.Combine(folder, "backup.txt"))));
        Core.Billing.Statement open = bench.Device.OpenStatement()!;
        Assert.AreEqual((2, 12_466, 5_000_000), (open.Occupant, open.TotalWh(Core.Billing.Flow.Received), open.HeldWh[0]));
    }

    private static string FolderOf(string version) => Repo.PathOf($"tests/NetMeter.Rules.Tests/Fixtures/{version}");

    private static Bench Open(string version = "v1")
    {
        var bench = new Bench(version == "v1" ? "2024-01-02 16:07" : "2023-07-02 12:07");
        foreach (string file in Directory.GetFiles(Path.Combine(FolderOf(version), "flash")))
        {
            bench.Files.Put(Path.GetFileName(file), File.ReadAllBytes(file));
        }

        // The meter stays silent at first, so that all that is shown comes from the flash.
        bench.Net.Failure = bench.Bus.Production.Failure = Core.Ports.BusResult.Timeout;
        bench.Boot().Net.Failure = Core.Ports.BusResult.Ok;
        return bench;
    }

    /// <summary>A later release may add members, and events at the end.</summary>
    private static void AssertHolds(JsonNode? expected, JsonNode? actual)
    {
        if (expected is JsonObject members)
        {
            members.ToList().ForEach(member => AssertHolds(member.Value, actual?[member.Key]));
        }
        else if (expected is JsonArray items)
        {
            Enumerable.Range(0, items.Count).ToList().ForEach(i => AssertHolds(items[i], actual?[i]));
        }
        else
        {
            Assert.AreEqual(expected?.ToJsonString(), actual?.ToJsonString(), expected?.GetPath());
        }
    }
}

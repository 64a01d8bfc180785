using System.CommandLine;
using System.Text.RegularExpressions;
using NetMeter.Cli.Files;
using NetMeter.Intervals;
using NetMeter.Testing;
using NodaTime;

namespace NetMeter.Cli.Tests.Files;

[TestClass]
public sealed class FileFlagsTests
{
    [TestMethod]
    public void Flags_become_options()
    {
        ReadOptions options = Parse("--unit KW --date-order dmy --step 1h --blocks net,skip --delivered-column a --delivered-column 3");

        Assert.AreEqual((EnergyUnit.KW, DateOrder.Dmy, TimeSpan.FromHours(1)), (options.Unit, options.DateOrder, options.Step));
        CollectionAssert.AreEqual(new[] { BlockKind.Net, BlockKind.Skip }, options.Blocks.ToArray());
        CollectionAssert.AreEqual(new[] { "a", "3" }, options.DeliveredColumns.ToArray());
        Assert.IsNull(options.Stamp);
        Assert.IsTrue(Parse("--production a.csv --production b.csv --add-production").Production!.AddUp);
    }

    [TestMethod]
    [DataRow("europe/amsterdam", 120)]
    [DataRow("UTC", 0)]
    [DataRow("-07:00", -420)]
    [DataRow("UTC+5:30", 330)]
    [DataRow("-7", -420)]
    public void Zones(string zone, int minutes) =>
        Assert.AreEqual(minutes * 60, Parse($"--zone {zone}").Zone!.GetUtcOffset(Instant.FromUtc(2024, 7, 1, 0, 0)).Seconds);

    [TestMethod]
    [DataRow("--zone Mars/Olympus")]
    [DataRow("--unit 1")]
    [DataRow("--step 0m")]
    [DataRow("--blocks both")]
    [DataRow("--add-production")]
    public void A_bad_value_is_named(string flag) =>
        Assert.StartsWith(flag, Assert.ThrowsExactly<InputException>(() => Parse(flag)).Message);

    [TestMethod]
    public void Every_flag_that_a_message_names_exists_and_is_documented()
    {
        var command = new Command("test");
        FileFlags.AddForIntervals(command);
        string[] flags = [.. command.Options.Select(option => option.Name)];
        string page = File.ReadAllText(Repo.PathOf("docs/data-files.md"));
        IEnumerable<string> named = Directory.GetFiles(Repo.PathOf("tools/NetMeter.Intervals"), "*.cs", SearchOption.AllDirectories)
            .SelectMany(file => Regex.Matches(File.ReadAllText(file), "(?<= )--[a-z][a-z-]+")).Select(match => match.Value);

        Assert.AreEqual("--tariff", string.Join(' ', named.Except(flags)));
        Assert.AreEqual("", string.Join(' ', command.Options.Where(flag => !flag.Hidden).Select(flag => flag.Name)
            .Where(flag => !page.Contains($"`{flag}", StringComparison.Ordinal))));
    }

    private static ReadOptions Parse(string arguments)
    {
        var command = new Command("test");
        return FileFlags.AddForIntervals(command).ToOptions(command.Parse(arguments), DateTimeZone.Utc);
    }
}

using System.Text.RegularExpressions;
using NetMeter.Core.Commands;
using NetMeter.Core.Configuration;
using NetMeter.Core.Profiles;
using NetMeter.Core.Registers;
using NetMeter.Core.Tariffs;
using NetMeter.Testing;

namespace NetMeter.Rules.Tests;

/// <summary>The manual names all that the firmware has, and its examples work.</summary>
[TestClass]
public class DocsTests
{
    [TestMethod]
    [DataRow("commands.md", CommandSet.Names)]
    [DataRow("meters.md", MeterSettings.Choices)]
    [DataRow("mqtt.md", ReadFlags.Names)]
    [DataRow("console.md", Core.Faults.Names)]
    public void A_page_names_each_of_its_things(string page, string names) =>
        Assert.AreEqual("", string.Join(' ', names.Split(' ').Where(name => !Page(page).Contains($"`{name}", StringComparison.Ordinal))));

    [TestMethod]
    public void Every_setting_is_documented() => A_page_names_each_of_its_things(
        "settings.md", System.Text.RegularExpressions.Regex.Replace(string.Join(' ', Settings.Keys()), @"(production\d\.)\S+", "$1*"));

    [TestMethod]
    public void The_examples_parse()
    {
        Assert.AreEqual("roof", Settings.Parse(Page("settings.md").Split("```")[1]).Id);
        Assert.AreEqual("my-tariff", Tariff.Parse(Page("tariffs.md").Split("```")[1]).Name);
        Assert.AreEqual("sunspec", Settings.Parse(Page("meters.md").Split("```")[1]).Net.Profile);
        Assert.AreEqual("custom", Settings.Parse(Page("meters.md").Split("```")[5]).Net.Profile);
    }

    [TestMethod]
    public void The_faults_are_listed_in_the_order_of_their_bits()
    {
        string[] names = Core.Faults.Names.Split(' ');
        string table = Page("console.md").Split("| Fault |")[1];
        Assert.AreEqual(Core.Faults.Names, string.Join(' ', names.OrderBy(name => table.IndexOf($"`{name}`", StringComparison.Ordinal))));
    }

    [TestMethod]
    public void Every_link_leads_to_a_file_and_to_its_heading()
    {
        string[] folders = [Repo.PathOf("docs"), Repo.PathOf("boards")];
        IEnumerable<string> pages = folders.SelectMany(folder => Directory.GetFiles(folder, "*.md", SearchOption.AllDirectories));
        IEnumerable<string> broken =
            from file in pages.Append(Repo.PathOf("README.md"))
            from link in Regex.Matches(File.ReadAllText(file), @"\]\(([^):#]*)(?:#([^)]*))?\)")
            let target = link.Groups[1].Length == 0 ? file : Path.Combine(Path.GetDirectoryName(file)!, link.Groups[1].Value)
            where !Path.Exists(target) || (link.Groups[2].Success && !AnchorsOf(target).Contains(link.Groups[2].Value))
            select $"{Path.GetFileName(file)}: {link.Value}";
        Assert.AreEqual("", string.Join('\n', broken));
    }

    [TestMethod]
    public void The_firmware_reports_the_packages_version() =>
        Assert.AreEqual(Core.Device.Version, typeof(Core.Device).Assembly.GetName().Version!.ToString(3));

    /// <summary>As GitHub makes them from headings.</summary>
    private static IEnumerable<string> AnchorsOf(string file) => File.ReadLines(file).Where(line => line.StartsWith('#'))
        .Select(line => Regex.Replace(line.TrimStart('#', ' ').ToLowerInvariant(), @"[^\w -]", "").Replace(' ', '-'));

    private static string Page(string name) => File.ReadAllText(Repo.PathOf($"docs/{name}"));
}

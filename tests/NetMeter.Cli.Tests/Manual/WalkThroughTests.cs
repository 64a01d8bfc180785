using System.Globalization;
using System.Text.RegularExpressions;
using NetMeter.Testing;

namespace NetMeter.Cli.Tests.Manual;

/// <summary>The commands of each page in docs/start are typed into real terminals, and must print what the page says.</summary>
[TestClass]
public sealed class WalkThroughTests
{
    public static IEnumerable<string> Pages => Directory.GetFiles(Repo.PathOf("docs/start"), "*.md").Select(path => Path.GetFileName(path));

    [TestMethod]
    [DynamicData(nameof(Pages))]
    public void A_walk_through_works_as_typed(string name)
    {
        string page = File.ReadAllText(Repo.PathOf($"docs/start/{name}"));
        foreach (Match program in Regex.Matches(page, "`(socat|picocom|mosquitto)`"))
        {
            SystemProgram.Require(program.Groups[1].Value);
        }

        Block[] blocks = Block.AllIn(OnFreePorts(page));
        Assert.Contains(block => block.Language == "text", blocks);
        Assert.Contains($"(docs/start/{name})", File.ReadAllText(Repo.PathOf("README.md")));

        using var folder = new TempFolder();
        File.Copy(Repo.PathOf("docs/start/usage.csv"), folder.PathOf("usage.csv"));
        using var reader = new Reader(folder.Root);
        foreach (Block block in blocks)
        {
            reader.Follow(block);
        }
    }

    /// <summary>The only change to a page: its ports may be taken on this machine.</summary>
    private static string OnFreePorts(string page)
    {
        Dictionary<string, int> ports = [];
        return Regex.Replace(page, @"(?<=127\.0\.0\.1:|mosquitto -p )\d+", port =>
        {
            while (!ports.ContainsKey(port.Value))
            {
                int free = LocalServer.FreePort();
                _ = ports.ContainsValue(free) || ports.TryAdd(port.Value, free);
            }

            return ports[port.Value].ToString(CultureInfo.InvariantCulture);
        });
    }
}

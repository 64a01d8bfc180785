using System.Globalization;
using System.Text.Json.Nodes;
using NetMeter.Cli.Replay;
using NetMeter.Cli.Tariffs;
using NetMeter.Core.Registers;
using NetMeter.Desktop;
using NetMeter.Intervals;
using NetMeter.Simulation.Replay;
using NetMeter.Testing;

namespace NetMeter.Cli.Tests.Replay;

/// <summary>Made-up files, and two ways to replay them: in this process, or with the tool.</summary>
internal sealed class Site : IDisposable
{
    public const string ReadingsHeader = "time,delivered_register_kwh,received_register_kwh\n";

    public TempFolder Folder { get; } = new();

    public List<IntervalRead> Reads { get; } = [];

    /// <summary>Equal rows, with production, from a time that has an offset.</summary>
    public static string Intervals(string start, int count, string values, int minutes = 60, Func<int, bool>? leaveOut = null)
    {
        var first = DateTimeOffset.Parse(start, CultureInfo.InvariantCulture);
        IEnumerable<string> rows = Enumerable.Range(0, count).Where(row => leaveOut?.Invoke(row) != true)
            .Select(row => $"{first.AddMinutes(row * minutes).UtcDateTime:s}Z,{values}\n");
        return "start,delivered_kwh,received_kwh,production_kwh\n" + string.Concat(rows);
    }

    /// <summary>Runs the tool with --json, which must succeed.</summary>
    public static JsonNode Json(params string[] arguments)
    {
        ProcessResult result = ChildProcess.RunNetMeter([.. arguments, "--json"]);
        Assert.AreEqual(0, result.ExitCode, result.Error);
        return JsonNode.Parse(result.Output)!;
    }

    /// <summary>One member, named as in "periods.on.bankWh", of each statement.</summary>
    public static string Column(JsonNode output, string member) => string.Join(
        ' ', output["statements"]!.AsArray().Select(statement => member.Split('.').Aggregate(statement, (node, name) => node?[name])));

    public ReplayResult Replay(string data, string account = "", string settings = "", string tariff = "xcel-co-example")
    {
        var source = TariffSource.Load(tariff);
        var file = EnergyFile.Read(Folder.Write("data.csv", data), new ReadOptions(source.Zone));
        return Replayer.Run(
            file,
            new ReplaySetup(VirtualMeters.DefaultSettings(file.HasProduction).With(settings), source.Tariff, new SystemCrypto())
            {
                Account = AccountFile.Read(Folder.Write("account.txt", account), source.Tariff.Zone),
                OnRead = (read, _) => Reads.Add(read),
            });
    }

    public void Dispose() => Folder.Dispose();
}

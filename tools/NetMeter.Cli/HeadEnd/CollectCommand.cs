using System.CommandLine;
using NetMeter.Cli.Live;
using NetMeter.Collector.Collecting;
using NetMeter.Collector.Fleet;
using NetMeter.Collector.Keys;
using NetMeter.Core.Ports;
using NetMeter.Intervals;
using NetMeter.Web;
using NetMeter.Web.Serving;

namespace NetMeter.Cli.HeadEnd;

/// <summary><c>netmeter collect</c>: the reference head-end, until it is interrupted.</summary>
internal sealed class CollectCommand
{
    private readonly BrokerFlags _broker = new();
    private readonly KeyFlags _keys = new();
    private readonly PageFlags _page = new();
    private readonly Option<string> _database = HeadEndFlags.Database();
    private readonly Option<bool> _allowUnsigned =
        new("--allow-unsigned") { Description = "Take messages unverified from meters that have no key here." };
    private readonly Option<string> _group =
        new("--group") { HelpName = "NAME", Description = "Share the work with other collectors on this database." };
    private readonly Option<string> _clientId =
        new("--client-id") { HelpName = "ID", Description = "At the broker. Default: one of its own." };
    private readonly Option<string> _gapWait =
        HeadEndFlags.Seconds("--gap-wait", "How long a message may be overdue before it is asked for.", CollectorOptions.DefaultGapWait);

    public static Command Create()
    {
        var collect = new CollectCommand();
        Command command = CommandLine.Describe(
            "collect",
            "Verify and store what meters publish, and ask again for what is missing.",
            "netmeter collect --broker mqtt://localhost --keys keys.txt");
        Option[] own = [collect._database, collect._allowUnsigned, collect._group, collect._clientId, collect._gapWait];
        Array.ForEach([.. collect._broker.All, .. collect._keys.All, .. own, .. collect._page.All], command.Options.Add);
        command.SetAction(collect.RunAsync);
        return command;
    }

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken stop)
    {
        using var log = new LiveLog();
        BrokerOptions broker = _broker.Read(parsed);
        broker.ClientId = parsed.GetValue(_clientId) ?? "";
        PageRequest? page = _page.Read(parsed);
        string database = HeadEndFlags.DatabaseOf(parsed, _database);
        using var collector =
            new CollectorService(new CollectorOptions(broker, database, ReadKeys(parsed))
            {
                AllowUnsigned = parsed.GetValue(_allowUnsigned),
                Group = parsed.GetValue(_group),
                GapWait = HeadEndFlags.SecondsOf(parsed, _gapWait),
                Log = log.Write,
            });
        using FleetReader? fleet = page is null ? null : new FleetReader(database);
        using PageServer? server = page?.Start(new FleetSite(collector, fleet!), log.Write);
        await collector.RunAsync(stop);
        Console.WriteLine(collector.Tally);
        return 0;
    }

    private KeyRing ReadKeys(ParseResult parsed)
    {
        if (!parsed.GetValue(_allowUnsigned))
        {
            return _keys.Read(parsed) ?? throw new InputException($"give the meters' keys by {KeyFlags.Choices}, or use --allow-unsigned");
        }

        return _keys.HasMaster(parsed)
            ? throw new InputException("--allow-unsigned is for meters without a key, and a master key gives every meter one")
            : _keys.Read(parsed) ?? new KeyRing(keysFile: null, masterKey: null);
    }
}

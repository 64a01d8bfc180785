using System.CommandLine;
using System.Globalization;
using NetMeter.Collector.Fleet;
using NetMeter.Collector.Protocol;
using NetMeter.Intervals;

namespace NetMeter.Cli.HeadEnd;

/// <summary><c>netmeter fleet</c>: the collector's meters, those that need attention first.</summary>
internal sealed class FleetCommand
{
    private const int ScreenPage = 50;
    private const int ScriptPage = 1000;

    private readonly Argument<string?> _device = new("id") { Description = "Only this meter.", Arity = ArgumentArity.ZeroOrOne };
    private readonly Option<string> _database = HeadEndFlags.Database();
    private readonly Option<string> _search = new("--search") { HelpName = "TEXT", Description = "Only meters with this in their id." };
    private readonly Option<string> _limit = new("--limit")
    {
        HelpName = "N|all",
        Description = $"How many meters. Default: {ScreenPage} on a terminal, and otherwise {ScriptPage}.",
    };

    private readonly Option<string> _after = new("--after") { HelpName = "NEXT", Description = "The next page, as the last one named it." };
    private readonly Option<bool> _commands = new("--commands") { Description = "List the queued commands, and how each ended." };
    private readonly Option<bool> _cancel = new("--cancel") { Description = "Withdraw this meter's waiting commands." };
    private readonly Option<bool> _dismiss =
        new("--dismiss") { Description = "This meter's changed epoch, second board or conflict has been dealt with." };
    private readonly Option<bool> _retire =
        new("--retire") { Description = "Take this meter off the list until it is heard again. Its records stay." };
    private readonly Option<bool> _json = new("--json") { Description = "Print JSON." };

    public static Command Create()
    {
        var fleet = new FleetCommand();
        Command command =
            CommandLine.Describe("fleet", "List the collected meters, those that need attention first.", "netmeter fleet --search elm");
        command.Arguments.Add(fleet._device);
        Option[] changes = [fleet._cancel, fleet._dismiss, fleet._retire];
        Array.ForEach(
            [fleet._database, fleet._search, fleet._limit, fleet._after, fleet._commands, .. changes, fleet._json], command.Options.Add);
        command.SetAction(fleet.Run);
        return command;
    }

    private void Run(ParseResult parsed)
    {
        string database = HeadEndFlags.DatabaseOf(parsed, _database);
        string? device = parsed.GetValue(_device) is string id ? Topics.CheckDevice(id) : null;
        bool asJson = parsed.GetValue(_json);
        if (parsed.GetValue(_cancel) || parsed.GetValue(_dismiss) || parsed.GetValue(_retire))
        {
            Change(parsed, database, device ?? throw new InputException("--cancel, --dismiss and --retire need a meter's id"));
            return;
        }

        using var fleet = new FleetReader(database);
        if (parsed.GetValue(_commands))
        {
            FleetView.Show(fleet.Commands(device), asJson);
            return;
        }

        FleetPage page = device is null
            ? fleet.List(parsed.GetValue(_search), parsed.GetValue(_after), Limit(parsed))
            : new FleetPage([fleet.Meter(device)?.Summary ?? throw Unknown(device)], null);
        FleetView.Show(page, asJson);
        if (page.Next is not null)
        {
            Console.Error.WriteLine($"There are more: add --after {page.Next}, or --limit all.");
        }
    }

    private static InputException Unknown(string device) => new($"the database has no meter {device}; letter case matters");

    private int Limit(ParseResult parsed) => parsed.GetValue(_limit) switch
    {
        null => Console.IsOutputRedirected || parsed.GetValue(_json) ? ScriptPage : ScreenPage,
        "all" => int.MaxValue,
        string text when int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out int count) && count > 0 => count,
        string text => throw new InputException($"--limit {text}: give a number above 0, or all"),
    };

    private void Change(ParseResult parsed, string database, string device)
    {
        if (parsed.GetValue(_cancel))
        {
            Console.WriteLine($"{device}: waiting commands withdrawn: {FleetEditor.Cancel(database, device)}");
        }

        if (parsed.GetValue(_dismiss))
        {
            Console.WriteLine(FleetEditor.Dismiss(database, device) ? $"{device}: dismissed" : throw Unknown(device));
        }

        if (parsed.GetValue(_retire))
        {
            Console.WriteLine(FleetEditor.Retire(database, device) ? $"{device}: retired" : throw Unknown(device));
        }
    }
}

using System.CommandLine;
using System.Reflection;
using System.Runtime.InteropServices;
using NetMeter.Cli.Field;
using NetMeter.Cli.HeadEnd;
using NetMeter.Cli.Live;
using NetMeter.Core.Configuration;
using NetMeter.Core.Ports;
using NetMeter.Desktop.Serial;
using NetMeter.Intervals;

namespace NetMeter.Cli.Bench;

/// <summary><c>netmeter bench</c>: the acceptance test of a freshly flashed board.</summary>
internal sealed class BenchCommand
{
    private readonly Option<string> _console =
        new("--console") { HelpName = "DEVICE", Description = "The adapter on the board's console.", Required = true };

    private readonly Option<string> _bus =
        new("--bus") { HelpName = "DEVICE", Description = "The RS-485 adapter on the board's bus, with no real meter.", Required = true };

    private readonly Option<int> _baud = SerialFlags.Baud();
    private readonly Option<string> _settings =
        new("--settings") { HelpName = "FILE", Description = "Settings that the board needs to reach the broker, such as wifi.ssid." };

    private readonly Option<int> _timeout = new("--timeout")
    {
        HelpName = "SECONDS",
        Description = "How long the board may take over any one thing.",
        DefaultValueFactory = _ => 90,
    };

    private readonly BrokerFlags _broker = new();

    public static Command Create()
    {
        var bench = new BenchCommand();
        Command command = CommandLine.Describe(
            "bench",
            "Test a freshly flashed board against known energy, and leave it reset. Exits 1 if a step fails.",
            "netmeter bench --console /dev/ttyUSB1 --bus /dev/ttyUSB2");
        bench._baud.Description = "The console's speed.";
        bench._broker.All[0].Description = "mqtt[s]://HOST[:PORT], as the board reaches it. Without it, the broker's steps are skipped.";
        Option[] options = [bench._console, bench._bus, .. bench._broker.All, bench._settings, bench._baud, bench._timeout];
        Array.ForEach(options, command.Options.Add);
        command.SetAction((parsed, stop) => Task.Factory.StartNew(
            () => bench.Run(parsed, stop), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default));
        return command;
    }

    private static string Resolved(string device) =>
        File.Exists(device) ? File.ResolveLinkTarget(Path.GetFullPath(device), true)?.FullName ?? Path.GetFullPath(device) : device;

    private static int Report(List<StepResult> results)
    {
        string version = Assembly.GetExecutingAssembly().GetName().Version!.ToString(3);
        string title = $"netmeter bench {version} on {RuntimeInformation.OSDescription}, {DateTime.UtcNow:yyyy-MM-dd HH:mm} UTC";
        Column[] columns = [new("step", "Step"), new("result", "Result"), new("seconds", "Seconds"), new("detail", "Detail")];
        new Table(title, columns, [.. results.Select(step => new object?[] { step.Name, step.Outcome, step.Seconds, step.Detail })])
            .WriteText(Console.Out);
        string[] failed = [.. results.Where(step => step.Outcome == StepResult.Failed).Select(step => step.Name)];
        Console.WriteLine(failed.Length == 0 ? "PASS" : $"FAIL: {string.Join(", ", failed)}");
        return failed.Length == 0 ? 0 : 1;
    }

    private int Run(ParseResult parsed, CancellationToken stop)
    {
        int seconds = parsed.GetValue(_timeout);
        if (seconds is < 1 or > 3600)
        {
            throw new InputException($"--timeout {seconds}: give 1 to 3600 seconds.");
        }

        if (Resolved(parsed.GetRequiredValue(_console)) == Resolved(parsed.GetRequiredValue(_bus)))
        {
            throw new InputException("--console and --bus must differ.");
        }

        // A broker is used only if it is named here: the one in the environment may be a live head-end's.
        BrokerOptions? broker = parsed.GetResult(_broker.All[0]) is null ? null : _broker.Read(parsed);
        IEnumerable<string> extra = parsed.GetValue(_settings) is string path ? LinesOf(SettingsFile.Read(path)) : [];
        using var busLine = new SerialLine(parsed.GetRequiredValue(_bus), new LineSettings(9600));
        var consoleLine = new SerialLine(parsed.GetRequiredValue(_console), new LineSettings(parsed.GetValue(_baud)));
        using var console = new BoardConsole(consoleLine, seconds * 1000);
        consoleLine.Open();
        busLine.Open();
        using var meters = new BenchMeters(busLine);
        using BenchListener? listener = broker is null ? null : new BenchListener(broker);
        listener?.ConnectAsync(stop).GetAwaiter().GetResult();
        var board = new BenchBoard(console, TimeSpan.FromSeconds(seconds), stop);
        return Report(new BenchRun(board, meters, listener, [.. extra]).Run(Console.Error, stop));
    }

    private static IEnumerable<string> LinesOf(SettingsFile file)
    {
        Settings defaults = Settings.Parse("");
        return SettingsFile.ValuesOf(file.ApplyTo(defaults)).Except(SettingsFile.ValuesOf(defaults))
            .Where(entry => entry.Key.Split('.')[0] is "wifi" or "mqtt").Select(SettingsFile.Line);
    }
}

using NetMeter.Cli.Tariffs;
using NetMeter.Core;
using NetMeter.Core.Commands;
using NetMeter.Core.Configuration;
using NetMeter.Core.Ports;
using NetMeter.Core.Terminal;
using NetMeter.Intervals;
using NetMeter.Web;

namespace NetMeter.Cli.Live;

/// <summary>The firmware's loop in real time, with the restarts that it asks for.</summary>
internal sealed class Gateway(DevicePorts ports, IConsolePort console, EmulatedSite? site, Action<string> log)
{
    private const string Key = "key";
    private const int TickMs = 20;

    /// <summary>How long a poll that is under way may delay a stop.</summary>
    private const int LastPollMs = 1500;

    private readonly object _gate = new();
    private bool _isWanted;
    private Settings? _followed;

    /// <summary>Applied in order at the first start. Those that change nothing are not stored again.</summary>
    public IReadOnlyList<SettingsFile> Changes { get; init; } = [];

    public TariffSource? Tariff { get; init; }

    /// <summary>Told of the settings before the first tick, and after each change.</summary>
    public Action<Settings>? Follow { get; init; }

    public GatewaySite? Page { get; init; }

    /// <summary>Asks for a tick at once. Any thread may call it.</summary>
    public void Wake()
    {
        lock (_gate)
        {
            _isWanted = true;
            Monitor.Pulse(_gate);
        }
    }

    public void Run(CancellationToken stop)
    {
        for (bool isFirstStart = true; !stop.IsCancellationRequested; isFirstStart = false)
        {
            site?.Restart();
            var device = new Device(ports, site is null ? null : EmulatedSite.FirstSettings, Tariff?.Text);
            var reporter = new DeviceReporter(device, log);
            if (isFirstStart)
            {
                ApplyFlags(device);
            }

            TechnicianConsole.Attach(device, console);
            while (!stop.IsCancellationRequested && !device.RebootRequested)
            {
                Tick(device, reporter);
            }

            long endMs = ports.Monotonic.NowMs() + LastPollMs;
            while (device.IsPolling && !device.RebootRequested && ports.Monotonic.NowMs() < endMs)
            {
                Tick(device, reporter);
            }

            device.Shutdown();
            reporter.Report();
            log(stop.IsCancellationRequested ? "stopped" : "restarting");
        }
    }

    private static void Execute(Device device, string command, string source)
    {
        CommandResult result = device.Execute(command);
        if (!result.Ok)
        {
            throw new InputException($"{source}: {result.Message}");
        }
    }

    private void Tick(Device device, DeviceReporter reporter)
    {
        if (device.Settings != _followed)
        {
            _followed = device.Settings;
            site?.Follow(_followed);
            Follow?.Invoke(_followed);
        }

        device.Tick();
        reporter.Report();
        Page?.Serve(device);
        Rest(device.IsBusy ? 0 : (int)Math.Clamp(device.NextDueMs() - ports.Monotonic.NowMs(), 1, TickMs));
    }

    private void ApplyFlags(Device device)
    {
        // As one change, so that --broker and a file's mqtt.url do not undo each other at every start.
        Dictionary<string, string> before = SettingsFile.ValuesOf(device.Settings);
        Dictionary<string, string> after = SettingsFile.ValuesOf(SettingsFile.ApplyAll(Changes, device.Settings));
        string givenKey = SettingsFile.ValuesOf(SettingsFile.ApplyAll(Changes, device.Settings.With($"{Key} =")))[Key];
        if (after[Key] != before[Key] && before[Key].Length > 0 && GivenKey.IsRotatedAway(ports.Files, after[Key], device))
        {
            log($"{Changes[0].Name}: its key has been rotated, so the new one stays");
            after[Key] = before[Key];
        }

        if (after.Except(before).Select(SettingsFile.Line).ToArray() is [_, ..] lines)
        {
            Execute(device, $"set\n{string.Join('\n', lines)}", Changes[0].Name);
        }

        if (givenKey.Length > 0)
        {
            GivenKey.Note(ports.Files, givenKey);
        }

        if (Tariff is not null && Tariff.Tariff.Text != device.Tariff.Text)
        {
            Execute(device, $"tariff load\n{Tariff.Text}", "--tariff");
        }
    }

    private void Rest(int timeoutMs)
    {
        lock (_gate)
        {
            if (!_isWanted)
            {
                Monitor.Wait(_gate, timeoutMs);
            }

            _isWanted = false;
        }
    }
}

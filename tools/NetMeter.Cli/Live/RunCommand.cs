using System.CommandLine;
using NetMeter.Cli.Tariffs;
using NetMeter.Core.Configuration;
using NetMeter.Core.Ports;
using NetMeter.Desktop;
using NetMeter.Desktop.Consoles;
using NetMeter.Desktop.Network;
using NetMeter.Desktop.Serial;
using NetMeter.Intervals;
using NetMeter.Itron;
using NetMeter.Web;
using NetMeter.Web.Serving;

namespace NetMeter.Cli.Live;

/// <summary><c>netmeter run</c>: the firmware on this computer, as a virtual board or a gateway.</summary>
internal sealed class RunCommand
{
    private readonly Option<string> _data = Flag("--data", "DIR", "The folder that stands for the board's flash. It is made if need be.");
    private readonly Option<bool> _emulate = new("--emulate") { Description = "Read a net and a production meter of a synthetic home." };
    private readonly Option<string> _port = Flag("--port", "DEVICE", "The RS-485 adapter. A meter with an address needs none.");
    private readonly Option<string> _console = Flag("--console", "DEVICE", "The console's device. Default: standard input and output.");
    private readonly Option<string> _settings = Flag("--settings", "FILE", "Settings to apply and store.");
    private readonly Option<string> _tariff = Flag("--tariff", "NAME|FILE", "A tariff to apply and store. A new folder has xcel-co-2022.");
    private readonly Option<string> _broker = Flag("--broker", "mqtt://HOST:PORT", "Sets mqtt.url. Without one, no broker is contacted.");
    private readonly PageFlags _page = new();

    public static Command Create()
    {
        var run = new RunCommand();
        Command command = CommandLine.Describe("run", "Run the firmware in real time.", "netmeter run --data meter --emulate");
        run._data.Required = true;
        Option[] options = [run._data, run._emulate, run._port, run._console, run._settings, run._tariff, run._broker, .. run._page.All];
        Array.ForEach(options, command.Options.Add);
        command.SetAction((parsed, stop) => Task.Factory.StartNew(
            () => run.Run(parsed, stop), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default));
        return command;
    }

    private static Option<string> Flag(string name, string value, string description) =>
        new(name) { HelpName = value, Description = description };

    private static SerialLine? OpenLine(string? device, LiveLog log)
    {
        if (device is null)
        {
            return null;
        }

        var line = new SerialLine(device, new LineSettings(9600));
        line.Open();
        line.Report = log.Write;
        return line;
    }

    private int Run(ParseResult parsed, CancellationToken stop)
    {
        string folder = parsed.GetRequiredValue(_data);
        string? port = parsed.GetValue(_port);
        EmulatedSite? site = parsed.GetValue(_emulate) ? new EmulatedSite() : null;
        if (port is not null && (site is not null || port == parsed.GetValue(_console)))
        {
            throw new InputException(site is null ? "--port and --console must differ." : "Give --emulate or --port, not both.");
        }

        List<SettingsFile> changes = ReadChanges(parsed, folder, site is null ? "" : EmulatedSite.FirstSettings);
        TariffSource? tariff = parsed.GetValue(_tariff) is string name ? TariffSource.Load(name) : null;
        using var log = new LiveLog();
        var page = new GatewaySite();
        using PageServer? server = _page.Read(parsed)?.Start(page, log.Write);
        using SerialLine? busLine = OpenLine(port, log);
        using SerialLine? consoleLine = OpenLine(parsed.GetValue(_console), log);
        using FolderStore files = DataFolder.Open(folder, emulated: site is not null, real: port is not null);
        using SerialConsole? serialConsole = consoleLine is null ? null : new SerialConsole(consoleLine);
        using StandardConsole? standardConsole = consoleLine is null ? new StandardConsole() : null;
        using var broker = new MqttLink();
        log.MakeRoomFor(standardConsole);
        files.Failed = log.WriteUnlessRepeated;
        bool isEmulated = site is not null || DataFolder.IsEmulated(folder);
        var monotonic = new SystemMonotonicClock();
        using var itron = new ItronLink(folder, monotonic) { Warn = log.Write };
        var ports = new DevicePorts(monotonic, files, new SystemCrypto())
        {
            SerialBus = busLine is null ? null : new SerialBus(busLine),
            Bus = site,
            Network = isEmulated ? null : new SystemNetwork(),
            UtilityMeter = isEmulated ? null : itron,
            Pulses = site,
            Rtc = new SystemRealTimeClock(files, TimeProvider.System),
            Broker = broker,
        };
        IConsolePort console = (IConsolePort?)serialConsole ?? standardConsole!;
        void Follow(Settings settings)
        {
            bool hasAddress = SettingsFile.ValuesOf(settings)
                .Any(entry => entry.Key.EndsWith(".address", StringComparison.Ordinal) && entry.Value.Length > 0);
            if (hasAddress && isEmulated)
            {
                log.WriteUnlessRepeated($"warning: {folder} holds made-up energy, so no address is connected to; use another folder");
            }
            else if (hasAddress)
            {
                DataFolder.MarkReal(files);
            }
            else if (site is null && port is null)
            {
                log.WriteUnlessRepeated("warning: there are no meters to read; give --port DEVICE or --emulate, or set net.address");
            }
        }

        var gateway = new Gateway(ports, console, site, log.Write) { Changes = changes, Tariff = tariff, Follow = Follow, Page = page };
        broker.Changed += gateway.Wake;
        itron.Changed += gateway.Wake;
        gateway.Run(stop);
        return 0;
    }

    private List<SettingsFile> ReadChanges(ParseResult parsed, string folder, string firstSettings)
    {
        List<SettingsFile> changes = [];
        if (parsed.GetValue(_settings) is string path)
        {
            changes.Add(SettingsFile.Read(path));
        }

        if (parsed.GetValue(_broker) is string url)
        {
            changes.Add(SettingsFile.FromFlag("--broker", "mqtt.url", url));
        }

        // A mistake leaves no half-made folder. With an old one, only its stored settings can tell what is valid.
        if (DataFolder.IsNew(folder))
        {
            SettingsFile.ApplyAll(changes, Settings.Parse(firstSettings));
        }

        return changes;
    }
}

using System.CommandLine;
using System.Globalization;
using NetMeter.Cli.Files;
using NetMeter.Core.Ports;
using NetMeter.Desktop.Network;
using NetMeter.Desktop.Serial;
using NetMeter.Intervals;
using NetMeter.Simulation.Emulation;
using NodaTime;

namespace NetMeter.Cli.Live;

/// <summary><c>netmeter emulate</c>: meters on a serial device or a TCP port.</summary>
internal sealed class EmulateCommand
{
    private readonly Option<string[]> _meter = new("--meter")
    {
        HelpName = "PROFILE[:UNIT][:net|production]",
        Description = $"Repeat it for production meters. Profiles: {string.Join(", ", EmulatedMeter.Profiles)}, {ServedItron.Profile}.",
        DefaultValueFactory = _ => ["sdm630"],
    };

    private readonly Option<string> _port = SerialFlags.Port("The serial device to answer on.");
    private readonly Option<string> _listen = new("--listen")
    {
        HelpName = "URL",
        Description = "Answer on the network: tcp://ADDRESS:PORT, rtu+tcp://ADDRESS:PORT, or for Xcel's meter https://ADDRESS:PORT.",
    };

    private readonly Option<int> _baud = SerialFlags.Baud();
    private readonly Option<string> _unit = new("--unit") { HelpName = "N", Description = "The first meter's Modbus address. Default: 1." };
    private readonly Option<BusParity> _parity = new("--parity") { HelpName = "none|even|odd", Description = "Default: none." };
    private readonly Option<int> _stopBits = new("--stop-bits") { HelpName = "1|2", DefaultValueFactory = _ => 1 };
    private readonly Option<int> _seed = new("--seed") { HelpName = "N", Description = "Which home.", DefaultValueFactory = _ => 1 };
    private readonly Option<string> _file = new("--file") { HelpName = "FILE", Description = "An interval file to repeat instead." };
    private readonly Command _command = CommandLine.Describe(
        "emulate", "Be one or more meters, on a serial device or a TCP port.", "netmeter emulate --meter sdm630 --port /dev/ttyUSB0");

    private readonly FileFlags _fileFlags;

    private EmulateCommand()
    {
        _port.Required = false;
        _stopBits.AcceptOnlyFromAmong("1", "2");
        var forFiles = new Command("files");
        _fileFlags = FileFlags.AddForIntervals(forFiles);
        Option[] own = [_meter, _port, _listen, _unit, _baud, _parity, _stopBits, _seed, _file];
        foreach (Option option in own.Concat(forFiles.Options.Where(flag => flag.Name != _unit.Name)))
        {
            _command.Options.Add(option);
        }

        _command.SetAction((parsed, stop) => Task.Run(() => Run(parsed, stop), CancellationToken.None));
    }

    public static Command Create() => new EmulateCommand()._command;

    private int Run(ParseResult parsed, CancellationToken stop)
    {
        ListenAddress? listen = parsed.GetValue(_listen) is string text ? ListenAddress.Parse(text) : null;
        string? port = parsed.GetValue(_port);
        if (listen is null == port is null)
        {
            throw new InputException("Give either --port DEVICE or --listen tcp://127.0.0.1:PORT.");
        }

        (int First, int Last) units = listen is null ? (1, 247) : (0, 255);
        bool isItron = ServedItron.IsAskedFor(parsed.GetRequiredValue(_meter), listen);
        List<PlacedMeter> meters = PlacedMeter.Parse(isItron ? [] : parsed.GetRequiredValue(_meter), FirstUnit(parsed, units), units);
        if (!Enum.IsDefined(parsed.GetValue(_parity)))
        {
            throw new InputException("--parity: choose from none, even, odd.");
        }

        IHome home = parsed.GetValue(_file) is string path ? ReadHome(parsed, path, meters) : new SyntheticHome(parsed.GetValue(_seed));
        if (isItron)
        {
            ServedItron.Run(listen!.EndPoint, home, parsed.GetValue(_seed), stop);
            return 0;
        }

        using var served = new ServedMeters(meters, home);
        if (listen is not null)
        {
            using var server = new TcpSlave(listen.EndPoint, isRtu: listen.Scheme != "tcp", served.Answer);
            served.StartReporting(() => $"serving {listen with { EndPoint = server.EndPoint }}; {server.Replies} replies so far");
            server.RunAsync(stop).GetAwaiter().GetResult();
            return 0;
        }

        var settings = new LineSettings(parsed.GetValue(_baud), parsed.GetValue(_parity), parsed.GetValue(_stopBits));
        using var line = new SerialLine(port!, settings);
        line.Open();
        line.Report = served.Log.Write;
        var slave = new RtuSlave(line, served.Answer);
        served.StartReporting(() => $"serving {line.Device} at {line.Settings}; {slave.Replies} replies so far");
        slave.Run(stop);
        return 0;
    }

    private int FirstUnit(ParseResult parsed, (int First, int Last) units)
    {
        string text = parsed.GetValue(_unit) ?? "1";
        return int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out int unit)
            && unit >= units.First && unit <= units.Last
            ? unit
            : throw new InputException(
                $"--unit {text}: give a Modbus address from {units.First} to {units.Last}. Name a file's unit in its header.");
    }

    private RecordedHome ReadHome(ParseResult parsed, string path, List<PlacedMeter> meters)
    {
        if (_fileFlags.ReadEnergy(parsed, path, DateTimeZoneProviders.Tzdb["America/Denver"]) is not IntervalFile file)
        {
            throw new InputException($"{path}: it holds register readings, and emulate needs energy by interval.");
        }

        if (!file.HasProduction && meters.Exists(meter => meter.IsProduction))
        {
            Console.Error.WriteLine($"warning: {path} has no production, so a production meter stays at zero");
        }

        return new RecordedHome(file.Rows);
    }
}

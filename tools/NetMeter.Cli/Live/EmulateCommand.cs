using System.CommandLine;
using System.Globalization;
using NetMeter.Cli.Files;
using NetMeter.Core.Ports;
using NetMeter.Desktop.Serial;
using NetMeter.Intervals;
using NetMeter.Simulation.Emulation;
using NodaTime;

namespace NetMeter.Cli.Live;

/// <summary><c>netmeter emulate</c>: Modbus RTU meters on a serial device.</summary>
internal sealed class EmulateCommand
{
    private static readonly TimeSpan ReportEvery = TimeSpan.FromMinutes(1);

    private readonly Option<string[]> _meter = new("--meter")
    {
        HelpName = "PROFILE[:UNIT][:net|production]",
        Description = $"Repeat it for production meters. Profiles: {string.Join(", ", EmulatedMeter.Profiles)}.",
        DefaultValueFactory = _ => ["sdm630"],
    };

    private readonly Option<string> _port = SerialFlags.Port("The serial device to answer on.");
    private readonly Option<int> _baud = SerialFlags.Baud();
    private readonly Option<string> _unit = new("--unit") { HelpName = "N", Description = "The first meter's Modbus address. Default: 1." };
    private readonly Option<BusParity> _parity = new("--parity") { HelpName = "none|even|odd", Description = "Default: none." };
    private readonly Option<int> _stopBits = new("--stop-bits") { HelpName = "1|2", DefaultValueFactory = _ => 1 };
    private readonly Option<int> _seed = new("--seed") { HelpName = "N", Description = "Which home.", DefaultValueFactory = _ => 1 };
    private readonly Option<string> _file = new("--file") { HelpName = "FILE", Description = "An interval file to repeat instead." };
    private readonly Command _command = CommandLine.Describe(
        "emulate", "Be one or more Modbus RTU meters on a serial device.", "netmeter emulate --meter sdm630 --port /dev/ttyUSB0");

    private readonly FileFlags _fileFlags;

    private EmulateCommand()
    {
        _stopBits.AcceptOnlyFromAmong("1", "2");
        var forFiles = new Command("files");
        _fileFlags = FileFlags.AddForIntervals(forFiles);
        Option[] own = [_meter, _port, _unit, _baud, _parity, _stopBits, _seed, _file];
        foreach (Option option in own.Concat(forFiles.Options.Where(flag => flag.Name != _unit.Name)))
        {
            _command.Options.Add(option);
        }

        _command.SetAction((parsed, stop) => Task.Run(() => Run(parsed, stop), CancellationToken.None));
    }

    public static Command Create() => new EmulateCommand()._command;

    private static void Serve(SerialLine line, List<PlacedMeter> meters, IHome home, CancellationToken stop)
    {
        using var log = new LiveLog();
        var clock = new SteadyUtc();
        var gate = new Lock();
        int? Answer(int unit, int functionCode, int address, int count, Span<ushort> registers)
        {
            lock (gate)
            {
                PlacedMeter? placed = meters.Find(meter => meter.Unit == unit);
                placed?.Show(home.At(clock.NowMs));
                return (int?)placed?.Meter.Read(functionCode, address, count, registers);
            }
        }

        var slave = new RtuSlave(line, Answer);
        void Report()
        {
            lock (gate)
            {
                meters.ForEach(meter => meter.Show(home.At(clock.NowMs)));
                meters.ForEach(meter => log.Write(meter.ToString()));
            }

            log.Write($"serving {line.Device} at {line.Settings}; {slave.Replies} replies so far");
        }

        line.Report = log.Write;
        Report();
        using var reporting = new Timer(_ => Report(), null, ReportEvery, ReportEvery);
        slave.Run(stop);
    }

    private int Run(ParseResult parsed, CancellationToken stop)
    {
        List<PlacedMeter> meters = PlacedMeter.Parse(parsed.GetRequiredValue(_meter), FirstUnit(parsed));
        if (!Enum.IsDefined(parsed.GetValue(_parity)))
        {
            throw new InputException("--parity: choose from none, even, odd.");
        }

        IHome home = parsed.GetValue(_file) is string path ? ReadHome(parsed, path, meters) : new SyntheticHome(parsed.GetValue(_seed));
        var settings = new LineSettings(parsed.GetValue(_baud), parsed.GetValue(_parity), parsed.GetValue(_stopBits));
        using var line = new SerialLine(parsed.GetRequiredValue(_port), settings);
        line.Open();
        Serve(line, meters, home, stop);
        return 0;
    }

    private int FirstUnit(ParseResult parsed)
    {
        string text = parsed.GetValue(_unit) ?? "1";
        return int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out int unit) && unit is >= 1 and <= PlacedMeter.MaxUnit
            ? unit
            : throw new InputException(
                $"--unit {text}: give a Modbus address from 1 to {PlacedMeter.MaxUnit}. Name a file's unit in its header.");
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

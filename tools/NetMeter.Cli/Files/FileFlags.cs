using System.CommandLine;
using System.Globalization;
using System.Text.RegularExpressions;
using NetMeter.Intervals;
using NodaTime;
using NodaTime.Text;

namespace NetMeter.Cli.Files;

/// <summary>The flags that settle what a data file leaves open. Add them to a command, then read the file through them.</summary>
internal sealed partial class FileFlags
{
    private const string ProductionPrefix = "--production-";
    private readonly Option<string> _zone;
    private readonly Option<bool> _wallClock;
    private readonly Option<string> _unit;
    private readonly Option<string> _dateOrder;
    private readonly Option<string> _decimalMark;
    private readonly Option<string> _stamp;
    private readonly Option<string> _step;
    private readonly Option<string> _values;
    private readonly Option<string> _blocks;
    private readonly Option<string> _timeColumn;
    private readonly Option<int?> _usagePoint;
    private readonly Option<string> _netPositive =
        Choice<Direction>("--net-positive", "What a positive net value is: from the grid, or to it.");
    private readonly Option<string> _consumption =
        Choice<ConsumptionKind>("--consumption", "Whether consumption is from the grid, or all the home used.");
    private readonly Option<string> _emptyCells =
        Choice<EmptyCells>("--empty-cells", "Whether an empty cell is zero, or makes its row a gap.");
    private readonly Option<string[]> _delivered =
        Columns("--delivered-column", "A column, device or entity of energy from the grid. Repeat it to sum several.");
    private readonly Option<string[]> _received = Columns("--received-column", "A column of energy to the grid.");
    private readonly Option<string[]> _production = Columns("--production-column", "A column of solar production.");
    private readonly Option<string[]> _net = Columns("--net-column", "A column of signed net energy.");
    private readonly Option<string[]> _productionFiles = new("--production")
    {
        HelpName = "FILE",
        Description = "An inverter's export, to take production from. It has flags of its own, such as --production-unit.",
    };

    private readonly Option<bool> _addProduction =
        new("--add-production") { Description = "Each --production file is of another inverter: add them up." };

    private readonly Argument<string[]> _moreFiles = new("MORE")
    {
        Arity = ArgumentArity.ZeroOrMore,
        Description = "More files of the same home, such as other months.",
    };

    /// <summary>The twins of the flags that a file of production may need.</summary>
    private FileFlags? _forProduction;

    private FileFlags(string prefix = "--")
    {
        _zone = Flag($"{prefix}zone", "ZONE", "Zone of times without an offset: Europe/Amsterdam, UTC, -07:00. Default: the tariff's.");
        _wallClock = new($"{prefix}wall-clock") { Description = "Times are what the local clock showed, even if marked as UTC." };
        _unit = Choice<EnergyUnit>($"{prefix}unit", "Unit of the values, where the file does not say.");
        _dateOrder = Choice<DateOrder>($"{prefix}date-order", "How to read a date such as 01/02/2024.");
        _decimalMark = Choice<DecimalMark>($"{prefix}decimal-mark", "How to read a number such as 1,234.");
        _stamp = Choice<StampPosition>($"{prefix}stamp", "Which end of its interval a row's time marks.");
        _step = Flag($"{prefix}step", "LENGTH", "Length of a row, such as 15m, 1h or 1d. Default: the usual spacing.");
        _values = Choice<ValueKind>($"{prefix}values", "Whether values are energy per interval or register readings.");
        _blocks = Flag($"{prefix}blocks", "KINDS", "What stacked blocks hold, in order: received,delivered,net,production,skip.");
        _timeColumn = Flag($"{prefix}time-column", "COLUMN", "The column of times, by heading or number.");
        _usagePoint = new($"{prefix}usage-point") { HelpName = "N", Description = "Which of a file's meters to read." };
    }

    private Option[] SpellingFlags => [_dateOrder, _decimalMark, _unit];

    private Option[] LayoutFlags => [_zone, _wallClock, _stamp, _step, _values, _blocks, _usagePoint, _timeColumn];

    /// <summary>Adds the flags of interval and readings files, and an argument for the files that follow the command's own.</summary>
    public static FileFlags AddForIntervals(Command command)
    {
        FileFlags flags = AddForCycles(command);
        Add(command, [.. flags.LayoutFlags, flags._consumption, flags._delivered, flags._received, flags._production, flags._net]);
        Add(command, flags._productionFiles, flags._addProduction);
        flags._forProduction = new FileFlags(ProductionPrefix);
        foreach (Option twin in flags._forProduction.SpellingFlags.Concat(flags._forProduction.LayoutFlags))
        {
            twin.Hidden = true;
            command.Add(twin);
        }

        // A mistyped flag would otherwise be taken for a file.
        flags._moreFiles.Validators.Add(result =>
        {
            if (result.Tokens.FirstOrDefault(token => token.Value is ['-', _, ..]) is { } unknown)
            {
                result.AddError($"Unrecognized command or argument '{unknown.Value}'.");
            }
        });
        command.Add(flags._moreFiles);
        return flags;
    }

    /// <summary>Adds the flags of cycles files.</summary>
    public static FileFlags AddForCycles(Command command)
    {
        var flags = new FileFlags();
        Add(command, [.. flags.SpellingFlags, flags._netPositive, flags._emptyCells]);
        return flags;
    }

    /// <summary>An IANA name in any letter case, UTC, or a fixed offset.</summary>
    public static DateTimeZone ParseZone(string text)
    {
        string offset = UtcPrefix().Replace(text.Trim(), "");
        foreach (string pattern in (string[])["+H:mm", "+HHmm", "+H"])
        {
            if (OffsetPattern.CreateWithInvariantCulture(pattern).Parse(offset) is { Success: true } parsed)
            {
                return DateTimeZone.ForOffset(parsed.Value);
            }
        }

        string? id = DateTimeZoneProviders.Tzdb.Ids.FirstOrDefault(id => id.Equals(text.Trim(), StringComparison.OrdinalIgnoreCase));
        return id is not null
            ? DateTimeZoneProviders.Tzdb[id]
            : throw new InputException(
                $"--zone {text}: there is no such time zone. Give a name such as America/Denver, UTC, or an offset such as -07:00.");
    }

    /// <summary>Reads an interval or readings file with those that join it, and says on standard error how.</summary>
    public EnergyFile ReadEnergy(ParseResult parsed, string path, DateTimeZone tariffZone)
    {
        string[] paths = [path, .. parsed.GetValue(_moreFiles) ?? []];
        ReadOptions options = ToOptions(parsed, tariffZone);
        EnergyFile file = EnergyFile.ReadAll(paths, options);
        Report([.. paths, .. options.Production?.Paths ?? []], file.Notes, file.Warnings);
        return file;
    }

    /// <summary>Reads a cycles file, and says on standard error how it was read.</summary>
    public CyclesFile ReadCycles(
        ParseResult parsed, string path, string[] periods, DateTimeZone tariffZone, Func<DateOnly, DateOnly, IEnumerable<string>> inForce)
    {
        CyclesFile file = CyclesFile.Read(path, periods, ToOptions(parsed, tariffZone), inForce);
        Report([path], file.Notes, file.Warnings);
        return file;
    }

    public ReadOptions ToOptions(ParseResult parsed, DateTimeZone tariffZone)
    {
        ReadOptions options = OwnOptions(parsed, tariffZone);
        if (_forProduction is null || parsed.GetValue(_productionFiles) is not [_, ..] paths)
        {
            return _forProduction is not null && parsed.GetValue(_addProduction)
                ? throw new InputException("--add-production: give each inverter's file with --production")
                : options;
        }

        // Both files come from one home, so what says where it is carries over.
        ReadOptions own = _forProduction.OwnOptions(parsed, tariffZone);
        own = own with
        {
            Zone = own.Zone ?? options.Zone,
            DateOrder = own.DateOrder ?? options.DateOrder,
            ProductionColumns = options.ProductionColumns,
        };
        var production = new ProductionFiles(paths, own) { AddUp = parsed.GetValue(_addProduction) };
        return options with { ProductionColumns = [], Production = production };
    }

    private ReadOptions OwnOptions(ParseResult parsed, DateTimeZone tariffZone) => new(tariffZone)
    {
        WallClock = parsed.GetValue(_wallClock),
        Zone = parsed.GetValue(_zone) is { } zone ? ParseZone(zone) : null,
        Unit = Chosen<EnergyUnit>(parsed, _unit),
        DateOrder = Chosen<DateOrder>(parsed, _dateOrder),
        DecimalMark = Chosen<DecimalMark>(parsed, _decimalMark),
        Stamp = Chosen<StampPosition>(parsed, _stamp),
        Step = parsed.GetValue(_step) is { } step ? ParseStep(step) : null,
        Values = Chosen<ValueKind>(parsed, _values),
        NetPositive = Chosen<Direction>(parsed, _netPositive),
        Consumption = Chosen<ConsumptionKind>(parsed, _consumption),
        EmptyCells = Chosen<EmptyCells>(parsed, _emptyCells),
        Blocks = [.. (parsed.GetValue(_blocks)?.Split(',') ?? []).Select(kind => ParseChoice<BlockKind>(_blocks, kind))],
        TimeColumn = parsed.GetValue(_timeColumn),
        DeliveredColumns = parsed.GetValue(_delivered) ?? [],
        ReceivedColumns = parsed.GetValue(_received) ?? [],
        ProductionColumns = parsed.GetValue(_production) ?? [],
        NetColumns = parsed.GetValue(_net) ?? [],
        UsagePoint = parsed.GetValue(_usagePoint),
    };

    private static void Report(string[] paths, IReadOnlyList<string> notes, IReadOnlyList<string> warnings)
    {
        Console.Error.WriteLine($"Read {string.Join(", ", paths.Select(path => path == "-" ? "standard input" : path))}");
        foreach (string line in notes.Select(note => $"  {note}").Concat(warnings.Select(warning => $"warning: {warning}")))
        {
            Console.Error.WriteLine(line);
        }
    }

    private static TimeSpan ParseStep(string text)
    {
        Match match = StepPattern().Match(text.Trim().ToLowerInvariant());
        if (!match.Success)
        {
            throw new InputException($"--step {text}: give a length such as 30s, 15m, 1h or 1d.");
        }

        int unitSeconds = match.Groups[2].Value switch { "s" => 1, "h" => 3600, "d" => 86400, _ => 60 };
        return TimeSpan.FromSeconds(long.Parse(match.Groups[1].Value, CultureInfo.InvariantCulture) * unitSeconds);
    }

    private static T? Chosen<T>(ParseResult parsed, Option<string> flag)
        where T : struct, Enum => parsed.GetValue(flag) is { } text ? ParseChoice<T>(flag, text) : null;

    private static T ParseChoice<T>(Option flag, string text)
        where T : struct, Enum => Names<T>().Contains(text.Trim(), StringComparer.OrdinalIgnoreCase)
            ? Enum.Parse<T>(text, ignoreCase: true)
            : throw new InputException($"{flag.Name} {text}: choose from {string.Join(", ", Names<T>())}.");

    private static IEnumerable<string> Names<T>()
        where T : struct, Enum => Enum.GetNames<T>().Select(name => name.ToLowerInvariant());

    private static Option<string> Choice<T>(string name, string description)
        where T : struct, Enum => Flag(name, string.Join('|', Names<T>()), description);

    private static Option<string> Flag(string name, string value, string description) =>
        new(name) { HelpName = value, Description = description };

    private static Option<string[]> Columns(string name, string description) =>
        new(name) { HelpName = "COLUMN", Description = description };

    private static void Add(Command command, params Option[] flags) => Array.ForEach(flags, command.Options.Add);

    [GeneratedRegex("^([1-9][0-9]{0,3}) ?(s|m|min|h|d|)$")]
    private static partial Regex StepPattern();

    [GeneratedRegex("^(UTC|GMT)(?=[+-])", RegexOptions.IgnoreCase)]
    private static partial Regex UtcPrefix();
}

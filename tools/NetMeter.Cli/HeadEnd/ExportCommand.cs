using System.CommandLine;
using System.Globalization;
using NetMeter.Collector.Export;
using NetMeter.Collector.Fleet;
using NetMeter.Collector.Protocol;
using NetMeter.Intervals;
using NetMeter.Intervals.Writing;

namespace NetMeter.Cli.HeadEnd;

/// <summary><c>netmeter export</c>: a meter's collected reads as a file that <c>replay</c> reads, or statements for billing.</summary>
internal sealed class ExportCommand
{
    private const string Csv = "csv";
    private const string GreenButton = "green-button";
    private const string Json = "json";
    private static readonly string[] TimeFormats = ["yyyy-MM-dd", "yyyy-MM-dd'T'HH:mmK", "yyyy-MM-dd'T'HH:mm:ssK"];

    private readonly Argument<string?> _device =
        new("id") { Description = "The meter's id, if there are several.", Arity = ArgumentArity.ZeroOrOne };
    private readonly Option<string> _database = HeadEndFlags.Database();
    private readonly Option<bool> _statements =
        new("--statements") { Description = "Statements and REC payments instead of reads, of all meters unless one is named." };
    private readonly Option<bool> _json = new("--json") { Description = $"Statements as published; the same as --format {Json}." };
    private readonly Option<string> _format =
        new("--format") { Description = $"Default: {Csv}; {GreenButton} for a file named .xml, and {Json} for statements in a .json." };
    private readonly Option<string> _output =
        new("--output", "-o") { HelpName = "FILE", Description = "A new file. Default: standard output." };
    private readonly Option<bool> _force = new("--force") { Description = "Replace that file if it exists." };
    private readonly Option<string> _from = new("--from") { HelpName = "TIME", Description = "ISO 8601; UTC unless it has an offset." };
    private readonly Option<string> _to = new("--to") { HelpName = "TIME", Description = "Rows start before it; cycles end by it." };

    public static Command Create()
    {
        var export = new ExportCommand();
        export._format.AcceptOnlyFromAmong(Csv, GreenButton, Json);
        Command command = CommandLine.Describe(
            "export",
            "Write collected reads as interval CSV or Green Button XML, or statements as CSV or JSON.",
            "netmeter export roof --output roof.csv");
        command.Arguments.Add(export._device);
        Array.ForEach<Option>(
            [export._database, export._statements, export._json, export._format, export._output, export._force, export._from, export._to],
            command.Options.Add);
        command.SetAction(export.Run);
        return command;
    }

    private static StatementExport.Bound? TimeOf(ParseResult parsed, Option<string> flag)
    {
        if (parsed.GetValue(flag) is not string text)
        {
            return null;
        }

        return DateTimeOffset.TryParseExact(
            text, TimeFormats, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out DateTimeOffset time)
            ? new StatementExport.Bound(time.UtcDateTime, IsDate: !text.Contains('T', StringComparison.Ordinal))
            : throw new InputException($"{flag.Name} {text}: write 2026-01-31, or 2026-01-31T00:00-07:00");
    }

    /// <summary>
    /// A reader takes the most usual distance between starts for the step, so rows that mostly do not touch must give their ends.
    /// </summary>
    private static bool NeedsEnds(List<IntervalRow> rows) =>
        2 * rows.Zip(rows.Skip(1)).Count(pair => pair.First.EndUtc == pair.Second.StartUtc) < rows.Count;

    private static bool IsNamed(string? path, string extension) => path?.EndsWith(extension, StringComparison.OrdinalIgnoreCase) ?? false;

    private static void Write(string? path, Action<TextWriter> write)
    {
        using var writer = new StreamWriter(path is null ? Console.OpenStandardOutput() : File.Create(path));
        write(writer);
    }

    private void Run(ParseResult parsed)
    {
        (StatementExport.Bound? from, StatementExport.Bound? to) = (TimeOf(parsed, _from), TimeOf(parsed, _to));
        string? path = parsed.GetValue(_output) is "-" ? null : parsed.GetValue(_output);
        if (path is not null && (path.Length == 0 || (Path.Exists(path) && !parsed.GetValue(_force))))
        {
            throw new InputException(path.Length == 0 ? "--output: the name is empty" : $"{path}: it exists; use --force to replace it");
        }

        string? format = parsed.GetValue(_format) ?? (parsed.GetValue(_json) ? Json : null);
        if ((parsed.GetValue(_json) && format != Json) || format == (parsed.GetValue(_statements) ? GreenButton : Json))
        {
            throw new InputException($"choose one format: {Csv} or {GreenButton} for reads, and {Csv} or {Json} for --statements");
        }

        if (parsed.GetValue(_statements))
        {
            WriteStatements(parsed, path, format, from, to);
        }
        else
        {
            WriteReads(parsed, path, format, from?.Utc ?? DateTime.MinValue, to?.Utc ?? DateTime.MaxValue);
        }
    }

    private void WriteStatements(ParseResult parsed, string? path, string? format, StatementExport.Bound? from, StatementExport.Bound? to)
    {
        using var fleet = new FleetReader(HeadEndFlags.DatabaseOf(parsed, _database));
        string? device = parsed.GetValue(_device) is string id ? Topics.CheckDevice(id) : null;
        if (from?.Utc >= to?.Utc || (device is not null && fleet.Meter(device) is null && !fleet.Statements(device).Any()))
        {
            throw new InputException(from?.Utc >= to?.Utc ? "--from must be before --to" : $"the database has no meter {device}");
        }

        IEnumerable<StoredStatement> statements = StatementExport.InRange(fleet.Statements(device), from, to);
        Action<TextWriter, IEnumerable<StoredStatement>> write =
            format is Json || (format is null && IsNamed(path, ".json")) ? StatementExport.WriteJson : StatementExport.WriteCsv;
        Write(path, writer => write(writer, statements));
    }

    private void WriteReads(ParseResult parsed, string? path, string? format, DateTime fromUtc, DateTime toUtc)
    {
        MeterExport export = MeterExport.Read(HeadEndFlags.DatabaseOf(parsed, _database), parsed.GetValue(_device));
        List<IntervalRow> rows = [.. export.Rows.Where(row => row.StartUtc >= fromUtc && row.StartUtc < toUtc)];
        if (rows.Count == 0)
        {
            throw new InputException(
                $"{export.Device} has no reads in that range, only from {export.Rows[0].StartUtc:u} to {export.Rows[^1].EndUtc:u}");
        }

        foreach (string warning in export.Warnings)
        {
            Console.Error.WriteLine($"warning: {warning}");
        }

        bool hasProduction = export.Rows.Any(row => row.ProductionWh > 0);
        if (format is GreenButton || (format is null && IsNamed(path, ".xml")))
        {
            Write(path, writer => GreenButtonXml.Write(writer, rows, hasProduction, export.Device));
        }
        else
        {
            Write(path, writer => IntervalCsv.Write(writer, rows, hasProduction, NeedsEnds(rows)));
        }
    }
}

using System.CommandLine;
using System.Globalization;
using NetMeter.Collector.Export;
using NetMeter.Intervals;
using NetMeter.Intervals.Writing;

namespace NetMeter.Cli.HeadEnd;

/// <summary><c>netmeter export</c>: one meter's collected reads as a file that <c>replay</c> and other tools read.</summary>
internal sealed class ExportCommand
{
    private const string Csv = "csv";
    private const string GreenButton = "green-button";
    private static readonly string[] TimeFormats = ["yyyy-MM-dd", "yyyy-MM-dd'T'HH:mmK", "yyyy-MM-dd'T'HH:mm:ssK"];

    private readonly Argument<string?> _device =
        new("id") { Description = "The meter's id, if there are several.", Arity = ArgumentArity.ZeroOrOne };
    private readonly Option<string> _database = HeadEndFlags.Database();
    private readonly Option<string> _format = new("--format") { Description = $"Default: {Csv}, or {GreenButton} for a file named .xml." };
    private readonly Option<string> _output =
        new("--output", "-o") { HelpName = "FILE", Description = "A new file. Default: standard output." };
    private readonly Option<bool> _force = new("--force") { Description = "Replace that file if it exists." };
    private readonly Option<string> _from = new("--from") { HelpName = "TIME", Description = "ISO 8601; UTC unless it has an offset." };
    private readonly Option<string> _to = new("--to") { HelpName = "TIME", Description = "Rows start before this time." };

    public static Command Create()
    {
        var export = new ExportCommand();
        export._format.AcceptOnlyFromAmong(Csv, GreenButton);
        Command command = CommandLine.Describe(
            "export", "Write a meter's collected reads as interval CSV or Green Button XML.", "netmeter export roof --output roof.csv");
        command.Arguments.Add(export._device);
        Array.ForEach<Option>(
            [export._database, export._format, export._output, export._force, export._from, export._to], command.Options.Add);
        command.SetAction(export.Run);
        return command;
    }

    private static DateTime? TimeOf(ParseResult parsed, Option<string> flag)
    {
        if (parsed.GetValue(flag) is not string text)
        {
            return null;
        }

        return DateTimeOffset.TryParseExact(
            text, TimeFormats, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out DateTimeOffset time)
            ? time.UtcDateTime
            : throw new InputException($"{flag.Name} {text}: write 2026-01-31, or 2026-01-31T00:00-07:00");
    }

    /// <summary>
    /// A reader takes the most usual distance between starts for the step, so rows that mostly do not touch must give their ends.
    /// </summary>
    private static bool NeedsEnds(List<IntervalRow> rows) =>
        2 * rows.Zip(rows.Skip(1)).Count(pair => pair.First.EndUtc == pair.Second.StartUtc) < rows.Count;

    private void Run(ParseResult parsed)
    {
        DateTime fromUtc = TimeOf(parsed, _from) ?? DateTime.MinValue;
        DateTime toUtc = TimeOf(parsed, _to) ?? DateTime.MaxValue;
        string? path = parsed.GetValue(_output) is "-" ? null : parsed.GetValue(_output);
        if (path is not null && (path.Length == 0 || (Path.Exists(path) && !parsed.GetValue(_force))))
        {
            throw new InputException(path.Length == 0 ? "--output: the name is empty" : $"{path}: it exists; use --force to replace it");
        }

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
        bool isXml = path?.EndsWith(".xml", StringComparison.OrdinalIgnoreCase) ?? false;
        using var writer = new StreamWriter(path is null ? Console.OpenStandardOutput() : File.Create(path));
        if (parsed.GetValue(_format) is GreenButton || (parsed.GetValue(_format) is null && isXml))
        {
            GreenButtonXml.Write(writer, rows, hasProduction, export.Device);
        }
        else
        {
            IntervalCsv.Write(writer, rows, hasProduction, NeedsEnds(rows));
        }
    }
}

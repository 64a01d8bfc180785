using System.CommandLine;
using System.Text.Json;
using NetMeter.Intervals;

namespace NetMeter.Cli.Field;

/// <summary><c>netmeter read</c>: a board's registers, statements, load profile or backup, with no login.</summary>
internal sealed class ReadCommand
{
    private const int ReadsPerDay = 96;
    private const int KeptStatements = 24;
    private const int MaxCount = 1_000_000;
    private static readonly JsonSerializerOptions Indented = new() { WriteIndented = true };

    private readonly Argument<string> _what = new("what")
    {
        Description = "registers, statements, profile or backup.",
        DefaultValueFactory = _ => "registers",
    };

    private readonly Option<string> _format = new("--format") { HelpName = "table|csv|json", Description = "Default: table." };
    private readonly Option<bool> _csv = new("--csv") { Description = "Short for --format csv." };
    private readonly Option<bool> _json = new("--json") { Description = "Short for --format json." };
    private readonly Option<int?> _last = new("--last")
    {
        HelpName = "N",
        Description = "The last N reads (default 96) or closed cycles (default all).",
    };

    private readonly Option<string> _from = new("--from") { HelpName = "TIME", Description = "A local time, or a read date." };
    private readonly Option<string> _to = new("--to") { HelpName = "TIME", Description = "Such as 2026-01-31T14:30, or a read date." };
    private readonly Option<string> _bank = Replay.OpeningBank.CreateOption();
    private readonly Command _command = CommandLine.Describe(
        "read", "Fetch a board's registers, statements, profile or backup.", "netmeter read --port COM3 profile --from 2026-01-01 --csv");

    private readonly ConsoleFlags _console;

    private ReadCommand()
    {
        _command.Arguments.Add(_what);
        _console = new ConsoleFlags(_command);
        Array.ForEach<Option>([_format, _csv, _json, _last, _from, _to, _bank], _command.Options.Add);
        _command.SetAction(Run);
    }

    public static Command Create() => new ReadCommand()._command;

    /// <summary>The closed cycles that the board still has, oldest first, and then the open one.</summary>
    private static JsonElement FetchStatements(BoardConsole board, int count)
    {
        List<JsonElement> statements = [];
        long last = board.Query("status").GetProperty("lastStatement").GetInt64();
        for (long cycle = last + 1; cycle > Math.Max(last - count, 0); cycle--)
        {
            Reply reply = board.Send($"statement {cycle} json");
            if (!reply.IsError)
            {
                statements.Insert(0, board.Parse(reply));
                continue;
            }

            Console.Error.WriteLine($"warning: cycle {cycle}: {reply.Message}");
            if (cycle <= last - KeptStatements)
            {
                break;
            }
        }

        return JsonSerializer.SerializeToElement(new { statements });
    }

    private static int PrintBackup(BoardConsole board, bool json)
    {
        BackupFile file = BackupFile.Fetch(board);
        string text = json ? JsonSerializer.Serialize(new { backup = file.Backup, tariffs = file.Tariffs }, Indented) : file.ToText();
        Console.WriteLine(text.TrimEnd().ReplaceLineEndings());
        return 0;
    }

    private static string Time(string flag, string text) =>
        text.Contains('-') && text.All(c => char.IsAsciiDigit(c) || "-+:.TZtz ".Contains(c))
            ? text.Trim().Replace(' ', 'T')
            : throw new InputException($"{flag} {text}: give a time such as 2026-01-31 or 2026-01-31T14:30.");

    private int Run(ParseResult parsed)
    {
        string format = Format(parsed);
        if (parsed.GetRequiredValue(_what).Equals("backup", StringComparison.OrdinalIgnoreCase))
        {
            return format == "csv" || Array.Exists<Option>([_last, _from, _to, _bank], option => parsed.GetResult(option) is not null)
                ? throw new InputException("backup takes no range, and no format but --json.")
                : _console.Use(parsed, board => PrintBackup(board, format == "json"));
        }

        (Func<BoardConsole, JsonElement> fetch, Func<JsonElement, Table> tabulate) = Choose(parsed);
        return _console.Use(parsed, board =>
        {
            JsonElement reply = fetch(board);
            Table table = tabulate(reply);
            if (table.Rows.Count == 0)
            {
                Console.Error.WriteLine("warning: the board has nothing in that range");
            }

            Action<TextWriter> write = format switch
            {
                "json" => writer => writer.WriteLine(JsonSerializer.Serialize(reply, Indented)),
                "csv" => table.WriteCsv,
                _ => table.WriteText,
            };
            write(Console.Out);
            return 0;
        });
    }

    private string Format(ParseResult parsed)
    {
        string?[] given =
            [parsed.GetValue(_format)?.ToLowerInvariant(), parsed.GetValue(_csv) ? "csv" : null, parsed.GetValue(_json) ? "json" : null];
        return given.OfType<string>().Distinct().DefaultIfEmpty("table").ToArray() is [("table" or "csv" or "json") and var format]
            ? format
            : throw new InputException("--format: choose one of table, csv, json.");
    }

    private (Func<BoardConsole, JsonElement> Fetch, Func<JsonElement, Table> Tabulate) Choose(ParseResult parsed)
    {
        string what = parsed.GetRequiredValue(_what).ToLowerInvariant();
        int? last = parsed.GetValue(_last);
        string? from = parsed.GetValue(_from);
        string? to = parsed.GetValue(_to);
        bool hasRange = from is not null || to is not null;
        string range = hasRange
            ? $"{Time("--from", from ?? "2001-01-01")} {(to is null ? "" : Time("--to", to))}".Trim()
            : $"{last ?? ReadsPerDay}";
        string bank = parsed.GetValue(_bank)?.Replace(" ", "", StringComparison.Ordinal) ?? "";
        return what switch
        {
            _ when bank.Length > 0 && (!hasRange || !what.StartsWith("statement", StringComparison.Ordinal) || bank.Any(char.IsControl)) =>
                throw new InputException("--bank goes with statement --from DATE --to DATE, as on=5,mid=12.5 in kWh or 9.90 in dollars."),
            _ when last is < 1 or > MaxCount => throw new InputException($"--last {last}: give a number from 1 to {MaxCount}."),
            "registers" when last is null && !hasRange => (board => board.Query("registers"), BoardTables.Registers),
            "statements" or "statement" when !hasRange => (board => FetchStatements(board, last ?? MaxCount), BoardTables.Statements),
            "statements" or "statement" when last is null && from is not null && to is not null =>
                (board => JsonSerializer.SerializeToElement(new { statements = (JsonElement[])[board.Query($"statement {range} {bank}")] }),
                    BoardTables.Statements),
            "profile" when last is null || !hasRange => (board => board.Query($"profile {range}"), BoardTables.Profile),
            "registers" or "statements" or "statement" or "profile" =>
                throw new InputException(
                    "profile takes --last or a range, statements takes --last or both --from and --to, and registers takes neither."),
            _ => throw new InputException($"{what}: choose from registers, statements, profile, backup."),
        };
    }
}

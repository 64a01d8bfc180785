using System.Text.Json;
using NetMeter.Cli.Output;
using NetMeter.Collector.Fleet;
using NetMeter.Collector.Protocol;

namespace NetMeter.Cli.HeadEnd;

/// <summary>What <c>fleet</c> prints. Where a meter's firmware does not report something, it shows a dash or null.</summary>
internal static class FleetView
{
    private static readonly string[] FromState = ["faults", "firmware", "tariff", "pending", "held", "bankWh", "bankCents", "backlog"];

    public static void Show(FleetPage page, bool asJson)
    {
        if (asJson)
        {
            JsonOutput.Print(json =>
            {
                json.WriteObjects("meters", page.Meters, meter => Write(json, meter));
                json.WriteString("next", page.Next);
            });
            return;
        }

        List<string> lines = Align([["Meter", "Heard", "Firmware", "Tariff", "Pending", "Bank"], .. page.Meters.Select(Cells)]);
        Console.WriteLine(page.Meters.Count > 0 ? lines[0] : "No meters.");
        foreach ((MeterSummary meter, string line) in page.Meters.Zip(lines.Skip(1)))
        {
            Console.WriteLine(line);
            meter.Problems.ForEach(problem => Console.WriteLine(Terminal.Printable($"  ! {problem.Code}: {problem.Text}")));
        }
    }

    public static void Show(List<QueuedCommand> commands, bool asJson)
    {
        if (asJson)
        {
            JsonOutput.Print(json => json.WriteObjects("commands", commands, command =>
            {
                json.WriteString("id", command.Device);
                json.WriteString("command", command.Command);
                json.WriteString("queued", command.Queued.UtcDateTime);
                json.WriteString("expires", command.Expires.UtcDateTime);
                json.WriteString("result", command.Result);
                json.WriteString("message", command.Message);
            }));
            return;
        }

        IEnumerable<string[]> rows = commands.Select(command => new[]
        {
            command.Device, Ago(command.Queued), command.Command.Length > 40 ? $"{command.Command[..37]}..." : command.Command,
            command.Result, command.Message,
        });
        (commands.Count > 0 ? Align([["Meter", "Queued", "Command", "Result", ""], .. rows]) : ["No commands."]).ForEach(Console.WriteLine);
    }

    private static void Write(Utf8JsonWriter json, MeterSummary meter)
    {
        JsonElement state = JsonMembers.Parse(meter.State);
        json.WriteString("id", meter.Id);
        json.WriteNumber("epoch", meter.Epoch);
        json.WriteNumber("formerEpoch", meter.FormerEpoch);
        json.WriteString("lastHeard", meter.LastHeard is DateTimeOffset heard ? $"{heard.UtcDateTime:s}Z" : null);
        json.WriteBoolean("silent", meter.IsSilent);
        json.WriteNumber("missing", meter.Missing);
        json.WriteObjects("problems", meter.Problems, problem =>
        {
            json.WriteString("code", problem.Code);
            json.WriteString("text", problem.Text);
        });
        foreach (string name in FromState)
        {
            json.WritePropertyName(name);
            json.WriteRawValue(state.Member(name) is { ValueKind: not JsonValueKind.Undefined } value ? value.GetRawText() : "null");
        }
    }

    private static string[] Cells(MeterSummary meter)
    {
        JsonElement state = JsonMembers.Parse(meter.State);
        string[] pending = [.. state.Items("pending").Select(tariff => $"{tariff.Text("name")} from {tariff.Time("from"):yyyy-MM-dd}")];
        return
        [
            meter.Id,
            meter.LastHeard is DateTimeOffset heard ? Ago(heard) : "never",
            state.Text("firmware") ?? "-",
            state.Text("tariff") ?? "-",
            pending.Length > 1 ? $"{pending[0]}, and {pending.Length - 1} more" : pending.FirstOrDefault("-"),
            MeterRow.BankOf(state) is { Length: > 0 } bank ? bank : "-",
        ];
    }

    private static string Ago(DateTimeOffset time) => (DateTimeOffset.UtcNow - time) switch
    {
        { TotalDays: >= 2 } age => $"{age.Days} days ago",
        { TotalHours: >= 2 } age => $"{(int)age.TotalHours} h ago",
        { TotalMinutes: >= 1 } age => $"{(int)age.TotalMinutes} min ago",
        _ => "just now",
    };

    /// <summary>No line is wrapped, so each can be found with grep.</summary>
    private static List<string> Align(List<string[]> rows)
    {
        int[] widths = [.. rows[0].Select((_, column) => rows.Max(row => row[column].Length))];
        return rows.ConvertAll(
            row => Terminal.Printable(string.Join("  ", row.Zip(widths, (cell, width) => cell.PadRight(width))).TrimEnd()));
    }
}

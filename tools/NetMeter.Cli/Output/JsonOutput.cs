using System.Text.Json;
using NetMeter.Core.Billing;
using NetMeter.Core.Events;
using NetMeter.Core.Time;
using NetMeter.Intervals;

namespace NetMeter.Cli.Output;

/// <summary>What <c>--json</c> prints: one object. Statements are written by the firmware's own code.</summary>
internal static class JsonOutput
{
    public static void Print(Action<Utf8JsonWriter> writeMembers)
    {
        using Stream output = Console.OpenStandardOutput();
        using (var json = new Utf8JsonWriter(output))
        {
            json.WriteStartObject();
            writeMembers(json);
            json.WriteEndObject();
        }

        output.WriteByte((byte)'\n');
    }

    public static void WriteStatements(this Utf8JsonWriter json, IEnumerable<Statement> statements)
    {
        json.WriteStartArray("statements");
        foreach (Statement statement in statements)
        {
            json.WriteRawValue("\n" + StatementJson.Of(statement), skipInputValidation: true);
            json.Flush();
        }

        json.WriteEndArray();
    }

    public static void WriteGaps(this Utf8JsonWriter json, IEnumerable<Gap> gaps) => json.WriteObjects("gaps", gaps, gap =>
    {
        json.WriteString("from", DateTime.SpecifyKind(gap.FromUtc, DateTimeKind.Utc));
        json.WriteString("to", DateTime.SpecifyKind(gap.ToUtc, DateTimeKind.Utc));
    });

    public static void WriteEvents(this Utf8JsonWriter json, IEnumerable<DeviceEvent> log) => json.WriteObjects("events", log, entry =>
    {
        json.WriteString("time", TimeText.Utc(entry.UtcMs));
        json.WriteString("code", entry.CodeName());
        json.WriteString("text", entry.Describe());
    });

    public static void WriteObjects<T>(this Utf8JsonWriter json, string name, IEnumerable<T> items, Action<T> writeMembers)
    {
        json.WriteStartArray(name);
        foreach (T item in items)
        {
            json.WriteStartObject();
            writeMembers(item);
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }
}

using System.Text.Json;

namespace NetMeter.Collector.Protocol;

/// <summary>Members that a payload need not have. One of the wrong kind counts as absent, so no payload can stop a listing.</summary>
internal static class JsonMembers
{
    /// <summary>Stored text is JSON, or empty for none.</summary>
    public static JsonElement Parse(string? text) => string.IsNullOrEmpty(text) ? default : JsonElement.Parse(text);

    public static JsonElement Member(this JsonElement json, string name) =>
        json.ValueKind == JsonValueKind.Object && json.TryGetProperty(name, out JsonElement member) ? member : default;

    public static long? Whole(this JsonElement json, string name) => json.Member(name).AsWhole();

    public static string? Text(this JsonElement json, string name) => json.Member(name).AsText();

    public static bool Flag(this JsonElement json, string name) => json.Member(name).ValueKind == JsonValueKind.True;

    public static DateTimeOffset? Time(this JsonElement json, string name) =>
        json.Member(name) is { ValueKind: JsonValueKind.String } member && member.TryGetDateTimeOffset(out DateTimeOffset time)
            ? time
            : null;

    public static string[] Texts(this JsonElement json, string name) => [.. json.Items(name).Select(AsText).OfType<string>()];

    /// <summary>An array's elements, or an object's values.</summary>
    public static IEnumerable<JsonElement> Items(this JsonElement json, string name) => json.Member(name) switch
    {
        { ValueKind: JsonValueKind.Array } array => array.EnumerateArray(),
        { ValueKind: JsonValueKind.Object } members => members.EnumerateObject().Select(member => member.Value),
        _ => [],
    };

    public static long? AsWhole(this JsonElement json) =>
        json.ValueKind == JsonValueKind.Number && json.TryGetInt64(out long value) ? value : null;

    private static string? AsText(this JsonElement json)
    {
        try
        {
            return json.ValueKind == JsonValueKind.String ? json.GetString() : null;
        }
        catch (InvalidOperationException)
        {
            // Half of a surrogate pair.
            return null;
        }
    }
}

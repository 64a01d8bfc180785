using System.Globalization;
using System.Text.Json;
using NetMeter.Intervals;

namespace NetMeter.Cli.Tariffs;

/// <summary>One record of OpenEI's Utility Rate Database. Its fields are checked as they are asked for.</summary>
internal sealed class UrdbRecord
{
    private const int MaxFileBytes = 16 << 20;
    private const int MaxTextLength = 100;
    private readonly string _path;

    public UrdbRecord(string path, JsonElement record)
    {
        _path = path;
        Fields = FieldsOf(record);
    }

    /// <summary>By name in lower case, without those that are null.</summary>
    public Dictionary<string, JsonElement> Fields { get; }

    /// <summary>Reads the service's answer, a list of records, or a bare record.</summary>
    public static UrdbRecord Read(string path, int? item)
    {
        JsonElement root;
        try
        {
            var options = new JsonDocumentOptions { AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip };
            root = JsonElement.Parse(TextFile.Read(path, MaxFileBytes), options);
        }
        catch (JsonException e)
        {
            throw InputException.At(path, (e.LineNumber ?? 0) + 1, $"this is not valid JSON, from character {e.BytePositionInLine + 1} on");
        }

        root = FieldsOf(root).GetValueOrDefault("items", root);
        UrdbRecord[] records = [.. (root.ValueKind == JsonValueKind.Array ? [.. root.EnumerateArray()] : new[] { root })
            .Select(record => new UrdbRecord(path, record))];
        if (records.Length == 0 || (item ?? (records.Length == 1 ? 1 : 0)) is not (>= 1 and int number) || number > records.Length)
        {
            IEnumerable<string> names = records.Take(20).Select((record, i) => $"{i + 1} is {record.Text("name")}");
            string choice = records.Length == 0 ? "" : $". Choose with --item: {string.Join("; ", names)}";
            throw new InputException($"{path}: the file has {records.Length} record{(records.Length == 1 ? "" : "s")}{choice}");
        }

        return records[number - 1];
    }

    public static Dictionary<string, JsonElement> FieldsOf(JsonElement element) => element.ValueKind != JsonValueKind.Object
        ? []
        : element.EnumerateObject().Where(field => field.Value.ValueKind != JsonValueKind.Null)
            .GroupBy(field => OneLine(field.Name).ToLowerInvariant()).ToDictionary(same => same.Key, same => same.Last().Value);

    /// <summary>Text that cannot leave the comment or the message that it is put in.</summary>
    public static string OneLine(string text) =>
        string.Concat(text.Take(MaxTextLength).Select(c => c is < ' ' or > '~' && !char.IsLetter(c) ? ' ' : c)).Trim();

    public string Text(string field) => Fields.TryGetValue(field, out JsonElement value) ? OneLine(value.ToString()) : "";

    public decimal? Number(string field) => Fields.TryGetValue(field, out JsonElement value) ? Number(value, field) : null;

    public decimal Number(JsonElement value, string place) =>
        decimal.TryParse(value.ToString(), NumberStyles.Float, CultureInfo.InvariantCulture, out decimal number) && Math.Abs(number) < 1e15m
            ? number
            : throw Error($"{place} is not a number: {OneLine(value.ToString())}");

    public JsonElement[] List(string field, int? length = null) => List(Fields.GetValueOrDefault(field), field, length);

    public JsonElement[] List(JsonElement value, string place, int? length = null) =>
        value.ValueKind == JsonValueKind.Array && value.GetArrayLength() > 0 && value.GetArrayLength() == (length ?? value.GetArrayLength())
            ? [.. value.EnumerateArray()]
            : throw Error($"{place} is missing, or is not a list{(length is null ? "" : $" of {length}")}. A full URDB record is needed");

    public InputException Error(string cause) => new($"{_path}: {cause}");
}

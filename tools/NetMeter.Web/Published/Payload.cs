using System.Globalization;
using System.Text.Json;

namespace NetMeter.Web.Published;

/// <summary>
/// JSON from a meter of any release, or from one that is broken. A member that is absent, of another type or absurd is unknown, so that
/// one meter cannot spoil the page of a fleet.
/// </summary>
internal readonly struct Payload(JsonElement element)
{
    /// <summary>Far above any energy or money, and small enough to add up without overflow.</summary>
    private const long MaxNumber = 1_000_000_000_000_000;

    private const int MaxYear = 2999;

    public bool IsObject => element.ValueKind == JsonValueKind.Object;

    public bool IsTrue => element.ValueKind == JsonValueKind.True;

    public long? Number =>
        element.ValueKind == JsonValueKind.Number && element.TryGetInt64(out long value) && value is > -MaxNumber and < MaxNumber
            ? value
            : null;

    public string? Text => element.ValueKind == JsonValueKind.String ? Decoded(element.GetString) : null;

    /// <summary>A time, or the start of a date in UTC.</summary>
    public long? UtcMs =>
        DateTimeOffset.TryParse(Text, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out DateTimeOffset time)
        && time > DateTimeOffset.UnixEpoch && time.Year <= MaxYear
            ? time.ToUnixTimeMilliseconds()
            : null;

    public IEnumerable<Payload> Items =>
        element.ValueKind == JsonValueKind.Array ? element.EnumerateArray().Select(item => new Payload(item)) : [];

    public IEnumerable<(string Name, Payload Value)> Members => IsObject
        ? element.EnumerateObject().Select(member => (Name: Decoded(() => member.Name) ?? "", new Payload(member.Value)))
            .DistinctBy(member => member.Name)
        : [];

    public Payload this[string name]
    {
        get
        {
            JsonElement owner = element;
            return IsObject ? Decoded(() => owner.TryGetProperty(name, out JsonElement value) ? new Payload(value) : default) : default;
        }
    }

    public static Payload Parse(string? json)
    {
        try
        {
            return new Payload(JsonElement.Parse(json ?? "null"));
        }
        catch (JsonException)
        {
            return default;
        }
    }

    /// <summary>JSON can escape half of a surrogate pair, which is no text.</summary>
    private static T? Decoded<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (InvalidOperationException)
        {
            return default;
        }
    }
}

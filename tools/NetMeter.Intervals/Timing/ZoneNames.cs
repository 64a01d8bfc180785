using System.Text.RegularExpressions;
using NodaTime;

namespace NetMeter.Intervals.Timing;

/// <summary>Finds a zone that a heading, a cell or a title names, such as America/Denver or Mountain Time.</summary>
internal static partial class ZoneNames
{
    public static DateTimeZone? Find(string text) => Name().Matches(text)
        .Select(name => DateTimeZoneProviders.Tzdb.GetZoneOrNull(name.Groups[1].Success ? $"US/{name.Groups[1]}" : name.Value))
        .FirstOrDefault(zone => zone is not null);

    [GeneratedRegex(@"[A-Z][A-Za-z]+(?:/[A-Z][A-Za-z_-]+){1,2}|\b(Eastern|Central|Mountain|Pacific)(?= Time|\)|$)")]
    private static partial Regex Name();
}

using System.Globalization;
using System.Xml.Linq;

namespace NetMeter.Itron;

/// <summary>Reads the XML of IEEE 2030.5, the Smart Energy Profile. What is missing or malformed is null.</summary>
internal static class Sep
{
    /// <summary>The standard's numbers have at most 48 bits.</summary>
    private const long MaxNumber = 1L << 47;

    /// <summary>Of qualityFlags: estimated from a reference day, interpolated, questionable, and forecast.</summary>
    private const int NotMeasured = (1 << 2) | (1 << 3) | (1 << 4) | (1 << 6);

    public static IEnumerable<XElement> Children(this XElement parent, string name) =>
        parent.Elements().Where(child => child.Name.LocalName == name);

    public static XElement? Child(this XElement parent, string name) => parent.Children(name).FirstOrDefault();

    public static string? Link(this XElement parent, string name) => (string?)parent.Child(name)?.Attribute("href");

    public static long? Number(this XElement parent, string name) => Number(parent.Child(name)?.Value);

    public static long? Number(string? text) =>
        long.TryParse(text, NumberStyles.Integer, CultureInfo.InvariantCulture, out long number) && number is > -MaxNumber and < MaxNumber
            ? number
            : null;

    public static int? Hex(this XElement parent, string name) =>
        ushort.TryParse(parent.Child(name)?.Value, NumberStyles.HexNumber, CultureInfo.InvariantCulture, out ushort bits) ? bits : null;

    /// <summary>Some versions of the meter's software give 0 for a time that they do not know.</summary>
    public static long? StartUtcMs(this XElement parent) => parent.Child("timePeriod")?.Number("start") is > 0 and long s ? s * 1000 : null;

    /// <summary>A Reading's value in whole W or Wh, unless the meter itself doubts it.</summary>
    public static long? Measured(this XElement reading, int powerOfTen) =>
        reading.Number("value") is long value && ((reading.Hex("qualityFlags") ?? 0) & NotMeasured) == 0
            ? (long)Math.Floor(value * (decimal)Math.Pow(10, powerOfTen))
            : null;
}

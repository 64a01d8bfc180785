using System.Globalization;
using System.Web;
using System.Xml.Linq;

namespace NetMeter.Itron.Emulation;

/// <summary>What the emulated meter shows at one moment. Power is positive from the grid.</summary>
internal readonly record struct Totals(long DeliveredWh, long ReceivedWh, long PowerW);

/// <summary>
/// The resources of an Itron Gen5 Riva with software 3.2.50, under its own numbers: those that NetMeter reads, and those that could be
/// mistaken for them. Nothing here is shared with the client, so that each checks the other.
/// </summary>
internal sealed class ItronPages(string lfdi, Func<long> utcMs, Func<long, Totals> totalsAt)
{
    private const long IntervalS = 900;
    private const long SetS = 43_200;
    private const int Sets = 60;

    private static readonly XNamespace Ns = "urn:ieee:std:2030.5:ns";

    private static readonly Channel[] Channels =
    [
        new(18, "Max Demand Delivered", Accumulation: 12, Direction: 1, Unit: 38) { Qualifier = 8 },
        new(12, "WH Delivered (Interval)", 4, 1, 72),
        new(11, "WH Received (Interval)", 4, 19, 72),
        new(10, "WH Net (Interval)", 4, 4, 72),
        new(9, "TOU WH Delivered", 9, 1, 72) { Tiers = 8 },
        new(8, "TOU WH Received", 9, 19, 72) { Tiers = 8 },
        new(5, "VAh Delivered", 9, 1, 71),
        new(3, "Current Summation Delivered", 9, 1, 72),
        new(2, "Current Summation Received", 9, 19, 72),
        new(1, "Instantaneous Demand", 12, 1, 38),
    ];

    /// <summary>The XML at a path and query, or null if there is none.</summary>
    public string? Get(string target)
    {
        string[] parts = target.Split('?', 2);
        string path = parts[0];
        var query = HttpUtility.ParseQueryString(parts.ElementAtOrDefault(1) ?? "");
        int Asked(string name, int otherwise) => int.TryParse(query[name], out int value) ? value : otherwise;
        XElement List(string name, IEnumerable<XElement> items)
        {
            XElement[] all = [.. items];
            XElement[] page = [.. all.Skip(Asked("s", 0)).Take(Math.Min(25, Asked("l", 1)))];
            return Node(name, path, new XAttribute("all", all.Length), new XAttribute("results", page.Length), page);
        }

        long nowS = utcMs() / 1000;
        string[] steps = path.Split('/', StringSplitOptions.RemoveEmptyEntries);
        Channel? channel =
            Array.Find(Channels, each => path == $"/rt/{each.Id}" || path.StartsWith($"{each.Path}/", StringComparison.Ordinal));
        return ((steps, channel) switch
        {
            (["dcap"], _) => Node(
                "DeviceCapability", path, Node("TimeLink", "/tm"), Node("UsagePointListLink", "/upt"), Node("SelfDeviceLink", "/sdev")),
            (["tm"], _) => Node("Time", path, Value("currentTime", nowS), Value("quality", 5), Value("tzOffset", 0)),
            (["sdev"], _) => Node("SelfDevice", path, Node("DeviceInformationLink", "/sdev/sdi")),
            (["sdev", "sdi"], _) => Node("DeviceInformation", path, Value("lFDI", lfdi), Value("mfID", 1233), Value("swVer", "3.2.50")),
            (["upt"], _) => List(
                "UsagePointList",
                [Node("UsagePoint", "/upt/1", Value("serviceCategoryKind", 0), Node("MeterReadingListLink", "/upt/1/mr"))]),
            (["upt", "1", "mr"], _) => List("MeterReadingList", Channels.Select(Describe)),
            (["rt", _], not null) => TypeOf(channel),
            ([_, _, _, _, "r"] or [_, _, _, _, "rs", "1", "r", "1"], { IsHistory: false }) => Present(channel, path, nowS),
            ([_, _, _, _, "rs"], { IsHistory: true }) =>
                List("ReadingSetList", SetNumbers(channel, nowS).Select(n => Set(channel, n, nowS))),
            ([_, _, _, _, "rs", string number, "r"], { IsHistory: true })
                when long.TryParse(number, out long set) && SetNumbers(channel, nowS).Contains(set) =>
                List("ReadingList", Enumerable.Range(0, Finished(set, nowS)).Select(i => Interval(channel, set, i))),
            _ => null,
        })?.ToString();
    }

    private static XElement Node(string name, string href, params object?[] content) =>
        new(Ns + name, new XAttribute("href", href), content);

    private static XElement Value(string name, object value) => new(Ns + name, value);

    private static XElement Period(long startS, long durationS) =>
        new(Ns + "timePeriod", Value("duration", durationS), Value("start", startS));

    private static XElement Describe(Channel channel) => Node(
        "MeterReading",
        channel.Path,
        Value("description", channel.Description),
        channel.IsHistory ? Node("ReadingSetListLink", $"{channel.Path}/rs") : Node("ReadingLink", $"{channel.Path}/r"),
        Node("ReadingTypeLink", $"/rt/{channel.Id}"));

    private static XElement TypeOf(Channel channel) => Node(
        "ReadingType",
        $"/rt/{channel.Id}",
        Value("accumulationBehaviour", channel.Accumulation),
        Value("dataQualifier", channel.Qualifier),
        Value("flowDirection", channel.Direction),
        channel.IsHistory ? Value("intervalLength", IntervalS) : null,
        Value("numberOfTouTiers", channel.Tiers),
        Value("powerOfTenMultiplier", 0),
        Value("uom", channel.Unit));

    /// <summary>Newest first. The real meter lists net intervals, and keeps none.</summary>
    private static IEnumerable<long> SetNumbers(Channel channel, long nowS) =>
        Enumerable.Range(0, channel.Direction == 4 ? 0 : Sets).Select(age => (nowS / SetS) - age);

    private static int Finished(long set, long nowS) => (int)(Math.Min(SetS, nowS - (set * SetS)) / IntervalS);

    private static XElement Set(Channel channel, long set, long nowS) => Node(
        "ReadingSet",
        $"{channel.Path}/rs/{set}",
        Period(set * SetS, Finished(set, nowS) * IntervalS),
        Node("ReadingListLink", $"{channel.Path}/rs/{set}/r"));

    private XElement Interval(Channel channel, long set, int i) => Node(
        "Reading",
        $"{channel.Path}/rs/{set}/r/{i + 1}",
        Value("qualityFlags", "01"),
        Value("value", Register(channel, (set * SetS) + ((i + 1) * IntervalS)) - Register(channel, (set * SetS) + (i * IntervalS))),
        Value("localID", i.ToString("X2", CultureInfo.InvariantCulture)));

    private XElement Present(Channel channel, string path, long nowS)
    {
        long atS = channel.Tiers > 0 ? nowS - (nowS % 3600) : nowS;
        long value = channel switch
        {
            { Qualifier: 8 } => 9600,
            { Unit: 38 } => totalsAt(atS * 1000).PowerW,
            { Unit: 71 } => Register(channel, atS) * 11 / 10,
            _ => Register(channel, atS),
        };
        return Node("Reading", path, Value("qualityFlags", "01"), Period(atS, 1), Value("value", value));
    }

    private long Register(Channel channel, long atS) =>
        channel.Direction == 1 ? totalsAt(atS * 1000).DeliveredWh : totalsAt(atS * 1000).ReceivedWh;

    private sealed record Channel(int Id, string Description, int Accumulation, int Direction, int Unit)
    {
        public int Qualifier { get; init; }

        public int Tiers { get; init; }

        public bool IsHistory => Accumulation == 4;

        public string Path => $"/upt/1/mr/{Id}";
    }
}

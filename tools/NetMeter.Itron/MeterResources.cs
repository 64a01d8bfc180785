using System.Xml.Linq;

namespace NetMeter.Itron;

/// <summary>Where the meter keeps one kind of reading: as a single Reading, as sets of them, or both.</summary>
internal sealed record Resource(string? Reading, string? Sets, int PowerOfTen);

/// <summary>The resources of one direction of energy.</summary>
internal sealed record FlowResources(Resource? Register, Resource? History);

/// <summary>What a meter offers. Versions of its software number their resources differently, so each is found by its type.</summary>
internal sealed record MeterResources(string? Time, Resource? Power, FlowResources Delivered, FlowResources Received)
{
    private const int Watts = 38;
    private const int WattHours = 72;
    private const int Forward = 1;
    private const int Net = 4;
    private const int Reverse = 19;
    private const int Interval = 4;
    private const int Summation = 9;
    private const int Instantaneous = 12;
    private const int Average = 2;
    private const int AllPhases = 224;

    private enum Kind
    {
        Power,
        Register,
        History,
    }

    public static async Task<MeterResources> FindAsync(MeterSession session)
    {
        XElement capability = await session.GetAsync("/dcap");
        XElement? point = capability.Link("UsagePointListLink") is string points
            ? await session.ListAsync(points, "UsagePoint").FirstOrDefaultAsync(each => each.Number("serviceCategoryKind") is null or 0)
            : null;
        Dictionary<(Kind, long), Resource> found = [];
        List<XElement> readings =
            point?.Link("MeterReadingListLink") is string list ? await session.ListAsync(list, "MeterReading").ToListAsync() : [];
        foreach (XElement reading in readings)
        {
            if (await TypeOfAsync(session, reading) is XElement type && Classify(type, reading.Child("description")?.Value) is { } key)
            {
                int powerOfTen = (int)(type.Number("powerOfTenMultiplier") ?? 0);
                found.TryAdd(key, new Resource(reading.Link("ReadingLink"), reading.Link("ReadingSetListLink"), powerOfTen));
            }
        }

        FlowResources Flow(long direction) =>
            new(found.GetValueOrDefault((Kind.Register, direction)), found.GetValueOrDefault((Kind.History, direction)));
        return Flow(Forward).Register is null || Flow(Reverse).Register is null
            ? throw new MeterException(
                "no energy registers",
                "The device speaks IEEE 2030.5, but does not list both delivered and received Wh. Check net.address, or ask Xcel.")
            : new(capability.Link("TimeLink"), found.GetValueOrDefault((Kind.Power, Net)), Flow(Forward), Flow(Reverse));
    }

    /// <summary>One type that cannot be read must not hide the others.</summary>
    private static async Task<XElement?> TypeOfAsync(MeterSession session, XElement reading)
    {
        try
        {
            return reading.Link("ReadingTypeLink") is string link ? await session.GetAsync(link) : null;
        }
        catch (MeterException e) when (e.Status == 404)
        {
            return null;
        }
    }

    /// <summary>
    /// Older software gives the Time of Use registers, the maximum demand and the net intervals the same types as the readings that we
    /// want, so there the description decides.
    /// </summary>
    private static (Kind, long)? Classify(XElement type, string? description)
    {
        string[] words = (description ?? "").ToLowerInvariant().Split([' ', '(', ')', '-', '_']);
        if (words.Intersect(["tou", "max", "maximum", "min", "minimum"]).Any() || type.Number("numberOfTouTiers") > 0
            || type.Number("phase") is not (null or 0 or AllPhases) || type.Number("powerOfTenMultiplier") is < -6 or > 3)
        {
            return null;
        }

        bool isNet = words.Contains("net") && !words.Contains("delivered") && !words.Contains("received");
        long direction = isNet ? Net : type.Number("flowDirection") ?? 0;
        return (type.Number("uom"), type.Number("accumulationBehaviour")) switch
        {
            (Watts, Instantaneous or null) when direction != Reverse && type.Number("dataQualifier") is null or 0 or Average =>
                (Kind.Power, Net),
            (WattHours, Summation) => (Kind.Register, direction),
            (WattHours, Interval) when type.Number("intervalLength") == GapFill.IntervalMs / 1000 => (Kind.History, direction),
            _ => null,
        };
    }
}

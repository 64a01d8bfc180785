namespace NetMeter.Intervals.Naming;

/// <summary>What the values of a channel show about how to read them: their sign, and whether they are running totals.</summary>
internal static class ValueChecks
{
    private const int ManyRows = 24;

    /// <summary>
    /// Where no unit is stated, a day or more of hourly values can rule out all but one: no home stays under 50 W, or reaches 500 kW.
    /// In shorter rows kW and kWh are too close to tell apart.
    /// </summary>
    public static void SettleUnit(Timeline[] series, long stepSeconds, Findings findings)
    {
        Channel[] open = [.. series.SelectMany(timeline => timeline.Table.Channels).Where(channel => !channel.HasStatedUnit)];
        if (open.Length == 0)
        {
            return;
        }

        double most = open.Max(channel => Enumerable.Range(0, channel.Values.Count).Max(row => Math.Abs(channel.Values[row] ?? 0)));
        EnergyUnit unit = (stepSeconds == LocalClock.Hour && series.Max(timeline => timeline.Count) >= ManyRows, most) switch
        {
            (true, < 50) => EnergyUnit.KWh,
            (true, > 500) => EnergyUnit.Wh,
            _ => throw findings.Error(series[0].Table.Line, $"{open[0].Label} has no unit. {Units.Ask}"),
        };
        Array.ForEach(open, channel => channel.Unit = unit);
        findings.Warn(
            $"the file names no unit. Up to {most:0.###} an hour fits a home only as {unit.Symbol()} (to say otherwise, use --unit)");
    }

    /// <summary>Sets the channel's sign, and returns what a note should say about it.</summary>
    public static string SettleSign(Channel channel, Spans spans, LocalClock clock, ReadOptions options, Findings findings)
    {
        // Production may have a little of the other sign, which is what an inverter draws at night.
        if (!channel.IsOwnFormat && channel is { Meaning: Meaning.Production, Values.Total: < 0 }
            or { Meaning: Meaning.Received, Values: { HasNegative: true, HasPositive: false } })
        {
            channel.Sign = -1;
            return ", written as negatives";
        }

        if (channel.Meaning != Meaning.Net)
        {
            return "";
        }

        Direction? stated = options.NetPositive ?? channel.NetPositive;
        Direction positive = stated ?? PositiveByNight(channel, spans, clock) ?? throw findings.Error(
            spans.Timeline.Table.Line,
            $"nothing shows whether a positive {channel.Label} is energy from the grid or to it. "
            + "Add --net-positive delivered or --net-positive received");
        channel.Sign = positive == Direction.Delivered ? 1 : -1;
        string evidence = stated is null ? ", judging by the nights (to say otherwise, use --net-positive)" : "";
        return $", positive {(channel.Sign > 0 ? "from" : "to")} the grid{evidence}";
    }

    /// <summary>Readings taken for intervals would make a vast bill, and intervals taken for readings none.</summary>
    public static void CheckKind(Timeline timeline, ReadOptions options, Findings findings)
    {
        List<Channel> channels = timeline.Table.Channels;
        Channel grid = channels.Find(channel => channel.Meaning is not (Meaning.Received or Meaning.Production)) ?? channels[0];
        if (options.Values is not null || grid.IsOwnFormat)
        {
            return;
        }

        Trend trend = TrendOf(grid, timeline);
        Trend[] all = [.. channels.Select(channel => channel == grid ? trend : TrendOf(channel, timeline))];
        bool barelyMoves = trend.First > 20 * Math.Abs(trend.Last - trend.First);
        bool onlyRises = all.All(t => t.Falls * 100 <= t.Rises) && (trend.Rises >= ManyRows || (barelyMoves && all.Sum(t => t.Rises) >= 3));
        bool oftenFalls = trend.Falls >= 3 && trend.Falls * 3 > trend.Rises;

        // Energy by the row falls all afternoon. A counter of the day's production falls once a night.
        long days = (timeline.TimeAt(timeline.Count - 1) - timeline.TimeAt(0)) / LocalClock.Day;
        bool countsDays = grid.Meaning == Meaning.Production && trend.Falls <= days + 1 && trend.Rises >= 8 * Math.Max(1, trend.Falls);
        if (grid.IsRegister ? oftenFalls : onlyRises || countsDays)
        {
            throw findings.Error(timeline.Table.Line, grid.IsRegister
                ? $"{grid.Label} often falls, unlike a meter's register. Add --values intervals, or else --values readings"
                : $"{grid.Label} {(onlyRises ? "never falls" : "rises all day")}, like a meter's register. "
                    + "Add --values readings, or else --values intervals");
        }
    }

    private static Trend TrendOf(Channel channel, Timeline timeline)
    {
        (int rises, int falls, double first, double last) = (0, 0, double.NaN, double.NaN);
        for (int i = 0; i < timeline.Count; i++)
        {
            double value = channel.Values[timeline.RowAt(i)] ?? last;
            rises += value > last ? 1 : 0;
            falls += value < last ? 1 : 0;
            first = double.IsNaN(first) ? value : first;
            last = value;
        }

        return new Trend(rises, falls, first, last);
    }

    /// <summary>Panels make nothing at night, so the sign that the nights have is that of energy from the grid.</summary>
    private static Direction? PositiveByNight(Channel channel, Spans spans, LocalClock clock)
    {
        (int positive, int negative) = (0, 0);
        for (int i = 0; i < spans.Count; i++)
        {
            long hour = clock.ToLocal(spans.StartAt(i)) % LocalClock.Day / LocalClock.Hour;
            if (hour is >= 22 or < 4 && spans.EndAt(i) - spans.StartAt(i) <= LocalClock.Hour)
            {
                double? value = channel.Values[spans.Timeline.RowAt(i)];
                positive += value > 0 ? 1 : 0;
                negative += value < 0 ? 1 : 0;
            }
        }

        return Math.Max(positive, negative) < 3 + (20 * Math.Min(positive, negative)) ? null
            : positive > negative ? Direction.Delivered : Direction.Received;
    }

    private readonly record struct Trend(int Rises, int Falls, double First, double Last);
}

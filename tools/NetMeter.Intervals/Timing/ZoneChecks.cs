using NodaTime;
using static NetMeter.Intervals.Timing.LocalClock;

namespace NetMeter.Intervals.Timing;

/// <summary>
/// Notices times that are in another zone than they seem, from what the file says, where its days end, and where the sun is.
/// </summary>
internal sealed class ZoneChecks(List<Table> tables, LocalClock clock, ReadOptions options, Findings findings)
{
    public const string UtcAdvice = "Its times seem to be UTC: add --zone UTC";
    public const string WallClockAdvice = "Its \"UTC\" times seem to be local ones: add --wall-clock";

    // These are all the zones that their changes alone identify. Others share their dates and hours with their neighbours.
    private static readonly string[] TellingZones = ["Europe/London", "Europe/Amsterdam", "Europe/Athens"];
    private readonly LocalClock _tariff = new(options.TariffZone);

    /// <summary>Advice on another zone than the clock's, if the rows skip or repeat an hour just when it does.</summary>
    public static string? SuggestZone(Table table, LocalClock clock)
    {
        bool Shows(LocalClock other, int row)
        {
            (long a, long b, long c) = (table.TimeOf(row - 2).Seconds, table.TimeOf(row - 1).Seconds, table.TimeOf(row).Seconds);
            long step = b - a;
            long jump = (c - b - step) * Math.Sign(step);
            return Math.Abs(step) <= Hour && !table.TimeOf(row).IsUtc && clock.ChangeNear(c) is null
                && ((jump == Hour && other.ToUtc(Math.Max(b, c) - Hour).Count == 0)
                    || ((jump == -Hour || b == c) && other.ToUtc(c).Count == 2));
        }

        string? zone = TellingZones.FirstOrDefault(id => new LocalClock(DateTimeZoneProviders.Tzdb[id]) is var other
            && Enumerable.Range(2, Math.Max(0, table.Count - 2)).Any(row => Shows(other, row)));
        return zone is null ? null : $"The file's clock changes as that of {zone} does. If the home is there, add --zone {zone}";
    }

    public void Check(EnergyFile file)
    {
        (long start, long end) = (ToSeconds(file.StartUtc), ToSeconds(file.EndUtc));
        if (options.Zone is null && OwnZone(start, end) is { } own)
        {
            findings.Warn($"the file's zone is {own}, but periods and days follow {_tariff.Name}. The times were converted. "
                + "If the home is in the file's zone, give a tariff of that zone with --tariff");
            return;
        }

        bool isUtc = tables.TrueForAll(table => table.TimeOf(0).IsUtc && table.Offsets.Count == 0) && _tariff.OffsetAt(start) != 0;
        bool? isSunRight = file is IntervalFile intervals ? CheckSun(intervals, isUtc) : null;
        if (isSunRight is null && isUtc && (file as IntervalFile)?.Gaps.Any(IsSkippedHour) == true)
        {
            findings.Warn($"the file lacks just the hour that the local clock skips. {WallClockAdvice}");
        }
        else if (isSunRight is null && isUtc && !tables[0].Channels[0].IsOwnFormat && end > start && (end - start) % Day == 0)
        {
            CheckDays(file, start);
        }

        if (options.Zone is null && file is IntervalFile { Gaps.Count: > 0 } && SuggestZone(tables[0], clock) is { } advice)
        {
            findings.Warn(advice);
        }
    }

    private bool IsSkippedHour(Gap gap) =>
        gap.ToUtc - gap.FromUtc == TimeSpan.FromHours(1) && gap.FromUtc.Minute == 0 && clock.ToUtc(ToSeconds(gap.FromUtc)).Count == 0;

    /// <summary>A download of whole days begins at the home's midnight.</summary>
    private void CheckDays(EnergyFile file, long start)
    {
        string begins = Show(_tariff.ToLocal(start))[^5..];
        int early = (int)Math.IEEERemainder(-_tariff.ToLocal(start), Day);
        if (start % Day == 0 && file is IntervalFile rows && NightWh(rows, _tariff.ToLocal) * 1.5 < NightWh(rows, utc => utc))
        {
            findings.Note("times: the days begin at midnight UTC, and rightly so, judging by the quiet nights");
        }
        else if (start % Day == 0)
        {
            findings.Warn($"the file's days begin at midnight UTC, which is {begins} in {_tariff.Name}. "
                + "If you asked for whole local days, its \"UTC\" times are really local ones: add --wall-clock");
        }
        else if (file is IntervalFile && options.Zone is null && tables[0].StandardOffset is null && early % Hour == 0
            && Math.Abs(early) is > 0 and <= 3 * Hour && (start + _tariff.StandardOffsetAt(start)) % Day != 0)
        {
            findings.Warn($"the file's days begin at {begins} in {_tariff.Name}, which is midnight at "
                + $"{ShowOffset(_tariff.OffsetAt(start) + early)}. If the home is in that zone, give a tariff of that zone with --tariff");
        }
    }

    private static long NightWh(IntervalFile file, Func<long, long> toClock) =>
        file.IsCoarse ? 0 : file.Rows.Where(row => toClock(ToSeconds(row.StartUtc)) % Day / Hour is >= 1 and < 5)
            .Sum(row => row.DeliveredWh);

    private static string ShowOffset(int seconds) => $"UTC{Offset.FromSeconds(seconds):+HH:mm}";

    /// <summary>The zone that the file names, if it is not the tariff's.</summary>
    private string? OwnZone(long start, long end)
    {
        bool IsOurs(long utc, int offset) => Math.Abs(offset - _tariff.OffsetAt(utc)) < Hour || offset == _tariff.StandardOffsetAt(utc);
        if (tables.Select(table => table.StandardOffset).FirstOrDefault(offset => offset is not (null or 0)) is int standard)
        {
            // Some feeds leave out the sign, or give the summer's offset.
            bool isSlip = Math.Abs(standard) == Math.Abs(_tariff.OffsetAt(start)) && _tariff.ToLocal(start) % Day == 0;
            return Math.Abs(standard) == Math.Abs(_tariff.StandardOffsetAt(start)) || isSlip ? null : ShowOffset(standard);
        }

        return clock.OffsetAt(start) != _tariff.OffsetAt(start) || clock.OffsetAt(end) != _tariff.OffsetAt(end)
            ? $"{clock.Name} ({ShowOffset(clock.StandardOffsetAt(start))})"
            : tables.SelectMany(table => table.Offsets).Where(at => !IsOurs(at.Utc, at.Offset)).Select(at => ShowOffset(at.Offset))
                .FirstOrDefault();
    }

    /// <summary>Whether the solar energy comes by day. Null if the file does not show it.</summary>
    private bool? CheckSun(IntervalFile file, bool isUtc)
    {
        IEnumerable<(long, double)> solar = Sun.Of(file, file.HasProduction ? row => row.ProductionWh : row => row.ReceivedWh);
        bool isLongEnough = file.EndUtc - file.StartUtc >= TimeSpan.FromHours(file.HasDelivered ? 23 : 12);
        if (!isLongEnough || Sun.MiddleHour(solar, _tariff.ToLocal) is not double hour)
        {
            CheckDelivered(file);
            return null;
        }

        bool Fits(Func<long, long> toClock) => Sun.IsNearNoon(Sun.MiddleHour(solar, toClock));
        if (Sun.IsNearNoon(hour) || (options.Zone is not null && clock.OffsetAt(ToSeconds(file.StartUtc)) != 0 && Fits(clock.ToLocal)))
        {
            // Near Greenwich the sun fits either reading of the times.
            return isUtc && Fits(utc => utc) ? null : true;
        }

        bool isLocal = !tables[0].TimeOf(0).IsUtc;
        string advice = true switch
        {
            _ when isUtc && Fits(utc => utc) => WallClockAdvice,
            _ when isLocal && options.Zone is null && Fits(utc => _tariff.ToLocal(clock.ToLocal(utc))) =>
                options.WallClock ? $"Leave out --wall-clock. {UtcAdvice}" : UtcAdvice,
            _ when isLocal => "If the file keeps another zone's time, name that with --zone",
            _ => "If the home is in another zone, give a tariff of that zone with --tariff",
        };
        (string what, string doubt) =
            file.HasProduction ? ("production", "") : ("the energy sent to the grid", ", which only a battery would explain");
        findings.Warn($"{what} centres on {(int)hour:00}:00 in {_tariff.Name}, far from noon{doubt}. {advice}");
        return false;
    }

    /// <summary>An inverter may call its production just energy.</summary>
    private void CheckDelivered(IntervalFile file)
    {
        IEnumerable<(long Time, double Wh)> energy = Sun.Of(file, row => row.DeliveredWh);
        if (file is { HasReceived: false, HasProduction: false, RowCount: >= 24 } && !tables[0].Channels[0].IsOwnFormat
            && energy.All(at => at.Wh == 0 || clock.ToLocal(at.Time) % Day / Hour is >= 4 and < 22)
            && Sun.IsNearNoon(Sun.MiddleHour(energy, clock.ToLocal)))
        {
            findings.Warn("the energy read as delivered all comes by day, as an inverter's does. If it is production, replay the "
                + "utility's file, and give this one with --production");
        }
    }
}

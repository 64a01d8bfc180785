using System.CommandLine;
using System.Globalization;
using NetMeter.Core.Billing;
using NetMeter.Core.Time;
using NetMeter.Intervals;
using NetMeter.Simulation.Replay;
using Calendar = NetMeter.Core.Time.Calendar;

namespace NetMeter.Cli.Replay;

/// <summary><c>--read-dates</c>: the days on which cycles close, typed or from a file.</summary>
internal sealed class ReadDatesFlag
{
    /// <summary>A first cycle may be this long. Before a later first date, cycles close on the read day.</summary>
    private const int LongestFirstDays = 62;

    private const int ShortestDays = 15;
    private const int LongestDays = 366;

    private readonly Option<string[]> _option = new("--read-dates")
    {
        HelpName = "DATES|FILE",
        Description = "Close cycles on these dates and on none between: 2025-12-25,2026-01-27, or the bills file of `netmeter settle`.",
    };

    public ReadDatesFlag(Command command)
    {
        command.Add(_option);
    }

    /// <summary>The dates as they apply to some data, with the read days that come before them.</summary>
    public static int[] For(int[] days, EnergyFile file, LocalZone zone, int readDay)
    {
        long startUtcMs = Replayer.StartUtcMs(file);
        (int firstDay, int endDay) = (zone.LocalDay(startUtcMs), zone.LocalDay(Replayer.UnixMs(file.EndUtc)));
        if (days.Length == 0)
        {
            return days;
        }

        if (days[^1] < firstDay || days[0] > endDay + LongestFirstDays)
        {
            throw new InputException($"--read-dates: they run from {TimeText.Date(days[0])} to {TimeText.Date(days[^1])}, "
                + $"and the data from {TimeText.Date(firstDay)} to {TimeText.Date(endDay)}");
        }

        List<int> before = [];
        long closeUtcMs = Cycle.NextCloseUtcMs(startUtcMs, readDay, zone);
        while (days[0] - firstDay > LongestFirstDays && days[0] - zone.LocalDay(closeUtcMs) >= ShortestDays)
        {
            before.Add(zone.LocalDay(closeUtcMs));
            closeUtcMs = Cycle.NextCloseUtcMs(closeUtcMs, readDay, zone);
        }

        return [.. before, .. days];
    }

    /// <summary>Day numbers, rising; none if the flag is not given.</summary>
    /// <exception cref="InputException">A date cannot be read, or two are more than a year apart.</exception>
    public int[] Read(ParseResult parsed, ReadOptions options)
    {
        int[] days =
        [
            .. (parsed.GetValue(_option) ?? []).SelectMany(text => DatesOf(text, options))
                .Select(date => Calendar.DayNumber(date.Year, date.Month, date.Day)).Distinct().Order(),
        ];
        foreach ((int from, int to) in days.Zip(days.Skip(1)))
        {
            string cycle = $"the cycle from {TimeText.Date(from)} to {TimeText.Date(to)} has {to - from} days";
            if (to - from > LongestDays)
            {
                throw new InputException($"--read-dates: {cycle}, and one has a year at most");
            }

            if (to - from is > LongestFirstDays - ShortestDays or < ShortestDays)
            {
                Console.Error.WriteLine($"warning: --read-dates: {cycle}");
            }
        }

        return days;
    }

    private static IEnumerable<DateOnly> DatesOf(string text, ReadOptions options)
    {
        static DateOnly? Parse(string word) =>
            DateOnly.TryParseExact(word, "yyyy-M-d", CultureInfo.InvariantCulture, DateTimeStyles.None, out DateOnly date)
            && date.Year is >= 2000 and <= 2099 ? date : null;
        static string[] Words(string list) => list.Split((char[])[',', ';', ' ', '\t', '\r', '\n'], StringSplitOptions.RemoveEmptyEntries);

        if (!File.Exists(text))
        {
            return Words(text).DefaultIfEmpty("").Select(word => Parse(word) ?? throw new InputException(
                $"--read-dates: '{word}' is neither a date such as 2026-01-27 nor a file"));
        }

        string[] words = Words(string.Join('\n', TextFile.Read(text).Split('\n').Select(line => line.Split('#')[0])));
        bool isList = words.Length > 0 && Parse(words[0]) is not null;
        return !isList ? CyclesFile.ReadDates(text, options) : words.Select(word => Parse(word) ?? throw new InputException(
            $"{text}: '{Output.Terminal.Printable(word[..Math.Min(word.Length, 40)])}' is not a date such as 2026-01-27"));
    }
}

using System;
using System.Collections;
using NetMeter.Core.Text;
using NetMeter.Core.Time;

namespace NetMeter.Core.Tariffs;

/// <summary>Reads a tariff file, whose lines may come in any order. docs/tariffs.md gives the format.</summary>
internal sealed class TariffParser
{
    public const int MaxStoredBytes = 2000;
    private const int MaxHolidays = 32;
    private const string Keys = "format name utc-offset dst holiday-shift otherwise holiday season period window fee";

    public readonly TextBuffer Text = new(1024);
    public readonly Seasons Seasons = new();
    public string Name = "";
    public long OffsetMs;
    public int[]? DaylightRule;
    public int[] HolidayRules = new int[0];
    public int HolidayShift;
    public string[] Periods = new string[0];
    public readonly long[][] PricesMicro = new long[Tariff.MaxPeriods][];
    public int[] Windows = new int[0];
    public int Otherwise = -1;

    private readonly ArrayList _fees = new();
    private readonly ArrayList _seen = new();
    private int[] _windowLines = new int[0];

    public Fee[] Fees()
    {
        var fees = new Fee[_fees.Count];
        for (int i = 0; i < fees.Length; i++)
        {
            fees[i] = (Fee)_fees[i]!;
        }

        return fees;
    }

    public Tariff Parse(string text)
    {
        // Periods name seasons, and windows name periods, so each kind has its own pass.
        var passes = new[] { new ArrayList(), new ArrayList(), new ArrayList() };
        var reader = new KeyValueReader(text);
        while (reader.Next())
        {
            var entry = new Entry(reader);
            passes[entry.Key == "period" ? 1 : entry.Key == "window" || entry.Key == "otherwise" ? 2 : 0].Add(entry);
            Text.Add(reader.Key).AddByte('=').Add(reader.Value).AddByte('\n');
            if (Text.Length > MaxStoredBytes)
            {
                throw new BadInputException(reader.Line, "the tariff is longer than 2,000 bytes without its comments");
            }
        }

        Read(passes[0]);
        Require("name", "name = my-tariff");
        Require("utc-offset", "utc-offset = -07:00");
        Read(passes[1]);
        Require("period", "period all = 0.13");
        Read(passes[2]);
        Otherwise = Otherwise >= 0 ? Otherwise : Periods.Length - 1;
        return new Tariff(this);
    }

    private static int[] Append(int[] values, int value, int maxCount, string what)
    {
        if (values.Length == maxCount)
        {
            throw new BadInputException("there are more than " + maxCount.ToString() + " " + what);
        }

        int[] longer = new int[values.Length + 1];
        Array.Copy(values, longer, values.Length);
        longer[values.Length] = value;
        return longer;
    }

    private static int[]? ParseDaylightRule(string value)
    {
        if (value == "none")
        {
            return null;
        }

        string[] words = Words.Split(value);
        int to = Words.IndexOf(words, "to");
        if (to < 2 || words.Length - to < 3)
        {
            throw new BadInputException("write dst as: second Sun of Mar 02:00 to first Sun of Nov 02:00");
        }

        int[] rule = new int[4];
        for (int at = 0; at < 4; at += 2)
        {
            int time = at == 0 ? to - 1 : words.Length - 1;
            rule[at] = DayRule.Parse(words, at == 0 ? 0 : to + 1, time);
            rule[at + 1] = (int)(OnQuarter(TimeText.ParseTimeOfDayMs(words[time])) / Calendar.MinuteMs);
            if (DayRule.DayIn(rule[at], 2001) == DayRule.NoDay || DayRule.DayIn(rule[at], 2002) == DayRule.NoDay)
            {
                throw new BadInputException("daylight saving must start and end on days that come every year");
            }
        }

        return DayRule.Month(rule[0]) != DayRule.Month(rule[2])
            ? rule
            : throw new BadInputException("daylight saving must start and end in different months");
    }

    private static long OnQuarter(long timeMs) =>
        timeMs % Calendar.IntervalMs == 0 ? timeMs : throw new BadInputException("the time is not a whole number of quarter-hours");

    private void Require(string key, string example)
    {
        if (!_seen.Contains(key))
        {
            throw new BadInputException("the tariff needs a line such as: " + example);
        }
    }

    private void Read(ArrayList entries)
    {
        int line = 0;
        try
        {
            int lastSeasonLine = 0;
            for (int i = 0; i < entries.Count; i++)
            {
                var entry = (Entry)entries[i]!;
                line = entry.Line;
                lastSeasonLine = entry.Key == "season" ? line : lastSeasonLine;
                CheckKey(entry);
                Read(entry);
            }

            line = lastSeasonLine;
            Seasons.CheckWholeYear();
        }
        catch (BadInputException e)
        {
            throw new BadInputException(line, e.Cause);
        }
    }

    private void CheckKey(Entry entry)
    {
        string[] keys = Words.Split(Keys);
        int index = Words.IndexOf(keys, entry.Key);
        int holiday = Words.IndexOf(keys, "holiday");
        if (index < 0)
        {
            throw new BadInputException("unknown key " + Words.Quote(entry.Key) + Words.Suggest(entry.Key, keys));
        }

        if ((index > holiday) != (entry.Name.Length > 0))
        {
            throw new BadInputException("write " + entry.Key + (index > holiday ? " NAME = ..." : " = ..."));
        }

        if (!_seen.Contains(entry.Key))
        {
            _seen.Add(entry.Key);
        }
        else if (index < holiday)
        {
            throw new BadInputException(entry.Key + " is given twice");
        }
    }

    private void Read(Entry entry)
    {
        string value = Words.Lower(entry.Value);
        string name = Words.Lower(entry.Name);
        switch (entry.Key)
        {
            case "format":
                if (Numbers.ParseInt(value, 1, 999) != 1)
                {
                    throw new BadInputException("format " + value + " is newer than this version of NetMeter, which reads format 1");
                }

                break;
            case "name":
                Name = Words.Name(value, 32, "-_.");
                break;
            case "utc-offset":
                OffsetMs = OnQuarter(TimeText.ParseOffsetMs(value));
                break;
            case "dst":
                DaylightRule = ParseDaylightRule(value);
                break;
            case "holiday-shift":
                HolidayShift = Words.Choose(value, Holidays.Shifts);
                break;
            case "holiday":
                string[] words = Words.Split(value);
                HolidayRules = Append(HolidayRules, DayRule.Parse(words, 0, words.Length), MaxHolidays, "holidays");
                break;
            case "season":
                Seasons.Add(name, value);
                break;
            case "period":
                AddPeriod(name, ParsePrices(value));
                break;
            case "window":
                AddWindow(Window.Parse(FindPeriod(name), value, Seasons.Names), entry.Line);
                break;
            case "otherwise":
                Otherwise = FindPeriod(value);
                break;
            default:
                _fees.Add(_fees.Count < Fee.MaxCount
                    ? FeeParser.Parse(entry.Name, value, _fees)
                    : throw new BadInputException("there are more than 6 fees"));
                break;
        }
    }

    private long[] ParsePrices(string value)
    {
        string[] seasons = Seasons.Names;
        string[] words = Words.Split(value, "$");
        long[] prices = new long[seasons.Length];
        for (int season = 0; season < seasons.Length; season++)
        {
            int at = words.Length == 1 ? 0 : Words.IndexOf(words, seasons[season]) + 1;
            if (words.Length != 1 && (words.Length != 2 * seasons.Length || at % 2 == 0))
            {
                throw new BadInputException("give one price, or one for each season: " + Words.Join(seasons, 0, seasons.Length, " PRICE, ")
                    + " PRICE");
            }

            prices[season] = Numbers.Parse(words[at].TrimEnd(','), 6, 0, 100);
        }

        return prices;
    }

    /// <summary>Inserts the period by its rank, dearest first.</summary>
    private void AddPeriod(string name, long[] prices)
    {
        Words.Name(name, 10, "-_");
        if (Periods.Length == Tariff.MaxPeriods || Words.IndexOf(Periods, name) >= 0)
        {
            throw new BadInputException(Periods.Length == Tariff.MaxPeriods
                ? "there are more than 4 periods"
                : "this period is given twice");
        }

        int rank = Periods.Length;
        for (int other = Periods.Length - 1; other >= 0; other--)
        {
            bool dearer = false;
            bool cheaper = false;
            for (int season = 0; season < prices.Length; season++)
            {
                dearer |= prices[season] > PricesMicro[other][season];
                cheaper |= prices[season] < PricesMicro[other][season];
            }

            if (dearer && cheaper)
            {
                throw new BadInputException(
                    "this period is dearer than " + Words.Quote(Periods[other]) + " in one season and cheaper in another, so has no rank");
            }

            rank = dearer ? other : rank;
        }

        for (int moved = Periods.Length; moved > rank; moved--)
        {
            PricesMicro[moved] = PricesMicro[moved - 1];
        }

        PricesMicro[rank] = prices;
        Periods = Words.Split(Words.Join(Periods, 0, rank) + " " + name + " " + Words.Join(Periods, rank, Periods.Length));
    }

    private void AddWindow(int window, int line)
    {
        for (int i = 0; i < Windows.Length; i++)
        {
            if (Window.Overlap(window, Windows[i]))
            {
                throw new BadInputException("this window overlaps the one on line " + _windowLines[i].ToString());
            }
        }

        Windows = Append(Windows, window, Window.MaxCount, "windows");
        _windowLines = Append(_windowLines, line, Window.MaxCount, "windows");
    }

    private int FindPeriod(string name)
    {
        int period = Words.IndexOf(Periods, name);
        return period >= 0 ? period : throw new BadInputException("there is no period " + Words.Quote(name) + Words.Suggest(name, Periods));
    }

    /// <summary>One line: <c>KEY [NAME] = VALUE</c>.</summary>
    private sealed class Entry
    {
        public readonly int Line;
        public readonly string Key;
        public readonly string Name;
        public readonly string Value;

        public Entry(KeyValueReader reader)
        {
            string[] words = Words.Split(reader.Key);
            Line = reader.Line;
            Key = Words.Lower(words[0]);
            Name = Words.Join(words, 1, words.Length);
            Value = reader.Value;
        }
    }
}

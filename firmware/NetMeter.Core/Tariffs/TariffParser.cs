using System;
using NetMeter.Core.Text;
using NetMeter.Core.Time;

namespace NetMeter.Core.Tariffs;

/// <summary>Reads a tariff file, whose lines may come in any order. docs/tariffs.md gives the format.</summary>
internal sealed class TariffParser
{
    /// <summary>A command of 3,072 bytes must be able to carry it.</summary>
    public const int MaxStoredBytes = 2800;

    private const int MaxHolidays = 32;

    /// <summary>Those up to "holiday" have no name and come once, and those from "season" on need a name.</summary>
    private const string Keys = "format name utc-offset dst holiday-shift otherwise valid withdrawn netting true-up holiday export minimum "
        + "season period window fee rider demand tier";

    public readonly TextBuffer Text = new(768);
    public readonly Seasons Seasons = new();
    public readonly CreditRules Credit = new();
    public string Name = "";
    public long OffsetMs;
    public int[]? DaylightRule;
    public int[] HolidayRules = new int[0];
    public int HolidayShift;
    public string[] Periods = new string[0];
    public readonly long[][] PricesMicro = new long[Tariff.MaxPeriods][];
    public int[] Windows = new int[0];
    public int Otherwise = -1;
    public Fee[] Fees = new Fee[0];
    public Fee[] Tiers = new Fee[0];
    public int ValidFromDay;
    public int ValidToDay = int.MaxValue;
    public int WithdrawnDay = int.MaxValue;

    private readonly string[] _keys = Words.Split(Keys);
    private int _seenKeys;
    private int _line;
    private int _nameChars;
    private int[] _windowLines = new int[0];
    private long[]? _otherExportMicro;

    public bool Has(string key) => ((_seenKeys >> Words.IndexOf(_keys, key)) & 1) != 0;

    public Tariff Parse(string text)
    {
        // Periods name seasons, and the rest name periods, so each kind has its own pass. The lines are kept only as bytes, for heap.
        int[] lines = Store(text);
        Read(lines, 0);
        Require("name", "name = my-tariff");
        Require("utc-offset", "utc-offset = -07:00");
        Read(lines, 1);
        Require("period", "period all = 0.13");
        Read(lines, 2);
        Otherwise = Otherwise >= 0 ? Otherwise : Periods.Length - 1;
        for (int period = 0; period < Periods.Length && Has("export"); period++)
        {
            Require("netting", "netting = none (for net billing) or netting = cycle");
            Credit.ExportMicro[period] ??= _otherExportMicro
                ?? throw new BadInputException("the tariff needs a line such as: export " + Periods[period] + " = 0.05");
        }

        TariffAge.DateReleasedPrices(this);
        return new Tariff(this);
    }

    private static Fee[] Append(Fee[] fees, Fee fee)
    {
        var longer = new Fee[fees.Length + 1];
        Array.Copy(fees, longer, fees.Length);
        longer[fees.Length] = fee;
        return longer;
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
        if (!Has(key))
        {
            throw new BadInputException("the tariff needs a line such as: " + example);
        }
    }

    /// <summary>Fills <see cref="Text"/>. For each of its lines, returns the pass, the number in the file and the end, packed.</summary>
    private int[] Store(string text)
    {
        int[] lines = new int[0];
        var reader = new KeyValueReader(text);
        while (reader.Next())
        {
            if (Text.Add(reader.Key).AddByte('=').Add(Words.Trim(reader.Value)).AddByte('\n').Length > MaxStoredBytes)
            {
                throw new BadInputException(reader.Line, "the tariff is longer than 2,800 bytes without its comments");
            }

            string key = " " + Words.Lower(Words.Split(reader.Key)[0]) + " ";
            int pass = key == " period " ? 1 : (" window otherwise export " + FeeParser.Keys + " ").IndexOf(key) >= 0 ? 2 : 0;
            lines = Append(lines, (pass << 28) | (reader.Line << 12) | Text.Length, MaxStoredBytes, "lines");
        }

        return lines;
    }

    private void Read(int[] lines, int pass)
    {
        try
        {
            int lastSeasonLine = 0;
            for (int i = 0; i < lines.Length; i++)
            {
                if (lines[i] >> 28 == pass)
                {
                    int start = i == 0 ? 0 : lines[i - 1] & 0xFFF;
                    string line = Utf8.Decode(Text.Bytes, start, (lines[i] & 0xFFF) - start - 1);
                    int equals = line.IndexOf('=');
                    string[] words = Words.Split(Words.Clip(line, equals));
                    string key = Words.Lower(words[0]);
                    _line = (lines[i] >> 12) & 0xFFFF;
                    lastSeasonLine = key == "season" ? _line : lastSeasonLine;
                    CheckKey(key, words.Length > 1);
                    Read(key, Words.Join(words, 1, words.Length), Words.Lower(Words.From(line, equals + 1)));
                }
            }

            _line = lastSeasonLine;
            Seasons.CheckWholeYear();
        }
        catch (BadInputException e)
        {
            throw new BadInputException(_line, e.Cause);
        }
    }

    private void CheckKey(string key, bool named)
    {
        int index = Words.IndexOf(_keys, key);
        int holiday = Words.IndexOf(_keys, "holiday");
        if (index < 0)
        {
            throw new BadInputException("unknown key " + Words.Quote(key) + Words.Suggest(key, _keys));
        }

        if (named ? index <= holiday : index >= Words.IndexOf(_keys, "season"))
        {
            throw new BadInputException("write " + key + (named ? " = ..." : " NAME = ..."));
        }

        if (Has(key) && (index < holiday || key == "minimum"))
        {
            throw new BadInputException(key + " is given twice");
        }

        _seenKeys |= 1 << index;
    }

    private void Read(string key, string title, string value)
    {
        string name = Words.Lower(title);
        switch (key)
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
                HolidayRules = Append(HolidayRules, Holidays.ParseRule(value), MaxHolidays, "holidays");
                break;
            case "valid":
                ReadValid(Words.Split(value));
                break;
            case "withdrawn":
                WithdrawnDay = TimeText.ParseDate(value);
                break;
            case "netting":
                Credit.PricedApart = Words.Choose(value, "cycle none") == 1;
                break;
            case "true-up":
                Credit.ReadTrueUp(value);
                break;
            case "season":
                Seasons.Add(name, value);
                break;
            case "period":
                AddPeriod(name, ParsePrices(value));
                break;
            case "export":
                AddExport(name, ParsePrices(value));
                break;
            case "window":
                AddWindow(Window.Parse(FindPeriod(name), value, Seasons.Names));
                break;
            case "otherwise":
                Otherwise = FindPeriod(value);
                break;
            default:
                var role = (FeeRole)Words.Choose(key, FeeParser.Keys);
                AddFee(new FeeParser(this, role, title.Length > 0 ? title : "Minimum Charge", value).Parse());
                break;
        }
    }

    private void ReadValid(string[] words)
    {
        int at = words.Length > 1 && words[0] == "from" ? 1 : 0;
        int end = words.Length > 1 && (words[words.Length - 2] == "to" || words[words.Length - 2] == "until") ? words.Length - 2 : -1;
        bool hasStart = end < 0 ? at == 1 && words.Length == 2 : end == at + 1;
        if (!hasStart && end != 0)
        {
            throw new BadInputException("write 2026-01-01 to 2026-03-31, from 2026-01-01 or until 2026-03-31");
        }

        ValidFromDay = hasStart ? TimeText.ParseDate(words[at]) : 0;
        ValidToDay = end >= 0 ? TimeText.ParseDate(words[end + 1]) : int.MaxValue;
        if (ValidToDay < ValidFromDay)
        {
            throw new BadInputException("the last day is before the first");
        }
    }

    private long[] ParsePrices(string value)
    {
        string[] seasons = Seasons.Names;
        string[] words = Words.Split(value, "$");
        return words.Length == 1 || words.Length == 2 * seasons.Length
            ? Seasons.Values(words, 6, 0, 100)
            : throw new BadInputException(
                "give one price, or one for each season: " + Words.Join(seasons, 0, seasons.Length, " PRICE, ") + " PRICE");
    }

    private void AddExport(string name, long[] prices)
    {
        if ((name.Length == 0 ? _otherExportMicro : Credit.ExportMicro[FindPeriod(name)]) != null)
        {
            throw new BadInputException("this export price is given twice");
        }

        if (name.Length == 0)
        {
            _otherExportMicro = prices;
        }
        else
        {
            Credit.ExportMicro[FindPeriod(name)] = prices;
        }
    }

    private void AddFee(Fee fee)
    {
        _nameChars += fee.Name.Length;
        if (Fees.Length + Tiers.Length == Fee.MaxLines || _nameChars > Fee.MaxNameChars)
        {
            throw new BadInputException(_nameChars > Fee.MaxNameChars
                ? "the names of the fees, riders and other lines come to more than 400 characters"
                : "there are more than 24 fees, riders, tiers and demand charges");
        }

        Tiers = fee.Role == FeeRole.Tier ? Append(Tiers, fee) : Tiers;
        Fees = fee.Role == FeeRole.Tier ? Fees : Append(Fees, fee);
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

    private void AddWindow(int window)
    {
        for (int i = 0; i < Windows.Length; i++)
        {
            if (Window.Overlap(window, Windows[i]))
            {
                throw new BadInputException("this window overlaps the one on line " + _windowLines[i].ToString());
            }
        }

        Windows = Append(Windows, window, Window.MaxCount, "windows");
        _windowLines = Append(_windowLines, _line, Window.MaxCount, "windows");
    }

    private int FindPeriod(string name)
    {
        int period = Words.IndexOf(Periods, name);
        return period >= 0 ? period : throw new BadInputException("there is no period " + Words.Quote(name) + Words.Suggest(name, Periods));
    }
}

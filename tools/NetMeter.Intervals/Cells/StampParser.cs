using System.Globalization;

namespace NetMeter.Intervals.Cells;

/// <summary>
/// Reads dates and times in their usual spellings. DateTime.Parse will not do: it picks an order for 01/02/2024, fills in today's date,
/// and refuses 24:00.
/// </summary>
internal ref struct StampParser
{
    private const int MaxLength = 64;
    private static readonly string[] RangeMarks = [" to ", " - ", "\u2013", "\u2014", " bis ", " tot ", " ~ "];

    private readonly ReadOnlySpan<char> _text;
    private int _at;
    private Stamp _stamp;
    private (int First, int Second, int Third) _numbers;
    private int _count;
    private int _namedMonth;
    private char _dateSeparator;

    private StampParser(ReadOnlySpan<char> text) => _text = text;

    private readonly bool DateIsComplete => _count + Math.Sign(_namedMonth) == 3;

    private readonly char Next => _at < _text.Length ? _text[_at] : '\0';

    public static bool IsDate(ReadOnlySpan<char> text) => TryParse(text, out Stamp start, out _) && start.HasDate;

    /// <summary>Reads a stamp, or a range of two. Without a range, the end has neither date nor time.</summary>
    public static bool TryParse(ReadOnlySpan<char> text, out Stamp start, out Stamp end)
    {
        end = default;
        (int at, int length) = FindRangeMark(text);
        if (at <= 0)
        {
            return TryParseOne(text, out start);
        }

        if (!TryParseOne(text[..at].Trim(), out start) || !TryParseOne(text[(at + length)..].Trim(), out end))
        {
            return false;
        }

        // "2024-01-02 - 15:00" is one stamp.
        if (!start.HasTime && !end.HasDate)
        {
            (start, end) = (start.WithTimeOf(end), default);
        }

        return true;
    }

    private static (int At, int Length) FindRangeMark(ReadOnlySpan<char> text)
    {
        foreach (string mark in text.ContainsAny(' ', '\u2013', '\u2014') ? RangeMarks : [])
        {
            int at = text.IndexOf(mark, StringComparison.OrdinalIgnoreCase);
            if (at > 0)
            {
                return (at, mark.Length);
            }
        }

        bool isTwoClocks = text.IndexOf(':') is 1 or 2 && text.Count('-') == 1 && text.Count(':') == 2;
        bool isIsoInterval = text.Count('/') == 1 && text.IndexOf('/') > text.IndexOf('T') && text.IndexOf('T') > 0;
        return (isTwoClocks ? text.IndexOf('-') : isIsoInterval ? text.IndexOf('/') : -1, 1);
    }

    private static bool TryParseOne(ReadOnlySpan<char> text, out Stamp stamp)
    {
        if (TryParseCount(text, out stamp))
        {
            return true;
        }

        var parser = new StampParser(text);
        bool isStamp = text.Length <= MaxLength && parser.ReadAll() && parser.SettleDate();
        stamp = parser._stamp;
        return isStamp && (stamp.HasDate || stamp.HasTime);
    }

    /// <summary>Unix time in seconds or milliseconds, or a spreadsheet's count of days, within this century.</summary>
    private static bool TryParseCount(ReadOnlySpan<char> text, out Stamp stamp)
    {
        stamp = default;
        int digits = text.IndexOfAnyExceptInRange('0', '9') is >= 0 and int end ? end : text.Length;
        if (digits is not (5 or 10 or 13) || !NumberParser.TryParse(text, out Number number))
        {
            return false;
        }

        double seconds = digits == 13 ? number.Value / 1000 : number.Value;
        bool isUnix = digits > 5 && seconds < 4.1e9;
        if (!isUnix && number.Value is not (>= 36_526 and < 73_051))
        {
            return false;
        }

        DateTime time = isUnix
            ? DateTime.UnixEpoch.AddSeconds(Math.Floor(seconds))
            : new DateTime(1899, 12, 30).AddMinutes(Math.Round(number.Value * 1440));
        stamp.Form = DateForm.Settled;
        stamp.Parts = (time.Year, time.Month, time.Day);
        stamp.SecondOfDay = isUnix || digits < text.Length ? (int)time.TimeOfDay.TotalSeconds : null;
        stamp.OffsetSeconds = isUnix ? 0 : null;
        stamp.HasFraction = isUnix && seconds > Math.Floor(seconds);
        return true;
    }

    private static int Value(ReadOnlySpan<char> digits) =>
        digits.IsEmpty ? 0 : int.Parse(digits, NumberStyles.None, CultureInfo.InvariantCulture);

    private bool ReadAll()
    {
        // A zone's name in brackets, after the offset, adds nothing.
        while (_at < _text.Length && !(Next == '[' && _stamp.OffsetSeconds is not null))
        {
            bool understood = Next switch
            {
                >= '0' and <= '9' => ReadNumber(),
                '+' or '-' or '\u2212' when _stamp.HasTime && (DateIsComplete || _count == 0) => ReadOffset(),
                _ when char.IsLetter(Next) => ReadWord(),
                _ => _text[_at++] is ' ' or ',' or '.' or '/' or '-' or '_' or '(' or ')',
            };
            if (!understood)
            {
                return false;
            }
        }

        return true;
    }

    private bool ReadNumber()
    {
        ReadOnlySpan<char> digits = ReadDigits();
        if (_count == 0 && digits.Length is 8 or 12 or 14)
        {
            _numbers = (Value(digits[..4]), Value(digits[4..6]), Value(digits[6..8]));
            _count = 3;
            return _numbers.First > 1900 && (digits.Length == 8 || SetCompactClock(digits[8..]));
        }

        if (DateIsComplete && digits.Length is 4 or 6)
        {
            return SetCompactClock(digits);
        }

        if (Next == ':' || DateIsComplete || StampWords.StartsWithMeridiem(_text[_at..]))
        {
            return digits.Length <= 2 && ReadClock(Value(digits));
        }

        if (digits.Length is 3 or > 4)
        {
            return false;
        }

        _dateSeparator = _count == 0 ? Next : _dateSeparator;
        int value = Value(digits);
        _numbers = _count++ switch
        {
            0 => (value, 0, 0),
            1 => (_numbers.First, value, 0),
            _ => (_numbers.First, _numbers.Second, value),
        };
        return true;
    }

    private bool ReadClock(int hour)
    {
        int minute = ReadClockPart();
        int second = ReadClockPart();
        if (Next is '.' or ',' && _at + 1 < _text.Length && char.IsAsciiDigit(_text[_at + 1]))
        {
            _at++;
            _stamp.HasFraction = ReadDigits().ContainsAnyExcept('0');
        }

        return SetClock(hour, minute, second);
    }

    private int ReadClockPart()
    {
        if (Next is not (':' or '.' or 'h') || _at + 1 >= _text.Length || !char.IsAsciiDigit(_text[_at + 1]))
        {
            return 0;
        }

        _at++;
        ReadOnlySpan<char> digits = ReadDigits();
        return digits.Length <= 2 ? Value(digits) : 99;
    }

    private bool SetCompactClock(ReadOnlySpan<char> digits) => SetClock(Value(digits[..2]), Value(digits[2..4]), Value(digits[4..]));

    private bool SetClock(int hour, int minute, int second)
    {
        bool isFirst = !_stamp.HasTime;
        _stamp.SecondOfDay = (hour * 3600) + (minute * 60) + second;
        return isFirst && minute < 60 && second < 60 && _stamp.SecondOfDay <= Stamp.SecondsPerDay + (_count == 0 ? 3600 : 0);
    }

    private bool ReadOffset()
    {
        int sign = _text[_at++] == '+' ? 1 : -1;
        ReadOnlySpan<char> digits = ReadDigits();
        if (digits.Length is not (1 or 2 or 4))
        {
            return false;
        }

        int hours = digits.Length == 4 ? Value(digits[..2]) : Value(digits);
        int minutes = digits.Length == 4 ? Value(digits[2..]) : ReadClockPart();
        _stamp.OffsetSeconds = sign * ((hours * 3600) + (minutes * 60));
        return hours <= 14 && minutes < 60;
    }

    private bool ReadWord()
    {
        Span<char> buffer = stackalloc char[MaxLength];
        int length = 0;
        while (char.IsLetter(Next) || (Next == '.' && buffer[..length] is "a" or "p"))
        {
            buffer[length] = char.ToLowerInvariant(_text[_at++]);
            length += buffer[length] == '.' ? 0 : 1;
        }

        ReadOnlySpan<char> word = buffer[..length];
        if (word is "am" or "pm" && _stamp.SecondOfDay is int second)
        {
            _stamp.SecondOfDay = (second % 43_200) + (word is "pm" ? 43_200 : 0);
            return second < 13 * 3600;
        }

        if (StampWords.OffsetHours(word) is int hours)
        {
            _stamp.OffsetSeconds ??= hours * 3600;
            return true;
        }

        if (StampWords.IsFiller(word))
        {
            return true;
        }

        bool isFirst = _namedMonth == 0;
        _namedMonth = StampWords.Month(word);
        return isFirst && _namedMonth > 0;
    }

    private ReadOnlySpan<char> ReadDigits()
    {
        int start = _at;
        while (char.IsAsciiDigit(Next))
        {
            _at++;
        }

        return _text[start.._at];
    }

    private bool SettleDate()
    {
        (int first, int second, int third) = _numbers;
        bool isMonthAndYear = _count == 2 && _dateSeparator is '-' or '/';
        (_stamp.Form, _stamp.Parts) = (_count, _namedMonth) switch
        {
            (1, > 0) when first > 99 => (DateForm.Settled, (first, _namedMonth, 1)),
            (2, > 0) when first > 99 => (DateForm.Settled, (first, _namedMonth, second)),
            (2, > 0) => (DateForm.Settled, (second, _namedMonth, first)),
            (2, 0) when isMonthAndYear && first > 99 => (DateForm.Settled, (first, second, 1)),
            (2, 0) when isMonthAndYear && second > 99 => (DateForm.Settled, (second, first, 1)),
            (3, 0) when first > 99 => (DateForm.Settled, _numbers),
            (3, 0) when third <= 99 && _dateSeparator == '-' => (DateForm.Open, _numbers),
            (3, 0) => (_dateSeparator == '.' ? DateForm.Dotted : DateForm.YearLast, _numbers),
            _ => (DateForm.None, default),
        };
        return _stamp.HasDate || _count + _namedMonth == 0;
    }
}

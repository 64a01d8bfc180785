namespace NetMeter.Intervals.Naming;

/// <summary>Where the rows of a block keep their times: in one column, in a date and a clock column, or as a range.</summary>
internal sealed class TimeLayout
{
    private static readonly int EpochDay = DateOnly.FromDateTime(DateTime.UnixEpoch).DayNumber;
    private readonly Rows _row;
    private readonly CellReader _cells;
    private readonly Findings _findings;
    private readonly int _date;
    private readonly int _clock;
    private readonly int _endDate = -1;
    private readonly int _endClock = -1;
    private readonly int _zone;
    private readonly int? _offsetSeconds;
    private readonly bool _isWallClock;

    /// <summary>Headings say which columns are about time; the block's first row shows what is in each.</summary>
    public TimeLayout(TableScanner scanner, CellReader cells, ReadOptions options, Findings findings)
    {
        (_row, _cells, _findings) = (scanner.Row, cells, findings);
        Heading[] columns = scanner.Header.Columns;
        IEnumerable<int> candidates = options.TimeColumn is null
            ? scanner.Header.TimeColumns
            : scanner.Header.TimeColumns.Concat(
                Enumerable.Range(0, columns.Length).Where(i => columns[i].Meaning == Meaning.Time && !Peek(i).HasDate));

        // A row may also say when it was revised, or which bill it is on. Such a time serves only if there is no other.
        bool hasOwnTime = candidates.Any(i => Peek(i).HasTime && !columns[i].Has("bill|billing") && !columns[i].IsAside);
        int clock = candidates.FirstOrDefault(i => columns[i].IsStart && IsClock(i, columns[i]), -1);
        bool IsAside(int i) => columns[i].IsAside || (hasOwnTime && columns[i].Has("bill|billing"))
            || (clock >= 0 && !columns[i].IsEnd && !columns[i].IsStart
                && Peek(i) is { HasDate: true, SecondOfDay: > 0, OffsetSeconds: null } && columns[i].OffsetSeconds is null);
        candidates = candidates.Any(i => !IsAside(i) && Peek(i).HasDate) ? candidates.Where(i => !IsAside(i)) : candidates;
        int[] best =
            [.. candidates.OrderByDescending(i => (Peek(i).HasTime, (Peek(i).OffsetSeconds ?? columns[i].OffsetSeconds) is not null))];
        int Date(bool isEnd) => best.FirstOrDefault(i => columns[i].IsEnd == isEnd && Peek(i).HasDate, -1);
        int Clock(bool isEnd) => best.FirstOrDefault(i => columns[i].IsEnd == isEnd && IsClock(i, columns[i]), -1);

        bool hasStart = Date(false) >= 0 && (Peek(Date(false)).HasTime || Clock(false) >= 0 || Clock(true) < 0);
        _date = Date(false) >= 0 ? Date(false) : Date(true);
        _clock = Peek(_date).SecondOfDay > 0 ? -1 : Clock(!hasStart) >= 0 || hasStart ? Clock(!hasStart) : Clock(false);
        if (hasStart)
        {
            (_endDate, _endClock) = (Date(true), Clock(true));
        }

        int[] used = [.. new[] { _date, _clock, _endDate, _endClock }.Where(i => i >= 0)];
        HasEnds = _endDate >= 0 || _endClock >= 0 || used.Any(i => StampParser.TryParse(_row[i], out _, out Stamp end) && end != default);

        // A bill is dated after the energy in it.
        bool marksEnds = !hasStart || (!HasEnds && _clock < 0 && columns[_date].Has("(bill|statement|invoice) date"));
        Position = marksEnds ? StampPosition.End : HasEnds || used.Any(i => columns[i].IsStart) ? StampPosition.Start : null;
        Label = string.Join(", ", used.Select(i => columns[i]));
        IsLogOfChanges = columns[_date].Has("last changed");
        _isWallClock = options.WallClock;
        _zone = options.Zone is null ? Array.FindIndex(columns, column => column.Meaning == Meaning.Zone) : -1;
        if (options.Zone is null)
        {
            string? title = scanner.Header.Titles.FirstOrDefault(title => scanner.Understand(title).Has("time ?zone"));
            Zone = used.Select(i => columns[i].Text).Append(_row[_zone].ToString()).Append(title ?? "")
                .Select(ZoneNames.Find).FirstOrDefault(zone => zone is not null);
            _zone = ZoneNames.Find(_row[_zone].ToString()) is null ? _zone : -1;
            _offsetSeconds = used.Select(i => columns[i].OffsetSeconds).FirstOrDefault(offset => offset is not null);
            if (title is not null && Zone is null)
            {
                findings.Warn(
                    $"a title says {Findings.Quote(title)}. If that is not the zone that the times were read in, give it with --zone");
            }
        }
    }

    /// <summary>The zone that a heading, a column or a title names.</summary>
    public NodaTime.DateTimeZone? Zone { get; }

    /// <summary>A row is written only when its value changes.</summary>
    public bool IsLogOfChanges { get; }

    public bool HasEnds { get; }

    /// <summary>Null where the headings do not say.</summary>
    public StampPosition? Position { get; }

    public string Label { get; }

    /// <summary>Whether the clock column holds something else, as it does in a day's total.</summary>
    public bool LacksClock => _clock >= 0 && _row[_clock] is not [>= '0' and <= '9', ..];

    /// <summary>Whether the row is dated at the start of Unix time, as by a logger whose clock has not been set yet.</summary>
    public bool HasUnsetClock => Peek(_date).Parts is { First: 1969 or 1970 } or { Third: 1969 or 1970 };

    public void AddRow(Table table)
    {
        Stamp start = _cells.ReadStamp(_date, needsDate: true, out Stamp end);
        if (_clock >= 0)
        {
            start = start.WithTimeOf(ReadClock(_clock, out end));
        }

        if (_endDate >= 0)
        {
            end = _cells.ReadStamp(_endDate, needsDate: true, out _);
        }

        if (_endClock >= 0)
        {
            end = end.WithTimeOf(ReadClock(_endClock, out _));
        }

        if (HasEnds != (end != default))
        {
            throw _findings.Error(_row.Line, "some rows give a range of time and some a single time");
        }

        start.OffsetSeconds ??= _offsetSeconds ?? ReadZone();
        table.HasHour24 |= start.SecondOfDay >= Stamp.SecondsPerDay;
        table.HasFractions |= start.HasFraction;
        table.HasClock |= start.HasTime || end.HasTime;
        WrittenTime time = ToTime(start, _date);
        table.AddRow(_row.Line, time);
        table.NoteOffset(time, start.OffsetSeconds);
        if (HasEnds)
        {
            end.OffsetSeconds ??= start.OffsetSeconds;
            table.AddEnd(
                end.HasDate ? ToTime(end, Math.Max(_endDate, _date)) : ToTime(start.WithTimeOf(end), _date), isClockOnly: !end.HasDate);
        }
    }

    private WrittenTime ToTime(Stamp stamp, int column)
    {
        long seconds = ((long)(_cells.ToDate(stamp, column).DayNumber - EpochDay) * Stamp.SecondsPerDay) + (stamp.SecondOfDay ?? 0);
        return stamp.OffsetSeconds is int offset && !_isWallClock ? new(seconds - offset, IsUtc: true) : new(seconds, IsUtc: false);
    }

    private Stamp ReadClock(int column, out Stamp end)
    {
        end = default;
        return Hour(column) is int hour ? new Stamp { SecondOfDay = hour * 3600 } : _cells.ReadStamp(column, needsDate: false, out end);
    }

    private int? ReadZone()
    {
        if (_row[_zone].IsEmpty)
        {
            return null;
        }

        Span<char> text = stackalloc char[64];
        return text.TryWrite($"2000-01-01 00:00 {_row[_zone]}", out int length)
            && StampParser.TryParse(text[..length], out Stamp stamp, out _) && stamp.OffsetSeconds is not null
            ? stamp.OffsetSeconds
            : throw _findings.Error(
                _row.Line, $"cannot read {Findings.Quote(_row[_zone])} as an offset from UTC. Name the zone with --zone");
    }

    private int? Hour(int column) => int.TryParse(_row[column], out int hour) && hour is >= 0 and <= 25 ? hour : null;

    private bool IsClock(int column, Heading heading) =>
        Peek(column) is { HasTime: true, HasDate: false } || (heading.Has("hour|hora|heure") && Hour(column) is not null);

    private Stamp Peek(int column) => StampParser.TryParse(_row[column], out Stamp stamp, out _) ? stamp : default;
}

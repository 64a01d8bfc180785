using NetMeter.Core.Billing;
using NetMeter.Core.Time;
using NetMeter.Report;
using NetMeter.Web.Published;
using static NetMeter.Report.Blocks;
using static NetMeter.Web.Pages.Wording;

namespace NetMeter.Web.Pages;

/// <summary>One meter's page: what is wrong first, then the present, then the past.</summary>
internal sealed class MeterPage
{
    private const int CyclesCharted = 13;

    private readonly MeterView _meter;
    private readonly PublishedState _state;
    private readonly Day _day;
    private readonly Palette _palette;
    private readonly Statement[] _closed;
    private readonly bool _hasSolarMeter;

    private MeterPage(MeterView meter)
    {
        _meter = meter;
        _state = meter.State;
        _day = new Day(meter);
        _closed = [.. meter.Statements.Select(statement => statement.Figures).Where(statement => statement.Closed)];
        Registers lifetime = meter.Polled ?? _state.Lifetime ?? _day.Energy ?? Registers.Zero;
        _palette = new Palette(lifetime.Periods.Concat(_closed.SelectMany(statement => statement.Periods).Select(period => period.Name)));
        _hasSolarMeter = _state.ProductionW is not null || lifetime.Total.ProductionWh > 0;
    }

    public static Html Of(MeterView meter, bool isInFleet) => new MeterPage(meter).Write(isInFleet);

    private Html Write(bool isInFleet)
    {
        Html tiles = Html.Join(PowerTile(), PeriodTile(), BillTile(), BankTile());
        return Frame.Page(_meter.Id, isInFleet ? "../" : "./", Html.Join(
            Html.When(isInFleet, $"""<nav><a href="../">← All meters</a></nav>"""),
            Frame.Live("heading", Heading()),
            Frame.Live("notices", Html.Each(Notices(), notice => Frame.Box(notice))),
            Frame.Live("now", $"""<div class="tiles">{tiles}</div>"""),
            $"""<div class="charts">{Frame.Live("day", DayChart())}{Frame.Live("energy", EnergyTables())}</div>""",
            Frame.Live("cycles", _closed.Length == 0 ? Html.Empty : History()),
            Frame.Live("statements", Statements())));
    }

    private string Time(long utcMs, string format) => Wording.Time(utcMs, _state.UtcOffsetMs, format);

    /// <summary>By winter's offset, a midnight of summer time reads as 23:00 of the day before.</summary>
    private string Date(long utcMs) => Time(Time(utcMs, "HH:mm:ss") == "23:00:00" ? utcMs + Calendar.HourMs : utcMs, "MMM\u00A0d");

    private Html Heading()
    {
        string?[] facts =
        [
            _state.UtcMs is long utcMs ? Time(utcMs, "dddd, MMM d, HH:mm") : null,
            _meter.SinceHeard is null ? null : $"heard {Ago(_meter.SinceHeard)}",
            _state.Tariff,
            .. _state.PendingTariffs.Select(next => $"then {next.Name}{(next.FromUtcMs is long from ? $" from {Date(from)}" : "")}"),
            _state.Election,
            _state.Firmware is null ? null : $"firmware {_state.Firmware}",
        ];
        bool isWell = !_meter.IsSilent && !Notices().Any(notice => notice.NeedsAttention);
        Html status = Frame.Pill(isWell, isWell ? "All is well" : _meter.IsSilent ? "Silent" : "Needs attention");
        return $"<header><h1>{_meter.Id}</h1>{status}</header><p>{Frame.Facts([.. facts.OfType<string>()])}</p>";
    }

    private IEnumerable<Notice> Notices() => _state.Faults
        .Select(fault => new Notice(fault, _state.Advice(fault) ?? "Type status at the meter's console for advice."))
        .Concat(_meter.Problems)
        .DistinctBy(notice => notice.Code)
        .OrderBy(notice => !notice.NeedsAttention);

    private Html PowerTile()
    {
        if (_meter.IsSilent || _state.PowerW is not long netW)
        {
            string solar = !_meter.IsSilent && _state.ProductionW is long w ? $" Solar {Kw(w)}" : "";
            return Frame.Tile("Power now", $"{Unknown}", $"{(_meter.IsSilent ? "The meter is silent." : "No power is reported.")}{solar}");
        }

        // The two meters are read a moment apart, so their sum can dip below zero.
        Html parts = _state.ProductionW is long solarW
            ? Frame.Facts($"Solar {Kw(Math.Max(0, solarW))}", $"Home {Kw(Math.Max(0, solarW + netW))}")
            : Html.Empty;
        string name = _meter.SinceHeard?.TotalMinutes >= 2 ? $"Power {Ago(_meter.SinceHeard)}" : "Power now";
        return Frame.Tile(name, $"{Kw(netW)} <small>{(netW < 0 ? "to" : "from")} the grid</small>", parts);
    }

    private Html PeriodTile()
    {
        if (_meter.IsSilent || _state.Period is not string period)
        {
            return Frame.Tile("Period", $"{Unknown}", Html.When(!_meter.IsSilent, $"The clock is not set."));
        }

        Html next = Html.Empty;
        if (_state is { NextPeriod: string name, NextPeriodUtcMs: long utcMs })
        {
            bool isToday = utcMs < _day.StartUtcMs + (_day.Hours * Calendar.HourMs);
            next = $"{StatementLines.Title(name)} from {Wording.Time(utcMs, _state.NextPeriodOffsetMs, isToday ? "HH:mm" : "dddd HH:mm")}";
        }

        return Frame.Tile("Period", _palette.Key(period), next);
    }

    private Html BillTile() => Frame.Tile(
        "Bill so far",
        $"{Dollars(_state.AmountDueCents)}",
        _state is { CycleFromUtcMs: long from, CycleToUtcMs: long to } ? $"Since {Date(from)}, closes {Date(to)}" : Html.Empty);

    private Html BankTile()
    {
        string[] details =
        [
            .. _state.BankWh.Where(bank => _state.BankWh.Count > 1 && bank.Wh > 0)
                .Select(bank => $"{StatementLines.Title(bank.Period)} {Figures.RoughKwh(bank.Wh)}"),
            .. _state.GardenCents == 0 ? [] : (string[])[$"Garden credit {Figures.Dollars(_state.GardenCents)}"],
        ];
        return Frame.Tile("Solar Bank", $"{Bank(_state)}", Frame.Facts(details.Length > 0 ? details : ["Credit from earlier cycles"]));
    }

    private string DayName() => !_day.IsLocal ? "The last 24 hours of reads"
        : _meter.IsSilent ? Time(_day.StartUtcMs + (Calendar.DayMs / 2), "dddd, MMM d")
        : "Today";

    private Html DayChart()
    {
        List<Quarter> quarters = _day.Quarters(_palette);
        if (quarters.Count == 0)
        {
            return Section(DayName(), Paragraph("The chart begins when a quarter-hour has been read."));
        }

        Html keys = Html.Join(
            _palette.Keys(_day.Energy!.Periods),
            Html.When(_hasSolarMeter, $"""<span class="key"><i class="line" style="background:{Palette.Solar}"></i>Solar</span> """),
            Html.When(_day.HasLateReads, Key("Reported late", Palette.Grey)));
        string zone = _day.IsLocal ? "" : " Times are UTC.";
        return Section(
            DayName(),
            $"<p>From the grid above the line, and to it below.{zone}<br>{keys}</p>{Charts.Day(quarters, _day.Hours, _day.ClockAt)}");
    }

    private Html EnergyTables()
    {
        string since = _day.CountedFromUtcMs is long utcMs ? $", since {Time(utcMs, "HH:mm")}" : "";
        Html day = EnergyTable(_day.Energy, "There is no read yet.");
        Html cycle = EnergyTable(_state.Cycle, "The meter has not reported this.");
        return $"<section><h2>{DayName()}{since}</h2>{day}<h2>This cycle</h2>{cycle}</section>";
    }

    private Html EnergyTable(Registers? energy, string otherwise)
    {
        if (energy is null)
        {
            return Paragraph(otherwise);
        }

        string[] headings = ["kWh", "From grid", "To grid", .. _hasSolarMeter ? (string[])["Solar"] : []];
        Html[] Row(Html name, Flows wh) =>
            [name, .. wh.ToArray()[..(headings.Length - 1)].Select(flow => (Html)$"{Figures.FineKwh(flow)}")];
        IEnumerable<(Html[], bool)> rows = energy.Rows.Where(row => row.Period != Registers.Unclassified || row.Wh != default)
            .Select(row => (Row(_palette.Key(row.Period), row.Wh), false));
        return Table("plain", headings, rows.Append((Row($"Total", energy.Total), true)), textColumns: 1);
    }

    private Html History() => Html.Join(
        $"""<div class="charts">{CycleSections.Of([.. _closed.TakeLast(CyclesCharted)], _palette)}</div>""",
        Section("Past cycles", Table(FigureTable.Overview([.. _closed.TakeLast(CyclesCharted)]))));

    private Html Statements() => Section(
        "Statements",
        _meter.Statements.Count == 0
            ? Paragraph("The first statement comes when this cycle closes.")
            : Html.Each(_meter.Statements.Reverse().SelectMany(statement => statement.Sheets), sheet => Sheet(sheet, isOpen: false)));
}

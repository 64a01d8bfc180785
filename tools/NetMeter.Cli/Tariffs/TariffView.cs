using System.Globalization;
using NetMeter.Core.Tariffs;
using NetMeter.Core.Time;
using Spectre.Console;
using Calendar = NetMeter.Core.Time.Calendar;

namespace NetMeter.Cli.Tariffs;

/// <summary>Shows a tariff as the firmware understood it. Periods differ in symbol as well as colour, so a pipe loses nothing.</summary>
internal sealed class TariffView
{
    private const int QuartersPerDay = 96;
    private const int LabelWidth = 9;
    private static readonly string[] DayNames = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun", "Holiday"];
    private static readonly (char Symbol, string Colour)[] Marks = [('#', "red"), ('+', "yellow"), ('-', "blue"), ('.', "green")];
    private readonly IAnsiConsole _console = CreateConsole();

    public static string Verdict(Tariff tariff) =>
        $"{tariff.Name} is a valid tariff, with the periods {string.Join(", ", tariff.Periods)}.";

    public void ShowList(IEnumerable<Tariff> tariffs)
    {
        Table table = new Table().Border(TableBorder.Simple).AddColumns("Shipped tariff", "Periods", "$/kWh", "Prices hold");
        foreach (Tariff tariff in tariffs)
        {
            IEnumerable<int> seasons = Enumerable.Range(0, tariff.Seasons.Names.Length);
            long least = seasons.Min(season => tariff.TotalPriceMicro(tariff.Periods.Length - 1, season));
            long most = seasons.Max(season => tariff.TotalPriceMicro(0, season));
            string name = tariff.Name == TariffSource.DefaultName ? $"{tariff.Name} (default)" : tariff.Name;
            string prices = least == most ? Price(most) : $"{Price(least)} to {Price(most)}";
            table.AddRow(name, string.Join(", ", tariff.Periods), prices, TariffNotes.Validity(tariff));
        }

        _console.Write(table);
        _console.WriteLine($"{TariffSeries.Name} stands for whichever of Colorado's Time of Use prices hold on each date.");
        _console.WriteLine("See one:  netmeter tariff NAME");
        _console.WriteLine("Copy one: netmeter tariff print NAME > my.tariff");
    }

    public void Show(Tariff tariff, int year)
    {
        _console.WriteLine(Verdict(tariff));
        if (TariffNotes.Validity(tariff) is { Length: > 0 } dates)
        {
            _console.WriteLine($"Its prices hold {dates}.");
        }

        if (tariff.WithdrawnDay != int.MaxValue)
        {
            _console.WriteLine($"It is not offered from {TimeText.Date(tariff.WithdrawnDay)} on.");
        }

        ShowZone(tariff.Zone, year);
        ShowPrices(tariff, year);
        IEnumerable<int> seasons = Enumerable.Range(0, tariff.Seasons.Names.Length);
        foreach (IGrouping<string, int> alike in seasons.GroupBy(season => Signature(tariff, season)))
        {
            bool isAllYear = alike.Count() == tariff.Seasons.Names.Length;
            Title(isAllYear ? "The week" : $"The week in {string.Join(" and ", alike.Select(season => tariff.Seasons.Names[season]))}");
            ShowWeek(tariff, alike.First());
        }

        int[] holidays = tariff.Holidays.In(year);
        Title(holidays.Length == 0 ? $"No holidays in {year}" : $"Holidays in {year}");
        Array.ForEach(holidays, day => _console.WriteLine($"  {TimeText.Date(day)} {DayNames[Calendar.Weekday(day)]}"));
    }

    private static IAnsiConsole CreateConsole()
    {
        bool isPlain = Console.IsOutputRedirected || Environment.GetEnvironmentVariable("NO_COLOR") is { Length: > 0 };
        IAnsiConsole console = AnsiConsole.Create(new AnsiConsoleSettings
        {
            Ansi = isPlain ? AnsiSupport.No : AnsiSupport.Detect,
            ColorSystem = isPlain ? ColorSystemSupport.NoColors : ColorSystemSupport.Detect,

            // These would switch colour on again under CI.
            Enrichment = new ProfileEnrichment { UseDefaultEnrichers = false },
        });
        console.Profile.Width = Math.Max(console.Profile.Width, LabelWidth + QuartersPerDay + 4);
        return console;
    }

    private static string Price(long micro) => (micro / 1e6m).ToString("0.00####", CultureInfo.InvariantCulture);

    private static string Clock(int quarter) => $"{quarter / 4:00}:{quarter % 4 * 15:00}";

    private static int[] Day(Tariff tariff, int season, int kind) =>
        [.. Enumerable.Range(0, QuartersPerDay).Select(quarter => tariff.PeriodOf(season, kind, quarter))];

    private static string Signature(Tariff tariff, int season) =>
        string.Concat(DayNames.SelectMany((_, kind) => Day(tariff, season, kind)));

    private static string Mark(Tariff tariff, int period)
    {
        (char symbol, string colour) = period == tariff.Periods.Length - 1 ? Marks[^1] : Marks[period];
        return $"[{colour}]{symbol}[/]";
    }

    private static string Dates(Tariff tariff, int season, int year)
    {
        static string Show(int day) => DateTime.UnixEpoch.AddDays(day).ToString("MMM d", CultureInfo.InvariantCulture);
        int first = Calendar.DayNumber(year, 1, 1);
        int[] days = [.. Enumerable.Range(first, Calendar.DayNumber(year + 1, 1, 1) - first).Select(tariff.Seasons.Of)];
        return string.Join(", ", Run.InCircle(days).Where(run => run.Value == season)
            .Select(run => $"{Show(first + run.Start)} to {Show(first + run.End - 1)}"));
    }

    private void Title(string text) => _console.MarkupLineInterpolated($"\n[bold]{text}[/]");

    private void ShowZone(LocalZone zone, int year)
    {
        string Change(bool start) => TimeText.Date(zone.LocalDay(zone.ChangeUtcMs(year, start)));
        string offset = $"{(zone.StandardOffsetMs < 0 ? '-' : '+')}{TimeSpan.FromMilliseconds(zone.StandardOffsetMs):hh\\:mm}";
        _console.WriteLine($"Local time is UTC{offset}, "
            + (zone.HasDaylightSaving ? $"with daylight saving from {Change(true)} to {Change(false)}." : "all year."));
    }

    private void ShowPrices(Tariff tariff, int year)
    {
        Table table = new Table().Border(TableBorder.Simple).AddColumns(["$/kWh", .. tariff.Periods, "Dates"]);
        foreach ((int season, string name) in tariff.Seasons.Names.Index())
        {
            string[] Row(Func<int, int, long> price) => [.. tariff.Periods.Select((_, period) => Price(price(period, season)))];
            (string[] bases, string[] totals, string[] credits) =
                (Row(tariff.PriceMicro), Row(tariff.TotalPriceMicro), Row(tariff.CreditPriceMicro));
            table.AddRow([name, .. bases, Dates(tariff, season, year)]);
            if (!totals.SequenceEqual(bases))
            {
                table.AddRow(["  with riders", .. totals, ""]);
            }

            if (!credits.SequenceEqual(totals))
            {
                table.AddRow(["  exports earn", .. credits, ""]);
            }
        }

        _console.Write(table);
        IEnumerable<string> lines = TariffNotes.LinesOf(tariff, "tier", "rider", "demand", "fee", "minimum", "netting", "true-up");
        _console.WriteLine(string.Join('\n', lines.DefaultIfEmpty("No fees.")));
    }

    private void ShowWeek(Tariff tariff, int season)
    {
        int[][] days = [.. DayNames.Select((_, kind) => Day(tariff, season, kind))];
        int quartersPerMark = days.SelectMany(Run.InLine).All(run => run.Start % 2 == 0) ? 2 : 1;
        IEnumerable<string> hours = Enumerable.Range(0, 9).Select(i => $"{i * 3}".PadRight(12 / quartersPerMark));
        _console.WriteLine(new string(' ', LabelWidth + 2) + string.Concat(hours).TrimEnd());
        foreach ((string name, int[] day) in DayNames.Zip(days))
        {
            IEnumerable<string> marks = day.Where((_, quarter) => quarter % quartersPerMark == 0).Select(period => Mark(tariff, period));
            _console.MarkupLine($"  {name,-LabelWidth}{string.Concat(marks)}");
        }

        _console.WriteLine();
        foreach ((int period, string name) in tariff.Periods.Index())
        {
            string[] times = [.. days.Select(day => string.Join(" and ", Run.InLine(day).Where(run => run.Value == period)
                .Select(run => $"{Clock(run.Start)}-{Clock(run.End)}")))];
            string when = string.Join("; ", Run.InLine([.. times.Select(time => Array.IndexOf(times, time))])
                .Where(run => times[run.Start].Length > 0)
                .Select(run => $"{DayRange(run)} {times[run.Start]}"));
            when = period < tariff.Periods.Length - 1 ? (when.Length > 0 ? when : "never") : period > 0 ? "all other times" : "always";
            _console.MarkupLine($"  {Mark(tariff, period)} {name,-10} {when}");
        }
    }

    private static string DayRange(Run run) => (run.End - run.Start, run.End > Tariff.Holiday) switch
    {
        (1, _) => DayNames[run.Start],
        (_, true) => run.Start == 0 ? "daily" : $"{DayRange(run with { End = Tariff.Holiday })} and holidays",
        _ => $"{DayNames[run.Start]}-{DayNames[run.End - 1]}",
    };
}

using NetMeter.Intervals;
using NetMeter.Testing;
using NodaTime;

namespace NetMeter.Cli.Tests.Files;

/// <summary>
/// One home's days are written in every layout, with every way of getting the clock wrong. Each file must give the home's very rows, by
/// itself or with the flags that its messages name.
/// </summary>
[TestClass]
public sealed class AdviceTests
{
    private static readonly DateTimeZone Denver = DateTimeZoneProviders.Tzdb["America/Denver"];
    private static readonly string[] Days = ["2024-03-09", "2024-07-14", "2024-11-02"];
    private static readonly string[] Clocks = ["right", "an hour late", "an hour early", "at midnight", "wall as UTC", "UTC unmarked"];

    private static readonly Dictionary<string, Func<Row[], string>> Layouts = new()
    {
        ["plain"] = rows => Lines("Time,Import kWh,Export kWh", rows.Select(r => $"{r.Stamp},{r.In / 1000m},{r.Out / 1000m}")),
        ["newest first"] = rows => Lines("Time,Import Wh,Export Wh", rows.Reverse().Select(r => $"{r.Stamp},{r.In},{r.Out}")),
        ["no unit"] = rows => Lines("Time,Import,Export", rows.Select(r => $"{r.Stamp},{r.In},{r.Out}")),
        ["power"] = rows => Lines("Time,Import,Export", rows.Select(r => $"{r.Stamp},{r.In * 60 / r.Minutes},{r.Out * 60 / r.Minutes}")),
        ["net"] = rows => Lines("Time,Net Wh", rows.Select(r => $"{r.Stamp},{r.Out - r.In}")),
        ["range"] = rows => Lines("Time,Import Wh,Export Wh", rows.Select(r => $"{r.Stamp} to {r.End},{r.In},{r.Out}")),
        ["types"] = rows => Lines("Time,Flow,Wh", rows.SelectMany(r => new[] { $"{r.Stamp},Import,{r.In}", $"{r.Stamp},Export,{r.Out}" })),
        ["blocks"] = rows => Lines("Time,Delivered Wh", rows.Select(r => $"{r.Stamp},{r.In}"))
            + Lines("Time,Received Wh", rows.Select(r => $"{r.Stamp},{r.Out}")),
        ["continental"] = rows => Lines(
            "Zeit;Bezug Wh;Einspeisung Wh", rows.Select(r => $"{r.Time:dd/MM/yyyy HH:mm}{r.Mark};{r.In},0;{r.Out},0")),
    };

    public static IEnumerable<object[]> Cases => from clock in Clocks from day in Days select new object[] { clock, day };

    [TestMethod]
    [DynamicData(nameof(Cases))]
    public void The_flags_that_messages_name_lead_to_the_true_rows(string clock, string day)
    {
        using var folder = new TempFolder();
        foreach (int minutes in (int[])[60, 15])
        {
            IntervalRow[] truth = Home(day, minutes);
            string mark = clock == "wall as UTC" ? "Z" : "";
            Row[] rows =
                [.. truth.Select(
                    r => new Row(Write(r.StartUtc, clock), Write(r.EndUtc, clock), mark, r.DeliveredWh, r.ReceivedWh, minutes))];
            foreach ((string name, Func<Row[], string> layout) in Layouts)
            {
                string path = folder.Write($"{name} {minutes}.csv", layout(rows));
                Advice.Follow(path, file => file is IntervalFile read && read.Rows.SequenceEqual(truth));
            }
        }
    }

    [TestMethod]
    [DataRow("Time,Energy", "", false)]
    [DataRow("Time,Yield kWh", "Z", false)]
    [DataRow("Time,Yield", "", true)]
    public void An_inverters_file_is_settled_by_flags_of_its_own(string headings, string mark, bool isCounter)
    {
        using var folder = new TempFolder();
        IntervalRow[] truth = Home("2024-07-14", 15);
        long count = 5_000_000;
        decimal Kwh(IntervalRow row) => (isCounter ? count += 2 * row.ReceivedWh : 2 * row.ReceivedWh) / 1000m;
        IEnumerable<string> made = truth.Select(row => $"{Write(isCounter ? row.EndUtc : row.StartUtc, "right"):s}{mark},{Kwh(row)}");
        string grid = folder.Write(
            "grid.csv", Lines("start,import_wh,export_wh", truth.Select(r => $"{r.StartUtc:s}Z,{r.DeliveredWh},{r.ReceivedWh}")));

        string[] flags = Advice.Follow(
            grid,
            file => ((IntervalFile)file).Rows.SequenceEqual(truth.Select(row => row with { ProductionWh = 2 * row.ReceivedWh })),
            "--production",
            folder.Write("pv.csv", Lines(headings, made)));

        Assert.StartsWith("--production-", flags[2]);
    }

    /// <summary>Three days with sun from 9 to 16, and no two neighbouring rows alike.</summary>
    private static IntervalRow[] Home(string day, int minutes)
    {
        LocalDate first = NodaTime.Text.LocalDatePattern.Iso.Parse(day).Value;
        (DateTime start, DateTime end) =
            (Denver.AtStartOfDay(first).ToDateTimeUtc(), Denver.AtStartOfDay(first.PlusDays(3)).ToDateTimeUtc());
        return [.. Enumerable.Range(0, (int)(end - start).TotalMinutes / minutes).Select(i =>
        {
            (DateTime from, int wh) = (start.AddMinutes(i * minutes), (minutes * 10) + (i * 7 % 31));
            bool isSunny = Write(from, "right").Hour is >= 9 and < 16;
            return new IntervalRow(from, from.AddMinutes(minutes), isSunny ? 0 : wh, isSunny ? 2 * wh : 0, 0);
        })];
    }

    /// <summary>A clock that changes late still has the offset of some hours ago.</summary>
    private static DateTime Write(DateTime utc, string clock)
    {
        int lateHours = clock switch { "an hour late" => 1, "an hour early" => -1, "at midnight" => utc.Month == 3 ? 21 : 23, _ => 0 };
        Offset offset = clock == "UTC unmarked" ? Offset.Zero : Denver.GetUtcOffset(Instant.FromDateTimeUtc(utc.AddHours(-lateHours)));
        return DateTime.SpecifyKind(utc + offset.ToTimeSpan(), DateTimeKind.Unspecified);
    }

    private static string Lines(string headings, IEnumerable<string> rows) => $"{headings}\n{string.Join('\n', rows)}\n";

    private sealed record Row(DateTime Time, DateTime EndTime, string Mark, long In, long Out, int Minutes)
    {
        public string Stamp => $"{Time:s}{Mark}";

        public string End => $"{EndTime:s}{Mark}";
    }
}

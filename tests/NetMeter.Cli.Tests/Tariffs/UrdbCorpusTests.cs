using System.IO.Compression;
using System.Text.Json;
using NetMeter.Cli.Tariffs;
using NetMeter.Core.Billing;
using NetMeter.Core.Tariffs;
using NetMeter.Core.Time;
using NetMeter.Intervals;
using NetMeter.Testing;
using NodaTime;

namespace NetMeter.Cli.Tests.Tariffs;

/// <summary>Imports 4,595 real residential records, and bills three months both by the tariff and straight from the record.</summary>
[TestClass]
public sealed class UrdbCorpusTests
{
    public TestContext TestContext { get; set; } = null!;

    [TestMethod]
    public void Nearly_all_real_records_import_with_no_charge_left_out()
    {
        string path = Repo.SharedData("urdb/residential-2018.zip");
        if (!File.Exists(path))
        {
            Assert.Inconclusive($"{path} is absent");
        }

        using ZipArchive zip = ZipFile.OpenRead(path);
        List<string> causes = [];
        foreach (ZipArchiveEntry entry in zip.Entries)
        {
            using Stream stream = entry.Open();
            using var json = JsonDocument.Parse(stream);
            JsonElement record = json.RootElement.TryGetProperty("items", out JsonElement items) ? items[0] : json.RootElement;
            try
            {
                (string text, IReadOnlyList<string> notes) = UrdbImport.Convert(new UrdbRecord("", record), DateTimeZone.Utc, null);
                causes.AddRange(notes.Where(note => note.StartsWith("left out", StringComparison.Ordinal)).Take(1));
                if (!notes.Any(note => note.StartsWith("left out", StringComparison.Ordinal)))
                {
                    AssertSameBills(record, Tariff.Parse(text), entry.Name);
                }
            }
            catch (InputException e)
            {
                causes.Add($"refused{e.Message}");
            }
        }

        TestContext.WriteLine($"{zip.Entries.Count - causes.Count} of {zip.Entries.Count} are whole");
        TestContext.WriteLine(string.Join('\n', causes.CountBy(cause => cause[..Math.Min(cause.Length, 90)])));
        Assert.IsLessThanOrEqualTo(zip.Entries.Count / 20, causes.Count);
    }

    /// <summary>Each hour has its own power, so that a wrong period or peak shows.</summary>
    private static int Kw(int hour) => 1 + (hour * 7 % 5);

    private static double Number(JsonElement element, string name) =>
        element.TryGetProperty(name, out JsonElement value) ? value.GetDouble() : 0;

    /// <summary>What an amount costs by a period's tiers.</summary>
    private static double Tiered(JsonElement tiers, double amount, int days)
    {
        (double dollars, double floor) = (0, 0);
        foreach ((int index, JsonElement tier) in tiers.EnumerateArray().Index())
        {
            bool isDaily = tier.TryGetProperty("unit", out JsonElement unit) && unit.GetString() == "kWh daily";
            double ceiling = index == tiers.GetArrayLength() - 1 ? amount : Math.Min(amount, Number(tier, "max") * (isDaily ? days : 1));
            dollars += (ceiling - floor) * (Number(tier, "rate") + Number(tier, "adj"));
            floor = ceiling;
        }

        return dollars;
    }

    private static void AssertSameBills(JsonElement record, Tariff tariff, string name)
    {
        // One winter, one summer and one in-between month keep the test short.
        foreach (int month in (int[])[1, 4, 7])
        {
            (int first, int days) = (Calendar.DayNumber(2018, month, 1), Calendar.DaysInMonth(2018, month));
            var account = new Account(Election.Rollover, tariff);
            var cycle = new Cycle(first * Calendar.DayMs, (first + days) * Calendar.DayMs);
            Dictionary<int, double> kwh = [];
            Dictionary<int, double> peaks = [];
            int[] slotPeaks = new int[PeriodSlots.Count];
            foreach ((string kind, int weekday) in ((string, int)[])[("weekday", 0), ("weekend", 6)])
            {
                int count = Enumerable.Range(first, days).Count(day => Calendar.Weekday(day) < 5 == weekday < 5);
                for (int hour = 0; hour < 24; hour++)
                {
                    int slot = account.Slots.Find(tariff.Periods[tariff.PeriodOf(tariff.Seasons.Of(first), weekday, 4 * hour)]);
                    cycle.Wh[slot * Flow.Count] += 1000 * Kw(hour) * count;
                    cycle.SetDemand(slot, 1000 * (slotPeaks[slot] = Math.Max(slotPeaks[slot], Kw(hour))));
                    int period = record.GetProperty($"energy{kind}schedule")[month - 1][hour].GetInt32();
                    kwh[period] = kwh.GetValueOrDefault(period) + (Kw(hour) * count);
                    if (record.TryGetProperty($"demand{kind}schedule", out JsonElement grid))
                    {
                        period = grid[month - 1][hour].GetInt32();
                        peaks[period] = Math.Max(peaks.GetValueOrDefault(period), Kw(hour));
                    }
                }
            }

            double total = kwh.Values.Sum();
            double dollars = Number(record, "fixedmonthlycharge")
                + kwh.Sum(use => Tiered(record.GetProperty("energyratestructure")[use.Key], total, days) * use.Value / total)
                + peaks.Sum(peak => Tiered(record.GetProperty("demandratestructure")[peak.Key], peak.Value, days))
                + (record.TryGetProperty("flatdemandstructure", out JsonElement flat)
                    ? Tiered(flat[record.GetProperty("flatdemandmonths")[month - 1].GetInt32()], slotPeaks.Max(), days)
                    : 0);
            Statement statement = Settlement.Close(cycle, account, tariff, new Terms()).Statement;
            Assert.AreEqual(Math.Max(dollars, Number(record, "minmonthlycharge")), statement.AmountDueCents / 100.0, 0.04, name);
        }
    }
}

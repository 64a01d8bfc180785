using System.Globalization;
using System.Text;
using NetMeter.Testing;
using NodaTime;

namespace NetMeter.Intervals.Tests;

/// <summary>Reads made-up files, and shows their rows in a form that is short to expect.</summary>
internal static class Sample
{
    public const string Header = "start,delivered_kwh,received_kwh\n";

    public static ReadOptions Denver { get; } = new(DateTimeZoneProviders.Tzdb["America/Denver"]);

    public static T WithFile<T>(byte[] bytes, Func<string, T> read)
    {
        using var folder = new TempFolder();
        File.WriteAllBytes(folder.PathOf("data.csv"), bytes);
        return read(folder.PathOf("data.csv"));
    }

    public static EnergyFile Read(string text, ReadOptions? options = null) =>
        WithFile(Encoding.UTF8.GetBytes(text), path => EnergyFile.Read(path, options ?? Denver));

    public static IntervalFile ReadIntervals(string text, ReadOptions? options = null) => (IntervalFile)Read(text, options);

    /// <summary>Each row as "MM-dd HH:mm+minutes delivered/received[/production]", in UTC and Wh.</summary>
    public static string Show(IntervalFile file) => string.Join(", ", file.Rows.Select(row => string.Create(
        CultureInfo.InvariantCulture,
        $"{row.StartUtc:MM-dd HH:mm}+{(row.EndUtc - row.StartUtc).TotalMinutes} {row.DeliveredWh}/{row.ReceivedWh}")
        + (file.HasProduction ? $"/{row.ProductionWh}" : "")));

    public static void AssertRefused(Action read, int line, params string[] words)
    {
        string message = Assert.ThrowsExactly<InputException>(read).Message;
        Assert.Contains($"data.csv, line {line}: ", message);
        Array.ForEach(words, word => Assert.Contains(word, message));
    }

    public static void AssertSays(IEnumerable<string> lines, string words) => Assert.Contains(words, string.Join('\n', lines));
}

using NetMeter.Core.Configuration;
using NetMeter.Core.Json;
using NetMeter.Core.Storage;
using NetMeter.Core.Tariffs;
using NetMeter.Core.Text;
using NetMeter.Core.Time;
using NetMeter.Core.Transitions;

namespace NetMeter.Core.Terminal;

/// <summary>The <c>tariff</c> and <c>settings</c> commands.</summary>
internal static class SetupReport
{
    public static void WriteTariff(Device device, Page page)
    {
        Config config = device.Vault.Config.Current;
        var reader = new KeyValueReader(config.Tariff.Text);
        while (reader.Next())
        {
            page.Wrap(reader.Key + " = " + reader.Value, 4);
        }

        page.EndLine().Field("Holidays", device.UtcMs == 0 ? "unknown until the clock is set" : Join(Holidays(device)));
        page.Field("Pending", device.Metering.Tariffs.Describe());
    }

    public static void WriteTariff(Device device, JsonWriter json)
    {
        Config config = device.Vault.Config.Current;
        json.String("name", config.Tariff.Name).String("text", config.Tariff.Text).OpenArray("holidays");
        foreach (string date in Holidays(device))
        {
            json.String(null, date);
        }

        TariffQueue queue = device.Metering.Tariffs;
        json.CloseArray().OpenArray("queue");
        for (int i = 0; i < queue.Count; i++)
        {
            json.Open(null).String("name", queue.Name(i)).Time("from", queue.FromUtcMs(i)).Close();
        }

        json.CloseArray();
        _ = queue.Count == 0
            ? json.Null("pending")
            : json.Open("pending").String("name", queue.Name(0)).String("text", queue.Text(0)).Time("from", queue.FromUtcMs(0)).Close();
    }

    public static void WriteSettings(Device device, Page page)
    {
        for (var walk = new SettingWalk(device.Settings.Text); walk.Next();)
        {
            page.Left(walk.Key, 26).Add("= ").Wrap(Shown(walk), 28);
        }
    }

    public static void WriteSettings(Device device, JsonWriter json)
    {
        for (var walk = new SettingWalk(device.Settings.Text); walk.Next();)
        {
            json.String(walk.Key, Shown(walk));
        }
    }

    private static string Shown(SettingWalk walk) => Settings.IsSecret(walk.Key) && walk.Value.Length > 0 ? Settings.Hidden : walk.Value;

    private static string Join(string[] dates) => dates.Length == 0 ? "none" : Words.Join(dates, 0, dates.Length);

    private static string[] Holidays(Device device)
    {
        Tariff tariff = device.Tariff;
        int[] days = device.UtcMs == 0 ? new int[0] : tariff.Holidays.In(Calendar.Year(tariff.Zone.LocalDay(device.UtcMs)));
        string[] dates = new string[days.Length];
        for (int i = 0; i < days.Length; i++)
        {
            dates[i] = TimeText.Date(days[i]);
        }

        return dates;
    }
}

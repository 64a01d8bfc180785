using NetMeter.Core.Configuration;
using NetMeter.Core.Events;
using NetMeter.Core.Tests.Support;

namespace NetMeter.Core.Tests;

[TestClass]
public class SettingsTests
{
    [TestMethod]
    public void A_file_reads_as_people_save_it_and_survives_being_stored()
    {
        Settings settings = Settings.Parse(Settings.Parse(
            "\uFEFF READ-DAY=15 # mid-month\r\nWiFi.SSID = Caf\u00E9 #1\r"
            + "mqtt.password = \" a #b \"\nmqtt.user = a#b\nMQTT.URL = MQTTS://Host/").Text);
        Check.Equal(15, settings.ReadDay);
        Check.Equal("Caf\u00E9| a #b |a#b", settings.Broker.WifiSsid + "|" + settings.Broker.Password + "|" + settings.Broker.User);
        Check.Equal(8883, settings.Broker.Port);
        Check.Equal(1, settings.With("read-day =").ReadDay);
    }

    [DataRow("read-day = 32", 1, "read-day: '32' is not between 1 and 31")]
    [DataRow("\nreadday = 3", 2, "did you mean 'read-day'")]
    [DataRow("id = a/b", 1, "is no name")]
    [DataRow("id = a\nid = b", 2, "line 1")]
    [DataRow("key = 12secret", 1, "hex digits")]
    [DataRow("wifi.password = (hidden)", 1, "leave the line out")]
    [DataRow("mqtt.url = http://x", 1, "mqtt://HOST")]
    [DataRow("production.meter = sdm120\nproduction.unit = 1", 0, "own address")]
    [DataRow("net.meter = custom", 0, "needs net.map")]
    [DataRow("net.meter = custom\nnet.map = import=1/double/1", 2, "'double' is not one of")]
    [DataRow("max-power-kw = 99999999999999999999999", 1, "not between")]
    [DataRow("format = 2", 1, "format 1 only")]
    [TestMethod]
    public void A_mistake_is_refused_with_its_line_and_cause(string text, int line, string cause) =>
        Check.Refused(line, cause, () => Settings.Parse(text));

    [TestMethod]
    public void A_network_that_a_board_cannot_join_is_refused_yet_one_stored_earlier_still_opens()
    {
        string ssid = "wifi.ssid = " + new string('\u00E9', 16);
        string key = "wifi.password = " + new string('a', 64);
        Check.Refused(0, "at most 31 bytes", () => Settings.Parse("").With(ssid));
        Check.Refused(0, "at most 63 bytes", () => Settings.Parse("").With(key));
        Check.Equal(31, Settings.Parse("").With("wifi.ssid = " + new string('s', 31)).WifiSsid.Length);
        Check.Equal(64, Settings.Parse(ssid + "\n" + key).With("read-day = 2").WifiPassword.Length);
    }

    [TestMethod]
    public void A_change_applies_whole_or_not_at_all_and_is_logged_without_secrets()
    {
        Bench bench = new Bench("2023-06-06").Boot();
        Check.Has("line 2", bench.Refusal("set\nread-day = 9\npoll-seconds = x"));
        Check.Equal(1, bench.Device.Settings.ReadDay);
        bench.Do("set\nread-day = 9\nmqtt.password = hunter22");
        Check.Equal(Bench.At("2023-06-09"), bench.Boot().Device.Vault.State.Ledger.Open.ToUtcMs);
        Check.Equal("changed read-day mqtt.password", bench.LastEvent(EventCode.SettingsChanged).Describe());
    }

    [TestMethod]
    public void A_power_cut_in_a_change_leaves_the_old_settings_or_the_new_with_their_event()
    {
        for (int bytes = 0; bytes < 2400; bytes += 150)
        {
            Bench bench = new Bench("2023-06-06").Boot();
            bench.Files.BytesUntilCut = bytes;
            try
            {
                bench.Do("set read-day = 9");
            }
            catch (PowerCutException)
            {
                Assert.IsTrue(bytes < 2250, "the last round must run to the end");
            }

            bench.Files.BytesUntilCut = -1;
            Check.Equal(bench.Boot().Device.Settings.ReadDay == 9 ? 1 : 0, bench.CountEvents(EventCode.SettingsChanged));
            Check.Equal("custom", bench.Device.Settings.Net.Profile);
        }
    }
}

using NetMeter.Core.Events;
using NetMeter.Core.Tests.Support;
using NetMeter.Core.Text;
using static NetMeter.Core.Tests.Support.Bench;

namespace NetMeter.Core.Tests;

[TestClass]
public class PublishingTests
{
    private const string Key = "000102030405060708090a0b0c0d0e0f";
    private const string Online = OneMeter + "mqtt.url = mqtt://broker\nid = roof\nhomeassistant = off\n";
    private const string Keyed = Online + "mqtt.pace-ms = 0\nkey = " + Key;

    [TestMethod]
    public void An_outage_with_a_reboot_and_a_lost_PUBACK_delivers_all_in_order()
    {
        Bench bench = new Bench("2023-06-06", Keyed) { ImportW = 1000 }.Boot();
        bench.Broker.Down = true;
        bench.Run(20 * Minute, 5 * Minute);
        Assert.IsTrue(bench.HasFault(Faults.BrokerDown));
        bench.Boot().Run(25 * Minute, 5 * Minute);
        bench.Broker.Down = false;
        bench.Broker.LoseAckOf = "reads";
        bench.Run(10 * Minute, Minute);
        string[] reads = bench.Broker.On("reads");
        Check.Equal(4, reads.Length);
        Check.Equal(reads[0], reads[1]);
        Check.Has("\"seq\":2,\"end\":\"2023-06-06T06:30:00Z\",\"deliveredWh\":500", reads[2]);
        Check.Has("\"seq\":3,\"end\":\"2023-06-06T06:45:00Z\",\"deliveredWh\":750", reads[3]);
    }

    [TestMethod]
    public void Reconnects_back_off_and_backfill_is_paced()
    {
        var bench = new Bench("2023-06-06", Online + "mqtt.pace-ms = 1000");
        bench.Broker.Down = true;
        bench.Boot().Run(Hour, 5 * Second);
        Assert.IsTrue(bench.Broker.Connects >= 17 && bench.Broker.Connects <= 32);
        bench.Run(Day, Day);
        bench.Broker.Down = false;
        bench.Run(5 * Minute, 5 * Minute);
        bench.Run(20 * Second, 100);
        Check.Equal(21, bench.Broker.Messages.Count);
    }

    [TestMethod]
    public void Nothing_is_published_before_it_is_durable_and_no_zero_stands_for_unknown()
    {
        Bench bench = new Bench("2023-06-06", Keyed) { ImportW = 1000 }.Boot();
        bench.Files.WritesFail = true;
        bench.Run(2 * Quarter);
        Check.Equal(0, bench.Broker.On("reads").Length);
        Check.Has("storage-failing", bench.Broker.Last("state"));
        Check.Lacks("deliveredWh", bench.Broker.Last("state"));
    }

    [TestMethod]
    public void A_range_that_the_log_has_lost_is_named()
    {
        var bench = new Bench("2023-06-06", Keyed) { ImportW = 1000 };
        bench.Broker.Down = true;
        bench.Boot().Run(Day, Day);
        bench.Files.Get("reads.0")[3] ^= 1;
        bench.Broker.Down = false;
        bench.Boot();
        int lost = 0;
        while (bench.Device.Read(lost + 1) == null)
        {
            lost++;
        }

        Check.Has("\"stream\":\"reads\",\"fromSeq\":1,\"toSeq\":" + lost.ToString(), bench.Broker.Last("lost"));
        Check.Equal(96 - lost, bench.Broker.On("reads").Length);
        Check.Equal(1, bench.CountEvents(EventCode.LogOverrun));
    }

    [TestMethod]
    public void A_command_runs_once_however_often_it_comes_also_after_a_reboot()
    {
        Bench bench = new Bench("2023-06-06", Keyed).Boot();
        bench.Run(Quarter);
        byte[] close = Command(bench, 50, "close");
        Check.Has("\"id\":50,\"result\":\"ok\",\"duplicate\":false", Send(bench, close));
        bench.Boot().Run(Quarter);
        Check.Has("\"id\":50,\"result\":\"ok\",\"duplicate\":true", Send(bench, close));
        for (int id = 60; id < 68; id++)
        {
            Check.Has("\"ok\"", Send(bench, Command(bench, id, "read")));
        }

        Check.Has("replayed", Send(bench, close));
        Check.Equal(1, bench.Device.LastStatementSeq);
    }

    [TestMethod]
    public void A_refusal_is_not_sent_until_a_power_cut_could_not_undo_it()
    {
        Bench bench = new Bench("2023-06-06", Keyed).Boot();
        bench.Files.WritesFail = true;
        Check.Equal("", Send(bench, Command(bench, 1, "elect cash-out")));
        bench.Files.WritesFail = false;
        bench.Run(Minute, 10 * Second);
        Check.Has("\"id\":1,\"result\":\"refused\"", bench.Broker.Last("acks"));
    }

    [TestMethod]
    public void Resend_time_and_tariff_work_from_the_head_end()
    {
        Bench bench = new Bench("2023-06-06", Keyed) { ImportW = 1000 }.Boot();
        bench.Run(Hour);
        Send(bench, Command(bench, 1, "resend 2 3"));
        Check.Equal(bench.Broker.On("reads")[2], bench.Broker.Last("reads"));
        Check.Equal(6, bench.Broker.On("reads").Length);
        Send(bench, Command(bench, 2, "time 2023-06-06T08:00:00Z"));
        Check.Equal(At("2023-06-06T08:00Z"), bench.Device.UtcMs);
        Send(bench, Command(bench, 3, "tariff load\\nname = \\u0066lat\\nutc-offset = 0\\nperiod all = 1"));
        Check.Equal("flat", bench.Device.Tariff.Name);
        Check.Has("only at the console", Send(bench, Command(bench, 4, "set key =")));
        Check.Has("unknown command '\\\"},'", Send(bench, Command(bench, 5, "\\\"},")));
    }

    [TestMethod]
    public void A_command_that_is_not_ours_is_refused_and_changes_nothing()
    {
        Bench bench = new Bench("2023-06-06", Keyed).Boot();
        bench.Run(Quarter);
        byte[] forged = Command(bench, 1, "close");
        forged[forged.Length - 70] ^= 1;
        Check.Has("\"id\":null,\"result\":\"refused\",\"duplicate\":false,\"message\":\"the signature", Send(bench, forged));
        Check.Has("longer than 3072", Send(bench, new byte[3073]));
        Check.Has("another device", Send(bench, Command(bench, 2, "close\",\"device\":\"shed")));
        Check.Has("another epoch", Send(bench, Command(bench, 3, "close\",\"epoch\":1,\"x\":\"")));
        bench.Do("set key =");
        Check.Has("no key is set", Send(bench, Command(bench, 4, "close")));
        Check.Equal(0, bench.Device.LastStatementSeq);
        Check.Equal(5, bench.CountEvents(EventCode.CommandRefused));
    }

    [TestMethod]
    public void A_flood_of_forgeries_cannot_wear_the_flash()
    {
        Bench bench = new Bench("2023-06-06", Keyed).Boot();
        for (int i = 0; i < 60; i++)
        {
            Send(bench, new byte[80]);
        }

        Check.Equal(16, bench.CountEvents(EventCode.CommandRefused));
    }

    [TestMethod]
    public void Reads_go_on_under_junk_or_replays_without_pause()
    {
        Bench bench = new Bench("2023-06-06", Online + "mqtt.pace-ms = 1000\nkey = " + Key) { ImportW = 1000 }.Boot();
        byte[][] floods = { new byte[80], Command(bench, 1, "read") };
        foreach (byte[] flood in floods)
        {
            bench.Pass(Hour);
            for (int second = 0; second < 90; second++)
            {
                while (bench.Broker.Commands.Count < 10)
                {
                    bench.Broker.Commands.Add(flood);
                }

                bench.Pass(Second);
                bench.Device.Tick();
            }

            Check.Has("\"seq\":" + Numbers.Whole(bench.Device.LastReadSeq) + ",", bench.Broker.Last("reads"));
            bench.Broker.Commands.Clear();
        }
    }

    [TestMethod]
    public void A_time_that_arrives_75_days_late_has_expired_and_its_id_is_not_used_up()
    {
        Bench bench = new Bench("2023-06-06", Keyed).Boot();
        string late = "time 2023-03-23T06:00:00Z\",\"expires\":" + Numbers.Whole(At("2023-03-23T06:10Z") / 1000) + ",\"x\":\"";
        Check.Has("expired: it was good until 2023-03-23T06:10:00Z", Send(bench, Command(bench, 1, late)));
        Check.Equal(bench.Clocks.UtcMs, bench.Device.UtcMs);
        string fresh = "read\",\"expires\":" + Numbers.Whole((bench.Device.UtcMs / 1000) + 1) + ",\"x\":\"";
        Check.Has("\"result\":\"ok\",\"duplicate\":false", Send(bench, Command(bench, 1, fresh)));
        Check.Has("already done", Send(bench, Command(bench, 1, fresh)));
    }

    [TestMethod]
    public void The_end_of_an_outage_is_not_taken_for_a_broker_that_retains_nothing()
    {
        for (int seconds = 1; seconds < 16; seconds += 2)
        {
            var bench = new Bench("2023-06-06", Keyed);
            bench.Broker.Down = true;
            bench.Boot().Run(seconds * Second, Second);
            bench.Broker.Down = false;
            bench.Run(30 * Second, Second);
            Assert.IsTrue(bench.Device.Publisher.Online && !bench.Device.Settings.Broker.Plain);
        }
    }

    [TestMethod]
    public void Connections_that_are_closed_again_and_again_name_a_second_board_until_one_lasts()
    {
        Bench bench = new Bench("2023-06-06", Keyed).Boot();
        for (int second = 0; second < 120; second += 3)
        {
            bench.Broker.Disconnect();
            bench.Run(3 * Second, Second);
        }

        Check.Equal(Faults.IdClash, bench.Device.ActiveFaults() & (Faults.IdClash | Faults.BrokerDown));
        Assert.IsTrue(bench.Broker.Connects <= 9);
        bench.Run(7 * Minute, Minute);
        Assert.IsFalse(bench.HasFault(Faults.IdClash));
    }

    [TestMethod]
    public void The_backup_goes_out_before_the_statement_that_it_follows()
    {
        Bench bench = new Bench("2023-06-06", Keyed) { ImportW = 1000 }.Boot();
        bench.Run(Quarter + Minute, Minute);
        Check.Lacks("backup", bench.Broker.Last("state"));
        bench.Broker.Messages.Clear();
        bench.Do("close");
        bench.Run(Second, Second);
        string state = string.Empty;
        for (int i = 0; !Words.Starts((string)bench.Broker.Messages[i]!, "netmeter/roof/statements"); i++)
        {
            state = Words.Starts((string)bench.Broker.Messages[i]!, "netmeter/roof/state ") ? (string)bench.Broker.Messages[i]! : state;
        }

        Check.Has("\"cycle\":{\"from\":\"2023-06-06T06:16:00Z\"", state);
        Check.Has("\"backup\":\"", state);
    }

    [TestMethod]
    public void Home_Assistant_hears_of_sensors_only_once_they_have_values()
    {
        Bench bench = new Bench("2023-06-06", OneMeter + "mqtt.url = mqtt://broker\nmqtt.pace-ms = 0").Boot();
        Check.Equal(0, bench.Broker.On("config").Length);
        bench.Run(Quarter);
        Check.Equal(13, bench.Broker.On("config").Length);
        Check.Has("\"state_class\":\"total\",", bench.Broker.Last("bank_on/config"));
        Check.Has("value_json.periods['mid'].receivedWh", bench.Broker.Last("received_mid/config"));
    }

    private static byte[] Command(Bench bench, int id, string command)
    {
        string body = "{\"v\":1,\"device\":\"roof\",\"epoch\":" + Numbers.Whole(bench.Device.Epoch) + ",\"id\":" + id.ToString()
            + ",\"command\":\"" + command + "\"";
        byte[] signed = Utf8.Encode("netmeter/roof/commands\n" + body);
        return new TextBuffer(0).Add(body + ",\"sig\":\"").AddHex(bench.Crypto.HmacSha256(Numbers.ParseHex(Key)!, signed, signed.Length))
            .Add("\"}").ToBytes();
    }

    /// <summary>Returns the last acknowledgement.</summary>
    private static string Send(Bench bench, byte[] payload)
    {
        bench.Broker.Commands.Add(payload);
        bench.Run(Second, Second);
        return bench.Broker.Last("acks");
    }
}

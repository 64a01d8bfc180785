using NetMeter.Core;
using NetMeter.Core.Billing;
using NetMeter.Core.Events;
using NetMeter.Core.Ports;
using NetMeter.Core.Tests.Support;
using static NetMeter.Core.Tests.Support.Bench;

namespace NetMeter.Rules.Tests.Life;

/// <summary>Changes of meters and settings, and a flash that fails.</summary>
[TestClass]
public class MishapTests
{
    private const string Login = "login\rpassword1";

    [TestMethod]
    public void Ten_silent_days_and_a_swap_leave_the_bill_incomplete_also_after_a_restart()
    {
        var home = new Home("2023-07-01", meters: OneMeter) { SolarW = 0 }.Boot().RunTo("2023-07-10", Hour);
        home.Bench.Net.Failure = BusResult.Timeout;
        home.RunTo("2023-07-20", Hour).Do("swap net");
        home.Bench.Net.Failure = BusResult.Ok;
        Statement july = home.Boot().RunTo("2023-08-01 02:00", Hour).Bills.Single();
        Assert.AreEqual((504_000, true), (july.TotalWh(Flow.Delivered), july.Incomplete));
    }

    [TestMethod]
    [DataRow("import=0/int64/1 export=4/int64/1 power=8/int32/1", 96_000)]
    [DataRow("serial=12/2, export = 4/int64/1, import=0/int64/1", 96_000)]
    [DataRow("import=4/int64/1 export=0/int64/1", 24_000)]
    public void A_change_of_the_map_during_an_outage_keeps_the_baseline_unless_the_counts_change(string map, int wh)
    {
        var home = new Home("2023-07-01", meters: "net.meter = custom\nnet.map = import=0/int64/1 export=4/int64/1\n") { SolarW = 0 };
        home.Boot().Run(Day).Bench.Net.Failure = BusResult.Timeout;
        home.Run(2 * Day).Do($"set net.map = {map}");
        home.Boot().Run(Day - Hour).Bench.Net.Failure = BusResult.Ok;
        Assert.AreEqual(wh, home.Run(Hour).Bench.TotalWh());
    }

    [TestMethod]
    [DataRow("set mqtt.password = hunter\U0001F511", "mqtt.password has a character that cannot be stored")]
    [DataRow("set wifi.ssid = caf\u00E9", "")]
    [DataRow("set mqtt.password = \" two spaces \"", "")]
    [DataRow("tariff load\nname = odd\nutc-offset = \" 530\"\nperiod all = .1", "530")]
    public void What_is_accepted_is_there_after_a_restart(string command, string refusal)
    {
        Home home = new Home("2023-07-01", "read-day = 14\n").Boot().Run(Hour);
        Core.Commands.CommandResult result = home.Device.Execute(command);
        string[] values = home.Run(Hour).Device.Settings.Values();
        string tariff = home.Device.Tariff.Text;
        Assert.IsTrue(result.Ok || (refusal.Length > 0 && result.Message.Contains(refusal, StringComparison.Ordinal)), result.Message);
        CollectionAssert.AreEqual(values, home.Boot().Device.Settings.Values());
        Assert.AreEqual((14, tariff), (home.Device.Settings.ReadDay, home.Device.Tariff.Text));
        Assert.IsFalse(home.Bench.HasFault(Faults.SettingsLost));
    }

    [TestMethod]
    public void The_head_end_may_set_what_concerns_the_account_and_nothing_that_could_cut_the_meter_off()
    {
        Home home = new Home("2023-07-01", Home.Remote).Boot().Run(Hour);
        Assert.Contains("changed read-day", home.Send("set read-day = 14"));
        Assert.Contains("mqtt.url is set only at the console", home.Send("set\\nread-day = 15\\nmqtt.url = mqtt://other"));
        Assert.Contains("only at the console", home.Send("reset"));
        Assert.AreEqual(14, home.Boot().Device.Settings.ReadDay);
    }

    [TestMethod]
    public void Statements_of_closes_during_which_the_flash_fails_are_all_kept()
    {
        Home twin = new Home("2023-06-29", Home.Recs).Boot().RunTo("2023-09-02", Hour);
        Home home = new Home("2023-06-29", Home.Recs).Boot().Run(Day, Hour);
        home.Bench.Files.WritesFail = true;
        home.RunTo("2023-09-01 12:00", Hour).Bench.Files.WritesFail = false;
        home.Bench.Files.Unwritable = "statements.0";
        home.Run(Hour, Hour).Bench.Files.Unwritable = null;
        home.Boot().RunTo("2023-09-02", Hour).AssertBillsEqual(twin);
        Assert.HasCount(3, home.Bills);
    }

    [TestMethod]
    public void A_restart_with_failing_flash_does_not_end_the_login_lockout()
    {
        Home home = new Home("2023-07-01").Boot();
        home.Bench.Ask($"{Login}\rpassword1\rlogout");
        home.Run(Hour).Bench.Files.WritesFail = true;
        Assert.Contains("wrong password", home.Bench.Ask("login\rguess"));
        Assert.Contains("locked", home.Bench.Ask("login"));
        Assert.Contains("as the flash cannot count", home.Boot().Bench.Ask("login"));
        Assert.Contains("logged in", home.Run(Quarter).Bench.Ask(Login));
    }

    [TestMethod]
    public void Pulses_count_once_across_a_rewind_and_start_from_zero_after_a_reset()
    {
        Bench bench = new Bench("2023-06-30 20:00", "net.meter = s0").Boot();
        void Pulse(int hours)
        {
            for (int minute = 0; minute < 60 * hours; minute++)
            {
                bench.Pulses.Counts[Flow.Delivered] += 10;
                bench.Run(Minute);
            }
        }

        Pulse(1);
        bench.Do("time 2023-08-15 21:00");
        Pulse(2);
        bench.Do("rewind 2023-06-30 23:00");
        bench.Boot();
        Pulse(2);
        Assert.AreEqual((2400, 3000), (bench.Device.Statement(bench.Device.LastStatementSeq)!.TotalWh(Flow.Delivered), bench.TotalWh()));
        bench.Do("reset");
        Assert.AreEqual(0, bench.Boot().TotalWh());
        Pulse(1);
        Assert.AreEqual(600, bench.TotalWh());
    }

    [TestMethod]
    [DataRow("reset", 14)]
    [DataRow("reset all", 1)]
    public void A_reset_starts_a_new_epoch_with_an_empty_account(string command, int readDay)
    {
        Home home = new Home("2023-07-13").Boot();
        home.Bench.Ask($"{Login}\rpassword1\rset read-day = 14");
        long epoch = home.Run(2 * Day).Device.Epoch;
        Assert.Contains("nothing has changed", home.Bench.Ask($"{Login}\r{command}\rno"));
        Assert.Contains("new epoch", home.Bench.Ask($"{command}\ryes"));
        Assert.IsTrue(home.Run(Second).Device.RebootRequested);
        home.Device.LogHostError("an event in the moment before the restart, when the flash is locked");
        Assert.AreEqual(0, home.Device.ActiveFaults() & Core.Faults.StorageFailing);
        home.Device.Shutdown();
        Assert.AreNotEqual(epoch, home.Boot().Device.Epoch);
        Assert.AreEqual((0, 0, readDay), (home.Device.LastStatementSeq, home.Bench.TotalWh(), home.Device.Settings.ReadDay));
        Assert.AreEqual(epoch, home.Bench.LastEvent(EventCode.NewEpoch).Before);
        Assert.Contains(readDay == 1 ? "New password" : "Password", home.Bench.Ask("login"));
        Assert.AreEqual(1000, home.Run(Hour).Bench.TotalWh());
    }
}

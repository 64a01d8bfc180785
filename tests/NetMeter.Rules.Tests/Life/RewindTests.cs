using NetMeter.Core;
using NetMeter.Core.Billing;
using NetMeter.Core.Events;
using NetMeter.Core.Tests.Support;
using static NetMeter.Core.Tests.Support.Bench;

namespace NetMeter.Rules.Tests.Life;

/// <summary>A clock that was ahead is undone. The right result is that of a twin whose clock never went wrong.</summary>
[TestClass]
public class RewindTests
{
    [TestMethod]
    [DataRow(300_000, 60, false)]
    [DataRow(300_000, 60, true)]
    [DataRow(300_000, 1, false)]
    [DataRow(300_000, 1, true)]
    [DataRow(0, 1, true)]
    public void A_held_jump_or_a_waiting_step_comes_through_a_rewind_and_counts_once(long jumpWh, int minutes, bool restarts)
    {
        var home = new Home("2023-06-28", meters: OneMeter) { SolarW = 0 };
        home.Bench.MeterMayLie = true;
        home.Boot().Run(Hour).Do("time 2024-06-28 01:00");
        home.Run(Hour).Pass(restarts ? Hour : 0).Jump(jumpWh);
        (restarts ? home.Boot() : home).Run(minutes * Minute, Minute).Do($"rewind {home.Now}");
        home.Run(Hour, Minute).Boot().RunTo("2023-06-29");

        // What flowed during a jump is held with it.
        Assert.AreEqual(jumpWh == 0 ? 0 : jumpWh + (restarts ? 1016 : 16), home.Device.Metering.Ledger.HeldWh()[Flow.Delivered]);
        home.Do(jumpWh == 0 ? "read" : "held accept");
        Assert.AreEqual(72_000 + jumpWh, home.RunTo("2023-07-01 02:00").Bills.Single().TotalWh(Flow.Delivered));
    }

    [TestMethod]
    public void A_year_ahead_then_time_and_rewind_during_the_catch_up_bills_all_of_March()
    {
        var home = new Home("2023-03-01", meters: OneMeter) { SolarW = 0 }.Boot().Run(Hour);
        home.Bench.MaxTicks = 3;
        home.Do("time 2024-03-01 01:00");
        home.Run(Minute, 10 * Second);
        Assert.IsTrue(home.Device.IsBusy);
        home.Do($"time {home.Now}");
        home.Do($"rewind {home.Now}");
        home.Bench.MaxTicks = 100_000;
        Assert.AreEqual(743_000, home.Run(14 * Minute).RunTo("2023-04-01 01:00").Bills.Single().TotalWh(Flow.Delivered));
        Assert.AreEqual(0, home.Device.ActiveFaults() & ~Faults.NewEpoch);
    }

    [TestMethod]
    public void A_year_ahead_then_a_restart_with_a_dead_RTC_and_rewind_bills_all_of_March()
    {
        var home = new Home("2023-03-01", meters: OneMeter) { SolarW = 0 }.Boot().Run(Hour);
        home.Do("time 2024-03-01 01:00");
        home.Run(Hour).Pass(Hour).Bench.Clocks.RtcStopped = true;
        home.Boot().Run(Hour).Do($"rewind {home.Now}");
        Assert.AreEqual(743_000, home.RunTo("2023-04-01 01:00").Bills.Single().TotalWh(Flow.Delivered));
    }

    [TestMethod]
    [DataRow("cash-out", false)]
    [DataRow("rollover", true)]
    public void Months_ahead_and_back_leaves_the_years_twelve_bills_as_they_would_have_been(string election, bool remote)
    {
        string settings = $"election = {election}\n" + Home.Recs + (remote ? Home.Remote : "");
        Home twin = new Home("2020-01-01", settings).Boot().RunTo("2021-01-01 02:00", Hour);
        Home home = new Home("2020-01-01", settings).Boot().RunTo("2020-07-10", Hour);
        string Do(string command) => remote ? home.Send(command) : home.Do(command);

        Do("time 2021-02-10T06:00Z");
        Assert.AreEqual(election == "cash-out", home.Run(2 * Day, Hour).All.Any(statement => statement.Payouts.Length > 0));
        long deliveredWh = home.Bench.TotalWh();
        Assert.Contains("statements 7 to 13 are void", Do($"rewind {home.Now}"));
        Assert.AreEqual(deliveredWh, home.Bench.TotalWh());
        home.Boot().RunTo("2021-01-01 02:00", Hour).AssertBillsEqual(twin);
        Assert.HasCount(12, home.Bills);
        Assert.HasCount(19, home.All);
        const string Void = "\"statements-void\",\"detail\":\"\",\"before\":7,\"after\":13";
        Assert.AreEqual(remote, home.Bench.Broker.On("events").Any(entry => entry.Contains(Void, StringComparison.Ordinal)));
        Assert.Contains("VOID", home.Bench.Ask("statement 7"));
    }

    [TestMethod]
    public void Energy_of_the_wrong_days_goes_to_its_true_periods_and_cycles()
    {
        Home twin = new Home("2023-06-25", Home.Recs).Boot().RunTo("2023-08-01 01:00");
        Home home = new Home("2023-06-25", Home.Recs).Boot().RunTo("2023-06-28");
        home.Do("time 2023-10-02 05:00");
        home.Run(3 * Day).Boot().Run(4 * Day).Do($"rewind {home.Now}");
        home.RunTo("2023-08-01 01:00").AssertBillsEqual(twin);
    }

    [TestMethod]
    public void A_board_commissioned_as_July_and_rewound_to_January_has_Januarys_prices()
    {
        string tariff = Books.Head + "season s = Jun 1 to Sep 30\nseason w = Oct 1 to May 31\nperiod all = s .2, w .1\n";
        var home = new Home("2023-01-02", meters: OneMeter) { SolarW = 0 };
        home.Bench.Clocks.RtcErrorMs = At("2023-07-02") - At("2023-01-02");
        home.Boot().Run(Minute).Do("tariff load\n" + tariff);
        home.Do("opening-bank all=20");
        home.Run((3 * Day) - Minute).Do($"rewind {home.Now}");
        Statement january = home.RunTo("2023-02-01 01:00").Bills.Single();
        Assert.AreEqual((At("2023-01-02"), 720_000L, 7000L), (january.FromUtcMs, january.TotalWh(Flow.Delivered), january.AmountDueCents));
    }

    [TestMethod]
    public void Queued_tariffs_an_election_and_read_dates_that_the_wrong_time_used_up_come_back()
    {
        static Home Prepare()
        {
            Home home = new Home("2023-10-20", tariff: Home.Tariff("first", ".1")).Boot();
            home.Do("tariff load 2023-11-10\n" + Home.Tariff("second", ".2"));
            home.Do("tariff load 2023-12-01\n" + Home.Tariff("third", ".3"));
            home.Do("next-read 2023-11-03 2023-12-04");
            home.Do("elect rollover");
            return home.Run(Day);
        }

        Home home = Prepare();
        home.Do("time 2024-10-21");
        Assert.AreEqual("third", home.Run(Day).Device.Tariff.Name);
        home.Do($"rewind {home.Now}");
        Assert.AreEqual("first", home.Boot().Device.Tariff.Name);
        home.RunTo("2023-12-05").AssertBillsEqual(Prepare().RunTo("2023-12-05"));
    }

    [TestMethod]
    public void Moves_and_figures_of_the_wrong_days_are_kept_at_their_true_times()
    {
        static Home Live(string? wrongTime)
        {
            Home home = new Home("2023-06-20", Home.Garden).Boot().RunTo("2023-07-02");
            _ = wrongTime is null ? "" : home.Do($"time {wrongTime}");
            home.Run(Day).Do("garden 2023-06 9000");
            home.Do("ahic 2023 2.5");
            home.Run(Day).Do("end-service");
            home.Run(Day).Do("new-occupant rollover");
            _ = wrongTime is null ? home.Run(Day).Now : home.Run(Day).Do($"rewind {home.Now}");
            return home.RunTo("2023-08-01 01:00");
        }

        Live("2023-09-02").AssertBillsEqual(Live(null));
    }

    [TestMethod]
    public void A_month_that_ends_after_a_move_of_the_wrong_days_is_still_shared()
    {
        Home home = new Home("2023-06-01", Home.Garden).Boot().Pass(26 * Day).Boot().Run(Hour);
        home.Do("time 2023-09-27 01:00");
        home.Run(Day).Do("new-occupant");
        home.RunTo("2023-07-02").Do("garden 2023-06 30000");
        home.Do($"rewind {home.Now}");
        Assert.AreEqual(27_000, home.Pass(31 * Day).Boot().Run(Hour).Bills[^1].FormerGarden.Single().PostedCents);
    }

    [TestMethod]
    public void Two_steps_ahead_and_a_rewind_to_a_time_that_is_still_ahead_are_all_undone()
    {
        Home home = new Home("2023-06-01").Boot().Run(Day);
        home.Do("time 2023-08-02");
        home.Run(Hour).Do("time 2023-10-02 01:00");
        home.Run(Hour).Do("rewind 2023-07-02 02:00");
        home.Run(Hour).Do($"rewind {home.Now}");
        Assert.Contains("use time", home.Bench.Refusal($"rewind {home.Now}"));
        Statement june = home.RunTo("2023-07-01 01:00").Bills.Single();
        Assert.AreEqual((30 * 16_000L, 30 * 32_000L), (june.TotalWh(Flow.Delivered), june.TotalWh(Flow.Received)));
    }

    [TestMethod]
    public void A_power_cut_anywhere_in_a_rewind_leaves_it_done_or_not_begun()
    {
        Home twin = new Home("2023-06-30 12:00").Boot().RunTo("2023-07-01 06:00");
        Home.CutPowerThroughout(
            () =>
            {
                Home home = new Home("2023-06-30 12:00").Boot().Run(6 * Hour);
                home.Do("time 2023-07-01 18:00");
                return home.Run(10 * Hour);
            },
            home => home.Do($"rewind {home.Now}"),
            home =>
            {
                home.Device.Execute($"rewind {home.Now}");
                home.RunTo("2023-07-01 06:00").AssertBillsEqual(twin);
                Assert.AreEqual(1, home.Bench.CountEvents(EventCode.Rewound));
                Assert.AreEqual(Home.Summary(twin.Device.OpenStatement()!), Home.Summary(home.Device.OpenStatement()!));
            });
    }

    [TestMethod]
    public void With_no_undo_point_a_rewind_still_restarts_the_reads()
    {
        Home home = new Home("2023-06-30", meters: OneMeter) { SolarW = 0 }.Boot().Run(Hour);
        home.Do("time 2023-07-20");
        home.Run(Hour).Bench.Files.Delete("shelf.0");
        Assert.Contains("closed cycles stay closed", home.Do($"rewind {home.Now}"));
        Assert.AreEqual(At("2023-06-30 03:00"), home.Run(Hour).Bench.LastRead().EndUtcMs);
        home.RunTo("2023-07-01 01:00");
        Assert.AreEqual(25_000, home.Bills.Append(home.Device.OpenStatement()!).Sum(bill => bill.TotalWh(Flow.Delivered)));
    }

    [TestMethod]
    [DataRow("2024-06-06 04:00")]
    [DataRow("2023-06-06 06:00")]
    public void A_profile_after_a_rewind_has_the_reads_of_its_range(string wrongTime)
    {
        Home home = new Home("2023-06-06").Boot().Run(4 * Hour);
        home.Do($"time {wrongTime}");
        home.Run(Hour).Do($"rewind {home.Now}");
        home.Run(3 * Hour);
        string[] Ends(string range) =>
            [.. home.Bench.Ask($"profile {range} json").Split("\"end\":\"").Skip(1).Select(text => text[..16])];

        Assert.AreEqual("2023-06-06T07:15 2023-06-06T07:30", string.Join(' ', Ends("2023-06-06T01:00 2023-06-06T01:30")));
        Assert.AreEqual("2023-06-06T12:15 2023-06-06T12:30", string.Join(' ', Ends("2023-06-06T06:00 2023-06-06T06:30")));
        Assert.HasCount(16 + 12, Ends("2023-06-06"));
    }

    [TestMethod]
    [DataRow("network")]
    [DataRow("rtc")]
    [DataRow("next start")]
    [DataRow("time")]
    public void A_start_with_the_clock_six_days_ahead_is_undone_once_the_time_is_known(string witness)
    {
        Home home = new Home("2023-06-20", meters: OneMeter) { SolarW = 0 }.Boot().RunTo("2023-06-27");
        home.Pass(Hour).Bench.Clocks.RtcErrorMs = 6 * Day;
        Assert.HasCount(1, home.Boot().Run(2 * Hour).Bills);
        home.Bench.Clocks.NetworkUtcMs = witness == "network" ? home.Bench.Clocks.UtcMs : 0;
        home.Bench.Clocks.RtcErrorMs = witness is "rtc" or "next start" ? 0 : home.Bench.Clocks.RtcErrorMs;
        _ = witness == "next start" ? home.Boot().Now : witness == "time" ? home.Do($"time {home.Now}") : "";
        home.Bench.Tick();
        Assert.AreEqual(home.Run(2 * Hour).Bench.Clocks.UtcMs, home.Device.UtcMs);
        Assert.IsEmpty(home.Bills);
        Assert.AreEqual(11 * 24_000, home.RunTo("2023-07-01 01:00").Bills.Single().TotalWh(Flow.Delivered));
        Assert.AreEqual(0, home.Device.ActiveFaults());
    }

    [TestMethod]
    public void An_RTC_that_has_jumped_far_back_takes_no_outage_back_when_it_gets_there()
    {
        Home home = new Home("2023-06-27").Boot().Run(Hour).Pass(6 * Day).Boot().Run(Hour);
        home.Bench.Clocks.RtcErrorMs = -10 * Day;
        home.Run(2 * Hour).Pass(6 * Day).Boot().Run(Hour);
        Assert.AreEqual(0, home.Device.UtcMs);
        Assert.HasCount(1, home.Bills);
    }

    [TestMethod]
    public void A_real_outage_that_the_network_has_borne_out_cannot_be_taken_back_by_it()
    {
        Home home = new Home("2023-06-27").Boot().Run(Hour).Pass(6 * Day).Boot();
        home.Bench.Clocks.NetworkUtcMs = home.Bench.Clocks.UtcMs;
        home.Bench.Tick();
        home.Boot().Run(Hour).Bench.Clocks.NetworkUtcMs = At("2023-06-28");
        home.Bench.Tick();
        Assert.HasCount(1, home.Bills);
        Assert.IsTrue(home.Bench.HasFault(Faults.NetworkTime));
    }

    [TestMethod]
    public void A_rewind_to_a_mistyped_year_is_refused_while_the_network_bears_the_clock_out()
    {
        Home home = new Home("2023-06-06").Boot().Run(Hour);
        home.Bench.Clocks.NetworkUtcMs = home.Bench.Clocks.UtcMs;
        home.Bench.Tick();
        Assert.Contains("the network confirms", home.Bench.Refusal("rewind 2022-06-06 01:00"));
        home.Do("time 2022-06-06 01:00");
        Assert.Contains("restart at 2022-06-06", home.Do("rewind 2022-06-06 01:00"));
    }

    [TestMethod]
    public void The_network_cannot_walk_the_clock_away_in_small_steps()
    {
        Home home = new Home("2023-06-06").Boot();
        for (int hour = 0; hour < 120; hour++)
        {
            (hour % 10 == 9 ? home.Boot() : home).Run(Hour).Bench.Clocks.NetworkUtcMs = home.Device.UtcMs + (110 * Second);
            home.Bench.Tick();
        }

        Assert.IsLessThan(3 * Minute, home.Device.UtcMs - home.Bench.Clocks.UtcMs);
        Assert.IsTrue(home.Bench.HasFault(Faults.NetworkTime));
        home.Bench.Clocks.NetworkUtcMs = home.Bench.Clocks.UtcMs;
        home.Bench.Tick();
        Assert.AreEqual(home.Bench.Clocks.UtcMs, home.Device.UtcMs);
    }
}

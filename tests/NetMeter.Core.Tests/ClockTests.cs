using NetMeter.Core.Billing;
using NetMeter.Core.Events;
using NetMeter.Core.Registers;
using NetMeter.Core.Tests.Support;
using NetMeter.Core.Time;
using static NetMeter.Core.Tests.Support.Bench;

namespace NetMeter.Core.Tests;

[TestClass]
public class ClockTests
{
    private const string NewTariff = "name = new\nutc-offset = -7\ndst = second sun of mar 2:00 to first sun of nov 2:00\n"
        + "period on = 0.3\nperiod off = 0.1\nwindow on = weekdays 17:00-21:00\nfee Service = 8 per cycle, no offset";

    [DataRow(0x23, 0x02, 0x08, "2024-02-29T23:59:58Z")]
    [DataRow(0x71, 0x82, 0x08, "2024-02-29T23:59:58Z")]
    [DataRow(0x52, 0x02, 0x08, "2024-02-29T00:59:58Z")]
    [DataRow(0x23, 0x02, 0x88, "stopped")]
    [DataRow(0x1A, 0x02, 0x08, "invalid")]
    [DataRow(0x23, 0x13, 0x08, "invalid")]
    [TestMethod]
    public void The_RTC_registers_are_decoded(int hour, int month, int status, string expected)
    {
        byte[] registers = { 0x58, 0x59, (byte)hour, 4, 0x29, (byte)month, 0x24, 0, 0, 0, 0, 0, 0, 0, 0x1C, (byte)status };
        long utcMs = Ds3231.Decode(registers);
        Check.Equal(expected, utcMs == Ds3231.Stopped ? "stopped" : utcMs == Ds3231.Invalid ? "invalid" : TimeText.Utc(utcMs));
    }

    [TestMethod]
    public void With_no_clock_at_boot_energy_is_placed_by_uptime()
    {
        var bench = new Bench("2023-06-06 14:00") { ImportW = 1500 };
        bench.Clocks.RtcStopped = true;
        bench.Boot().Run(Hour, Minute);
        bench.ImportW = 500;
        bench.Run(Hour, Minute);
        Assert.IsTrue(bench.HasFault(Faults.ClockUnset));
        Check.Equal(0, bench.Device.LastReadSeq + bench.Device.Event(1)!.UtcMs);
        bench.Do("time 2023-06-06 16:00");
        Check.Equal(2000, bench.TotalWh());
        Assert.IsTrue(Exact.Abs(bench.PeriodWh("mid") - 1500) <= 50);
        Check.Equal(At("2023-06-06 14:15"), bench.Device.Read(1)!.EndUtcMs);
        Assert.IsTrue((bench.LastRead().Flags & ReadFlags.ClockUnset) != 0);
        Assert.IsFalse(bench.Clocks.RtcStopped);
    }

    [TestMethod]
    public void Energy_of_an_earlier_start_without_a_clock_is_unclassified()
    {
        var bench = new Bench("2023-06-06 15:00") { ImportW = 2000 };
        bench.Clocks.RtcStopped = true;
        bench.Boot().Run(Hour, Minute);
        bench.Boot().Run(Quarter, Minute);
        bench.Do("time 2023-06-06 16:15");

        Check.Equal(2000, bench.PeriodWh("unclassified"));
        Check.Equal(2500, bench.TotalWh());
        Check.Equal(2000, bench.Device.OpenStatement()!.Periods[2].BilledWh);
    }

    [TestMethod]
    public void An_outage_that_also_stops_the_RTC_loses_nothing()
    {
        Bench bench = new Bench("2023-06-06") { ImportW = 1000 }.Boot();
        bench.Pass(Day);
        bench.Clocks.RtcStopped = true;
        bench.Boot().Run(Minute, 10 * Second);
        bench.Clocks.NetworkUtcMs = bench.Clocks.UtcMs;
        bench.Tick();
        Check.Equal(24_016, bench.TotalWh());
        Assert.IsTrue(Exact.Abs(bench.PeriodWh("on") - 4000) <= 1);
    }

    [TestMethod]
    public void A_wild_network_time_is_refused_and_logged()
    {
        Bench bench = new Bench("2023-06-06") { ExportW = 1000 }.Boot();
        bench.Clocks.NetworkUtcMs = At("2036-02-07T06:28:16Z");
        bench.Run(Quarter);
        Assert.IsTrue(bench.HasFault(Faults.NetworkTime));
        bench.Clocks.NetworkUtcMs = bench.Clocks.UtcMs + Quarter;
        bench.Run(Quarter);
        Check.Equal(bench.Clocks.UtcMs, bench.Device.UtcMs);
        Check.Equal(0, bench.Device.LastStatementSeq);
        Check.Equal("refused the network time 2036-02-07T06:28:16Z", bench.LastEvent(EventCode.ClockRefused).Describe());
        Assert.IsFalse(bench.HasFault(Faults.NetworkTime));
    }

    [TestMethod]
    public void An_RTC_that_jumps_is_not_believed_then_or_after_a_restart()
    {
        Bench bench = new Bench("2023-06-06").Boot();
        bench.Clocks.RtcErrorMs = 40 * Day;
        bench.Run(Hour);
        Check.Equal(bench.Clocks.UtcMs, bench.Device.UtcMs);
        Check.Equal(0, bench.Boot().Device.UtcMs);
        Check.Equal(0, bench.Device.LastStatementSeq);
    }

    [DataRow(-1)]
    [DataRow(4000)]
    [TestMethod]
    public void An_RTC_that_cannot_follow_the_last_run_is_not_believed(int days)
    {
        Bench bench = new Bench("2023-06-06").Boot();
        bench.Clocks.RtcErrorMs = days * Day;
        Assert.IsTrue(bench.Boot().HasFault(Faults.ClockUnset));
    }

    [TestMethod]
    public void A_small_drift_is_corrected_and_logged()
    {
        Bench bench = new Bench("2023-06-06").Boot();
        bench.Clocks.RtcErrorMs = 5 * Second;
        bench.Run(Hour);
        Check.Equal(bench.Clocks.UtcMs + 5000, bench.Device.UtcMs);
        Check.Equal("clock corrected by rtc, +5 s", bench.LastEvent(EventCode.ClockCorrected).Describe());
    }

    [TestMethod]
    public void A_backward_step_reopens_no_interval_or_cycle()
    {
        Bench bench = new Bench("2023-06-30 23:00") { ImportW = 1000 }.Boot();
        bench.Run(90 * Minute);
        bench.Do("time 2023-06-30 18:00");
        bench.Run(Hour);
        Assert.IsTrue(bench.HasFault(Faults.ClockBehind));
        Check.Equal(6, bench.Device.LastReadSeq);
        bench.Boot().Run(6 * Hour);
        Check.Equal(1, bench.Device.LastStatementSeq);
        Check.Equal(At("2023-07-01 00:45"), bench.Device.Read(7)!.EndUtcMs);
        Check.Equal(1000, bench.PeriodWh("on"));
        Check.Equal(8500, bench.LastRead().TotalWh(Flow.Delivered));
    }

    [TestMethod]
    public void Rewind_recovers_from_a_clock_set_far_ahead()
    {
        Bench bench = new Bench("2023-06-30") { ImportW = 1000 }.Boot();
        bench.Do("time 2023-07-02");
        bench.Do("rewind 2023-06-30");
        bench.Run(Quarter);
        Check.Equal(At("2023-06-30 00:15"), bench.LastRead().EndUtcMs);
        Check.Equal(250, bench.Boot().TotalWh());
    }

    [TestMethod]
    public void A_pending_tariff_takes_over_at_its_time_while_the_board_is_off()
    {
        Bench bench = new Bench("2023-10-31") { ImportW = 1000 }.Boot();
        bench.Do("tariff load 2023-11-01\n" + NewTariff);
        bench.Pass(2 * Day);
        bench.Boot();
        Check.Equal("new", bench.Device.Tariff.Name);
        Check.Equal(8000, bench.PeriodWh("on"));
        Check.Equal(2000, bench.PeriodWh("mid"));
        Check.Equal(559, bench.Device.Statement(1)!.Fees[0].Cents);
        Check.Equal(120 + 200 + 800, bench.Device.OpenStatement()!.AmountDueCents);
        Check.Equal(At("2023-11-02"), bench.LastRead().EndUtcMs);
    }

    [TestMethod]
    public void A_pending_tariff_can_be_dropped_and_never_starts_in_the_past()
    {
        Bench bench = new Bench("2023-10-31").Boot();
        Check.Has("not yet past", bench.Refusal("tariff load 2023-10-30\n" + NewTariff));
        Check.Has("line 2: unknown key", bench.Refusal("tariff load\nname = x\nperiods = 1"));
        bench.Do("tariff load 2023-10-31 01:00\n" + NewTariff);
        bench.Do("tariff load 2023-10-31 01:00\n" + NewTariff);
        Check.Equal(1, bench.CountEvents(EventCode.TariffLoaded));
        bench.Do("tariff cancel");
        bench.Run(2 * Hour);
        Check.Equal("xcel-co-2022", bench.Device.Tariff.Name);
    }

    [DataRow("2024-01-31", 31, "2024-02-29")]
    [DataRow("2023-02-28", 30, "2023-03-30")]
    [DataRow("2023-12-15 00:01", 15, "2024-01-15")]
    [TestMethod]
    public void A_read_day_past_the_months_end_means_its_last_day(string after, int readDay, string close) =>
        Check.Equal(At(close), Cycle.NextCloseUtcMs(At(after), readDay, Denver()));
}

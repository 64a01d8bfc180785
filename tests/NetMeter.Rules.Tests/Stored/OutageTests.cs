using NetMeter.Core;
using NetMeter.Core.Accounting;
using NetMeter.Core.Billing;
using NetMeter.Core.Events;
using NetMeter.Core.Storage;
using NetMeter.Core.Tariffs;
using NetMeter.Core.Tests.Support;
using static NetMeter.Core.Tests.Support.Bench;

namespace NetMeter.Rules.Tests.Stored;

/// <summary>What the storage says when it fails, and what it gives back after an outage or a wrong clock.</summary>
[TestClass]
public class OutageTests
{
    [TestMethod]
    public void A_failing_flash_and_its_recovery_each_leave_one_event()
    {
        Bench bench = new Bench("2023-06-06") { ImportW = 1000 }.Boot();
        bench.Files.WritesFail = true;
        bench.Run(2 * Quarter, Minute);
        bench.Files.WritesFail = false;
        bench.Run(Quarter, Minute);
        Assert.AreEqual((1, 1), (bench.CountEvents(EventCode.StorageFault), bench.CountEvents(EventCode.StorageRecovered)));
        Assert.AreEqual("a write to flash failed", bench.LastEvent(EventCode.StorageFault).Describe());
        Assert.AreEqual("writes to flash work again", bench.LastEvent(EventCode.StorageRecovered).Describe());
    }

    [TestMethod]
    public void A_reset_that_cannot_be_written_fails_and_leaves_the_account()
    {
        Bench bench = new Bench("2023-06-06") { ImportW = 1000 }.Boot();
        bench.Run(Hour);
        bench.Files.WritesFail = true;
        Assert.IsFalse(bench.Device.Vault.Reset(bench.Crypto, withConfig: true));
        bench.Files.WritesFail = false;
        bench.Run(Hour);
        Assert.AreEqual((2000, 8), (bench.Boot().TotalWh(), bench.Device.LastReadSeq));
    }

    [TestMethod]
    [DataRow("config.a", false)]
    [DataRow("config.a config.b", true)]
    public void Settings_that_are_damaged_in_both_copies_are_a_fault_until_they_are_set_again(string files, bool lost)
    {
        Bench bench = new Bench("2023-06-06").Boot();
        bench.Do("set read-day = 9");
        Array.ForEach(files.Split(' '), file => bench.Files.Get(file)[20] ^= 1);
        Assert.AreEqual((lost, lost ? 1 : 9), (bench.Boot().HasFault(Faults.SettingsLost), bench.Device.Settings.ReadDay));
        bench.Do("set read-day = 10");
        Assert.IsFalse(bench.HasFault(Faults.SettingsLost));
    }

    [TestMethod]
    [DataRow(7, 3, 55)]
    [DataRow(8, 3, 0)]
    [DataRow(7, 4, 0)]
    public void Pulses_of_another_epoch_or_an_earlier_count_are_not_taken_up(int epoch, int generation, int pulses)
    {
        var flash = new Flash(new MemoryFiles());
        var state = new DeviceState(Tariff.Parse(Books.Flat)) { Epoch = 7, PulseGeneration = 3 };
        state.Ledger.Channels[Flow.Production].Pulses = 55;
        Assert.IsTrue(new PulseJournal(flash, state).Save(9000));
        (state.Epoch, state.PulseGeneration) = (epoch, generation);
        Assert.AreEqual(pulses, new PulseJournal(flash, state).Counts[Flow.Production]);
    }

    /// <summary>The clock jumped from hour 10 to 110 in an outage of 20 hours, and it is now hour 50.</summary>
    [TestMethod]
    [DataRow(5, 5)]
    [DataRow(10, 10)]
    [DataRow(60, 20)]
    [DataRow(110, 30)]
    [DataRow(115, 35)]
    [DataRow(200, 50)]
    public void What_a_wrong_clock_skipped_shrinks_to_the_time_that_passed(int shownHour, int trueHour)
    {
        var work = new Rebilling { FromUtcMs = 10 * Hour, ToUtcMs = 110 * Hour, ErrorMs = 80 * Hour, FinalUtcMs = 50 * Hour };
        Assert.AreEqual(trueHour * Hour, work.TrueUtcMs(shownHour * Hour));
    }

    [TestMethod]
    public void A_long_outage_is_booked_a_few_pieces_at_a_time_so_that_a_tick_stays_short()
    {
        var ledger = new Ledger(Tariff.Parse(Books.Flat), new EventQueue());
        ledger.Channels[Flow.Delivered].Queue.Add(Day, Day + (5 * Quarter), 500, 0);
        Assert.AreEqual((false, 300), (ledger.BookUntil(2 * Day, 3), ledger.LifetimeWh.Sum()));
        Assert.AreEqual((true, 500), (ledger.BookUntil(2 * Day, 2), ledger.LifetimeWh.Sum()));
    }

    [TestMethod]
    public void An_event_has_no_number_to_show_until_it_is_in_the_log()
    {
        Bench bench = new Bench("2023-06-06").Boot();
        Vault vault = bench.Device.Vault;
        long logged = vault.LoggedEventSeq;
        vault.State.Events.Raise(EventCode.HostError, "waiting", 0, 0);
        Assert.AreEqual(logged, vault.LoggedEventSeq);
        Assert.IsNull(vault.ReadEvent(logged + 1));
        bench.Tick();
        Assert.AreEqual("waiting", vault.ReadEvent(logged + 1)!.Detail);
    }

    [TestMethod]
    public void Settings_and_a_tariff_that_do_not_fit_one_block_are_refused()
    {
        ConfigStore store = new Bench("2023-06-06").Boot().Device.Vault.Config;
        store.CheckRoom(store.Current, 3900);
        Check.Refused(0, "together exceed 4,000 bytes", () => store.CheckRoom(store.Current, 4050));
    }

    [TestMethod]
    public void Queued_tariffs_take_over_in_order_of_time_and_then_of_loading()
    {
        var timeline = new TariffTimeline { Past = 1 };
        int[] times = [50, 30, 20, 30, 10];
        timeline.Entries.AddRange(times.Select((time, at) => new DatedTariff { FromUtcMs = time, Name = $"{at}" }).ToList());
        timeline.Sort();
        Assert.AreEqual("0 4 2 1 3", string.Join(' ', timeline.Entries.Cast<DatedTariff>().Select(entry => entry.Name)));
        timeline.RemoveAt(1);
        Assert.AreEqual((1, 20), (timeline.Past, timeline.NextUtcMs));
    }

    [TestMethod]
    [DataRow("config.a", "config.b")]
    [DataRow("config.b", "config.a")]
    public void A_damaged_copy_of_the_settings_is_mended_before_the_other_can_fail(string first, string second)
    {
        Bench bench = new Bench("2023-06-06").Boot();
        bench.Do("set read-day = 9");
        bench.Files.Get(first)[20] ^= 1;
        bench.Boot().Files.Get(second)[20] ^= 1;
        Assert.AreEqual(9, bench.Boot().Device.Settings.ReadDay);
    }

    [TestMethod]
    public void A_new_board_whose_flash_could_not_be_read_at_first_notices_when_it_can()
    {
        var bench = new Bench("2023-06-06");
        bench.Files.ReadsFail = true;
        Assert.IsFalse(bench.Boot().Device.Vault.HasBecomeReadable());
        bench.Files.ReadsFail = false;
        Assert.IsTrue(bench.Device.Vault.HasBecomeReadable());
    }

    [TestMethod]
    public void A_pulse_meter_that_has_come_to_rest_writes_nothing()
    {
        Bench bench = new Bench("2023-06-06", "net.meter = s0").Boot();
        bench.Pulses.Counts[Flow.Delivered] = 300;
        bench.Run(Minute, Minute);
        bench.Files.Writes = [];
        bench.Run(5 * Minute, Minute);
        Assert.AreEqual((300, 0), (bench.TotalWh(), bench.Files.Writes.Count));
    }

    [TestMethod]
    public void A_close_at_a_quarter_hours_end_keeps_that_quarter_hours_demand_and_what_follows_waits()
    {
        var ledger = new Ledger(Tariff.Parse(Books.Flat), new EventQueue()) { IntervalStartUtcMs = Day, Closing = new(0, Day + Quarter) };
        ledger.Channels[Flow.Delivered].Queue.Add(Day, Day + (3 * Quarter), 300, 0);
        ledger.BookUntil(Day + Quarter, 9);
        ledger.CloseInterval();
        Assert.AreEqual((400, 0, 200), (ledger.Closing.Demand[0], ledger.Open.Demand[0], ledger.Channels[Flow.Delivered].WaitingWh()));
    }
}

using System.Collections;
using NetMeter.Core.Billing;
using NetMeter.Core.Events;
using NetMeter.Core.Registers;
using NetMeter.Core.Storage;
using NetMeter.Core.Tests.Support;
using static NetMeter.Core.Tests.Support.Bench;

namespace NetMeter.Core.Tests;

[TestClass]
public class StorageTests
{
    [TestMethod]
    public void The_CRC_is_zlibs() => Check.Equal(0xCBF4_3926, Crc32.Of("123456789"));

    [TestMethod]
    public void Numbers_of_either_sign_survive_a_record()
    {
        long[] values = { 0, -1, 63, -65, 255, 1L << 40, -(1L << 53), 0 };
        var buffer = new Text.TextBuffer(4);
        new Archive(buffer).Longs(values);
        long[] read = new long[values.Length];
        new Archive(buffer.Bytes, 0, buffer.Length).Longs(read);
        for (int i = 0; i < values.Length; i++)
        {
            Check.Equal(values[i] / 7, read[i] / 7);
            Check.Equal(values[i] % 7, read[i] % 7);
        }
    }

    [TestMethod]
    public void A_cut_at_any_byte_of_a_save_counts_each_Wh_once()
    {
        const string tariff = "name = t\nutc-offset = 0\nperiod all = 1";
        var bench = new Bench("2023-06-06", OneMeter, tariff);
        bench.Net.Show(100_000, 0);
        MemoryFiles saved = bench.Boot().Files;
        int cuts = 0;
        for (bool cut = true; cut; cuts += cut ? 1 : 0)
        {
            bench = new Bench("2023-06-06") { Files = saved.Copy() };
            bench.Net.Show(100_000, 0);
            bench.Boot().Files.BytesUntilCut = cuts;
            cut = IsCutDuring(bench, 105_000);
            bench.Files.BytesUntilCut = -1;
            bench.Net.Show(106_000, 0);
            bench.Pass(Quarter);
            Check.Equal(6000, bench.Boot().LastRead().TotalWh(Flow.Delivered));
            Check.Equal(2, bench.Device.LastReadSeq);
        }

        Assert.IsTrue(cuts > 100);
    }

    [DataRow("state.a")]
    [DataRow("state.b")]
    [DataRow("config.a")]
    [DataRow("config.b")]
    [TestMethod]
    public void One_damaged_copy_loses_nothing_that_was_published(string file)
    {
        Bench bench = new Bench("2023-06-30 23:00") { ImportW = 1000 }.Boot();
        bench.Do("set id = roof");
        bench.Run(5 * Quarter);
        long epoch = bench.Device.Epoch;
        bench.Files.Get(file)[20] ^= 1;
        bench.Net.Failure = Ports.BusResult.Timeout;
        Check.Equal(1250, bench.Boot().TotalWh());
        bench.Net.Failure = Ports.BusResult.Ok;
        bench.Run(Quarter);
        Check.Equal(1500, bench.TotalWh());
        Check.Equal(epoch, bench.Device.Epoch);
        Check.Equal(1, bench.CountEvents(EventCode.CycleClosed));
        Check.Equal("roof", bench.Device.Settings.Id);
    }

    [TestMethod]
    public void An_idle_day_writes_only_the_interval_log()
    {
        Bench bench = new Bench("2023-06-06").Boot();
        bench.Files.Writes = new ArrayList();
        bench.Run(Day, 5 * Minute);
        Check.Equal(96, bench.Files.Writes.Count);
        foreach (string name in bench.Files.Writes)
        {
            Check.Equal("reads.0", name);
        }

        bench.Boot().ReadAfter(Quarter, 40);
        Check.Equal(97, bench.Device.LastReadSeq);
        Check.Equal(ReadFlags.PowerUp, bench.LastRead().Flags);
    }

    [TestMethod]
    public void After_a_reformat_reads_carry_a_new_epoch()
    {
        Bench bench = new Bench("2023-06-06") { ImportW = 1000 }.Boot();
        bench.Run(Hour);
        long epoch = bench.Boot().Device.Epoch;
        Assert.IsFalse(bench.HasFault(Faults.NewEpoch));
        bench.Files.Delete("state.a");
        bench.Files.Delete("state.b");
        bench.Boot().Run(Quarter);
        Assert.IsTrue(bench.Device.Epoch != epoch && bench.HasFault(Faults.NewEpoch));
        Check.Equal(1, bench.Boot().Device.LastReadSeq);
        Check.Equal(250, bench.TotalWh());
    }

    [DataRow(2, 10)]
    [DataRow(12, 8)]
    [TestMethod]
    public void Failing_storage_is_flagged_and_never_stops_metering(int quarters, int reads)
    {
        Bench bench = new Bench("2023-06-06") { ImportW = 1000 }.Boot();
        bench.Files.WritesFail = true;
        bench.Run(quarters * Quarter);
        Assert.IsTrue(bench.HasFault(Faults.StorageFailing));
        Check.Equal(0, bench.Device.LastReadSeq);
        Check.Has("cannot be written", bench.Refusal("close"));
        bench.Files.WritesFail = false;
        bench.Run(8 * Quarter);
        Assert.IsFalse(bench.HasFault(Faults.StorageFailing));
        Assert.IsTrue(bench.Device.LastReadSeq >= reads);
        Check.Equal(250 * (quarters + 8), bench.Boot().LastRead().TotalWh(Flow.Delivered));
    }

    [TestMethod]
    public void A_newer_format_is_never_overwritten()
    {
        Bench bench = new Bench("2023-06-06") { ImportW = 1000 }.Boot();
        byte[] record = bench.Files.Get("state.b");
        record[3]++;
        Archive.PutFixed(record, record.Length - 4, 4, Crc32.Of(0, record, 0, record.Length - 4));
        bench.Files.Writes = new ArrayList();
        bench.Boot().Run(2 * Hour);
        Check.Equal(0, bench.Files.Writes.Count);
        Check.Equal(2000, bench.TotalWh());
        Assert.IsTrue(bench.HasFault(Faults.StorageNewer));
    }

    [TestMethod]
    public void Storage_that_cannot_be_read_at_start_up_is_left_alone_until_it_can()
    {
        Bench bench = new Bench("2023-06-06") { ImportW = 1000 }.Boot();
        bench.Run(Hour);
        bench.Files.ReadsFail = true;
        bench.Boot().Run(Hour);
        Assert.IsTrue(bench.HasFault(Faults.StorageUnreadable) && !bench.Device.RebootRequested);
        bench.Files.ReadsFail = false;
        bench.Run(Quarter);
        Assert.IsTrue(bench.Device.RebootRequested);
        Check.Equal(2250, bench.Boot().TotalWh());
    }

    [TestMethod]
    public void Damage_in_the_interval_log_costs_only_the_rest_of_a_page()
    {
        Bench bench = new Bench("2023-06-06") { ImportW = 1000 }.Boot();
        bench.Run(Day, Day);
        bench.Files.Get("reads.0")[300] ^= 1;
        int missing = 0;
        bench.Boot();
        for (int seq = 1; seq <= 96; seq++)
        {
            IntervalRead? read = bench.Device.Read(seq);
            missing += read == null ? 1 : 0;
            Assert.IsTrue(read == null || read.TotalWh(Flow.Delivered) == 250 * seq);
        }

        Assert.IsTrue(missing > 0 && missing < 30);
    }

    [TestMethod]
    public void Files_left_by_a_flashing_tool_are_applied_once_or_refused_whole()
    {
        Bench bench = new Bench("2023-06-06").Boot();
        bench.Files.Put(Commands.ImportFiles.SettingsFile, Text.Utf8.Encode("\uFEFFID = roof\r\n"));
        bench.Files.Put(Commands.ImportFiles.TariffFile, Text.Utf8.Encode("name = x\nholiday = Feb 30"));
        Check.Equal("roof", bench.Boot().Device.Settings.Id);
        Check.Equal(0, bench.Files.Get(Commands.ImportFiles.SettingsFile).Length);
        Check.Has("import-tariff.txt, line 2: there is no such date", bench.Device.Advice(Faults.ImportRefused));
    }

    private static bool IsCutDuring(Bench bench, long importWh)
    {
        try
        {
            bench.ReadAfter(Quarter, importWh);
            return false;
        }
        catch (PowerCutException)
        {
            return true;
        }
    }
}

using NetMeter.Core.Billing;
using NetMeter.Core.Storage;
using NetMeter.Core.Tariffs;
using NetMeter.Core.Tests.Support;
using static NetMeter.Core.Tests.Support.Bench;

namespace NetMeter.Rules.Tests.Stored;

/// <summary>The stores that reuse their files, filled until they have gone round.</summary>
[TestClass]
public class RingTests
{
    private static readonly long StartMs = At("2023-01-01");
    private readonly MemoryFiles _files = new();

    [TestMethod]
    public void The_read_log_keeps_its_newest_45_days_through_restarts_and_never_gives_an_older_read_for_a_newer()
    {
        const int last = 12_000;
        ReadLog log = OpenReads();
        for (int seq = 1; seq <= last; seq++)
        {
            Assert.IsTrue(log.Append(seq, StartMs + (seq * Quarter), seq % 4, Registers(seq)) && log.Flush());
            log = seq % 2500 == 0 ? OpenReads() : log;
        }

        foreach (ReadLog reader in new[] { log, OpenReads() })
        {
            long oldest = reader.NextPageSeq(0);
            Assert.IsInRange(2, last - (45 * 96), oldest);
            Assert.IsNull(reader.Read(oldest - 1) ?? reader.Read(0) ?? reader.Read(last + 1));
            for (long seq = oldest; seq <= last; seq++)
            {
                Assert.AreEqual((seq, StartMs + (seq * Quarter), seq % 4), Head(reader, seq));
                Assert.IsTrue(Registers(seq).SequenceEqual(reader.Read(seq)!.Wh));
            }

            long page = reader.NextPageSeq(last - 500);
            Assert.IsInRange(last - 499, last - 450, page);
            Assert.IsGreaterThan(page, reader.NextPageSeq(page));
            Assert.AreEqual(page, reader.FindAfter(StartMs + (page * Quarter)));
            Assert.AreEqual(page, reader.NextPageSeq(reader.FindAfter(StartMs + (page * Quarter) - 1)));
            Assert.AreEqual(1, reader.FindAfter(StartMs));
        }
    }

    [TestMethod]
    public void A_read_after_a_gap_in_time_or_numbers_keeps_its_own_and_none_is_given_before_it_is_durable()
    {
        ReadLog log = OpenReads();
        (long Seq, long EndMs, long)[] reads = [(1, StartMs, 0), (2, StartMs + Day, 0), (5, StartMs + Day + Quarter, 0), (6, StartMs, 0)];
        foreach ((long seq, long endMs, _) in reads)
        {
            log.Append(seq, endMs, 0, Registers(seq));
            Assert.IsNull(log.Read(seq));
        }

        _files.WritesFail = true;
        Assert.IsFalse(log.Flush() || log.Append(7, StartMs + Day, 0, Registers(7)));
        _files.WritesFail = false;
        Assert.IsTrue(log.Flush());
        log = OpenReads();
        CollectionAssert.AreEqual(reads, reads.Select(read => Head(log, read.Seq)).ToArray());
        Assert.IsNull(log.Read(3));
        Assert.AreEqual(0, OpenReads(epoch: 8).DurableSeq);
    }

    [TestMethod]
    public void A_record_log_holds_exactly_the_records_from_the_oldest_that_it_names()
    {
        var log = new RecordLog(new Flash(_files), "log", 819, 3, 7);
        for (int last = 1; last <= 40; last++)
        {
            log.Begin().Long(last);
            Assert.IsTrue(log.Write(last));
            for (int seq = 0; seq <= last + 1; seq++)
            {
                Assert.AreEqual(seq >= log.OldestSeq(last) && seq <= last ? seq : null, log.Read(seq)?.Long(0), $"{seq} of {last}");
            }
        }

        Assert.IsNull(new RecordLog(new Flash(_files), "log", 819, 3, 8).Read(40));
    }

    /// <summary>A record has 9 bytes besides these, and two slots of 819.</summary>
    [TestMethod]
    [DataRow(810, true)]
    [DataRow(811, true)]
    [DataRow(1629, true)]
    [DataRow(1630, false)]
    public void The_newest_long_records_are_read_back_and_one_too_long_holds_no_other_up(int length, bool fits)
    {
        var log = new RecordLog(new Flash(_files), "log", 819, 6, 7);
        for (int seq = 1; seq <= 21; seq++)
        {
            log.Begin().Bytes(Bytes(length, seq));
            Assert.IsTrue(log.Write(seq));
        }

        for (int seq = 11; seq <= 21; seq++)
        {
            CollectionAssert.AreEqual(fits ? Bytes(length, seq) : null, log.Read(seq)?.Bytes([]));
        }

        // Flash from an earlier release has these names.
        Assert.AreEqual(fits && length > 810, _files.Names.Contains("log-more.2"));
        Assert.IsTrue(_files.Names.Cast<string>().All(name => _files.Get(name).Length <= Flash.BlockBytes));
    }

    [TestMethod]
    [DataRow(500, 20)]
    [DataRow(1024, 10)]
    [DataRow(1300, 5)]
    [DataRow(1301, 15)]
    [DataRow(4096, 5)]
    public void The_shelf_fills_its_five_blocks_and_never_writes_over_a_record_in_use(int length, int room)
    {
        var flash = new Flash(_files);
        var state = new DeviceState(Tariff.Parse(Books.Flat));
        List<long> places = [];
        for (int i = 0; i < room; i++)
        {
            places.Add(Shelf.Put(flash, state, Bytes(length, i)));
            _ = i % 2 == 0 ? state.Tariffs.Entries.Add(new DatedTariff { Place = places[i] })
                : state.Undo.Points.Add(new UndoPoint { Place = places[i] });
        }

        Assert.AreEqual(Shelf.NoRoom, Shelf.Put(flash, state, Bytes(length, 99)));
        for (int i = 0; i < room; i++)
        {
            CollectionAssert.AreEqual(Bytes(length, i), Shelf.Get(flash, places[i]));
        }

        _files.Get("shelf.0")[0] ^= 1;
        Assert.AreEqual(length <= 1300, Shelf.Get(flash, places[0]) != null);
        _files.WritesFail = true;
        Assert.AreEqual(Shelf.WriteFailed, Shelf.Put(flash, new DeviceState(state.Ledger.Tariff), [1]));
    }

    [TestMethod]
    public void The_last_three_rewinds_say_which_statements_and_reads_are_void()
    {
        var log = new UndoLog();
        for (int rewind = 1; rewind <= 4; rewind++)
        {
            log.AddVoid(UndoLog.Statements, 10 * rewind, (10 * rewind) + 1);
            log.AddVoid(UndoLog.Reads, (10 * rewind) + 4, (10 * rewind) + 4);
            log.AddMove(1000 * rewind, rewind - 2);
        }

        Assert.AreEqual("20 21 30 31 40 41", string.Join(' ', Enumerable.Range(1, 50).Where(seq => log.IsVoid(UndoLog.Statements, seq))));
        Assert.AreEqual("24 34 44", string.Join(' ', Enumerable.Range(1, 50).Where(seq => log.IsVoid(UndoLog.Reads, seq))));
        Assert.AreEqual("2000 0 3000 1 4000 2", string.Join(' ', log.Moves));
    }

    [TestMethod]
    [DataRow(13, 1)]
    [DataRow(14, 2)]
    public void A_year_of_statements_waits_for_a_failing_flash(int closes, int oldest)
    {
        var waiting = new UnloggedStatements();
        for (int cycle = 1; cycle <= closes; cycle++)
        {
            waiting.Add(new Statement { Cycle = cycle, Periods = [new()] });
        }

        Assert.AreEqual((13, oldest), (waiting.Count, waiting.First().Cycle));
    }

    [TestMethod]
    public void Of_two_copies_the_newer_is_read_also_after_restarts_and_the_older_if_that_is_damaged()
    {
        for (int value = 1; value <= 5; value++)
        {
            Assert.AreEqual(value - 1, LoadPair(out SlotPair pair));
            pair.Begin().Long(value);
            Assert.AreEqual(1, pair.Write(1));
        }

        for (int at = 0; at < _files.Get("pair.a").Length; at++)
        {
            _files.Get("pair.a")[at] ^= 0x40;
            Assert.AreEqual(4, LoadPair(out SlotPair pair));
            Assert.AreEqual((1, false, FlashLock.None), (pair.Damaged, pair.Mirrored, pair.Obstacle));
            _files.Get("pair.a")[at] ^= 0x40;
        }
    }

    [TestMethod]
    [DataRow(2)]
    [DataRow(3)]
    public void The_older_copy_serves_if_the_newer_makes_no_sense_in_either_file(int writes)
    {
        LoadPair(out SlotPair pair);
        for (int value = writes - 1; value >= 0; value--)
        {
            pair.Begin().Long(value);
            pair.Write(1);
        }

        Assert.AreEqual(1, LoadPair(out pair));
        Assert.AreEqual(1, pair.Damaged);
    }

    [TestMethod]
    public void Reads_in_order_cost_one_access_to_flash_for_each_page()
    {
        ReadLog log = OpenReads();
        Assert.IsTrue(Enumerable.Range(1, 10).All(seq => log.Append(seq, StartMs + (seq * Quarter), 0, Registers(seq))) && log.Flush());
        Assert.IsNotNull(log.Read(1));
        _files.ReadsFail = true;
        Assert.IsTrue(Enumerable.Range(1, 10).All(seq => log.Read(seq)?.Seq == seq));
    }

    [TestMethod]
    public void A_copy_that_makes_no_sense_counts_as_damaged_and_both_copies_can_be_deleted()
    {
        LoadPair(out SlotPair pair);
        Assert.AreEqual(0, pair.Damaged);
        pair.Begin().Long(1);
        Assert.AreEqual(2, pair.Write(2));
        Assert.IsTrue(pair.Fits(Flash.BlockBytes - 19) && !pair.Fits(Flash.BlockBytes - 18));
        Assert.IsFalse(pair.Load(_ => false));
        Assert.AreEqual((2, true), (pair.Damaged, pair.Mirrored));
        Assert.IsTrue(pair.Delete());
        Assert.IsEmpty(_files.Names);
    }

    private static byte[] Bytes(int length, int seed) => [.. Enumerable.Range(seed, length).Select(i => (byte)i)];

    private static long[] Registers(long seq) =>
        [.. Enumerable.Range(0, PeriodSlots.Registers).Select(at => at >= PeriodSlots.Registers - 3 ? seq * 40 * at : at)];

    private static (long, long, long) Head(ReadLog log, long seq) => log.Read(seq) is { } r ? (r.Seq, r.EndUtcMs, r.Flags) : default;

    private ReadLog OpenReads(long epoch = 7)
    {
        var log = new ReadLog(new Flash(_files), epoch);
        log.Open();
        return log;
    }

    private long LoadPair(out SlotPair pair)
    {
        long value = 0;
        pair = new SlotPair(new Flash(_files), "pair");
        pair.Load(body => (value = body.Long(0)) > 0);
        return value;
    }
}

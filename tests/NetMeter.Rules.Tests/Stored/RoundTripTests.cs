using NetMeter.Core;
using NetMeter.Core.Accounting;
using NetMeter.Core.Billing;
using NetMeter.Core.Events;
using NetMeter.Core.Storage;
using NetMeter.Core.Tariffs;
using NetMeter.Core.Tests.Support;
using NetMeter.Core.Text;

namespace NetMeter.Rules.Tests.Stored;

/// <summary>A restart loses no field. A new field is either stored or named in <see cref="Fields"/>.</summary>
[TestClass]
public class RoundTripTests
{
    private static readonly Tariff Example = Tariff.Parse(Books.Example);

    [TestMethod]
    [DataRow(true)]
    [DataRow(false)]
    public void A_checkpoint_gives_every_field_back(bool flags)
    {
        DeviceState state = FullState(flags);
        byte[] bytes = Write(a => CheckpointFormat.Transfer(a, state));
        var reader = new Archive(bytes, 0, bytes.Length);
        var loaded = new DeviceState(Example);
        CheckpointFormat.Transfer(reader, loaded);

        Assert.IsFalse(reader.Failed);
        Fields.AssertSame(FullState(flags), loaded);
        Fields.AssertSame(FullStatement(flags), loaded.Unlogged.First());
        Assert.AreEqual(state.Tariffs.At(1).FromUtcMs, loaded.Tariffs.NextUtcMs);

        // Saving changes nothing in the running meter.
        Fields.AssertSame(FullState(flags), state);
    }

    [TestMethod]
    public void A_checkpoint_that_is_cut_short_anywhere_is_refused()
    {
        byte[] bytes = Write(a => CheckpointFormat.Transfer(a, FullState(true)));
        for (int length = 0; length < bytes.Length; length += 3)
        {
            var reader = new Archive(bytes[..length], 0, length);
            CheckpointFormat.Transfer(reader, new DeviceState(Example));
            Assert.IsTrue(reader.Failed, $"cut at {length}");
        }
    }

    [TestMethod]
    [DataRow(true)]
    [DataRow(false)]
    public void A_backup_gives_every_field_back(bool flags)
    {
        DeviceState state = FullState(flags);
        Backup backup = Fields.Fill(new Backup(), flags);
        backup.Tariffs = state.Tariffs;

        var board = new DeviceState(Example);
        board.Ledger.Account = SevenPeriods();
        var loaded = Backup.Read(backup.Write(state), board.Ledger);
        loaded.Copy.Install(board);
        loaded.Copy = null!;

        Fields.AssertSame(backup, loaded);
        Fields.AssertSame(AccountOf(state), AccountOf(board));
        Assert.IsTrue(board.Events.NeedsCommit);

        static object?[] AccountOf(DeviceState s) =>
            [s.Ledger.Account, s.Ledger.Open, s.Ledger.Closing, s.Ledger.IntervalStartUtcMs, s.Ledger.IntervalWh, s.ReadDates];
    }

    [TestMethod]
    public void A_backup_of_a_later_firmware_is_refused_with_the_cure()
    {
        var bytes = new TextBuffer(16);
        new Archive(bytes).Long(Flash.Version + 1);
        Archive.Seal(bytes, 0);
        Check.Refused(0, "update this board", () => Backup.Read(Base64.Encode(bytes.Bytes, bytes.Length), new DeviceState(Example).Ledger));
    }

    [TestMethod]
    public void A_backup_whose_CRC_fits_and_whose_account_makes_no_sense_is_refused()
    {
        var bytes = new TextBuffer(16);
        new Archive(bytes).Long(Flash.Version);
        Archive.Seal(bytes.AddByte(99), 0);
        Check.Refused(0, "damaged", () => Backup.Read(Base64.Encode(bytes.Bytes, bytes.Length), new DeviceState(Example).Ledger));
    }

    [TestMethod]
    public void Settling_works_on_a_whole_copy_of_the_account()
    {
        Account account = FullState(true).Ledger.Account;
        Fields.AssertSame(account, account.Copy());
    }

    [TestMethod]
    [DataRow(4, true)]
    [DataRow(5, false)]
    [DataRow(9, false)]
    [DataRow(10, true)]
    public void A_number_outside_its_range_fails_the_record(int value, bool fails)
    {
        byte[] bytes = Write(a => a.Int(value, 5, 9));
        var reader = new Archive(bytes, 0, bytes.Length);
        Assert.AreEqual(fails ? 5 : value, reader.Int(0, 5, 9));
        Assert.AreEqual(fails, reader.Failed);
    }

    [TestMethod]
    public void A_table_entry_beyond_the_table_or_a_number_without_end_fails_the_record()
    {
        byte[] bytes = Write(a => a.Longs([0, 0, 0, 7]));
        var reader = new Archive(bytes, 0, bytes.Length);
        reader.Longs(new long[3]);
        Assert.IsTrue(reader.Failed);

        reader = new Archive([.. Enumerable.Repeat((byte)0x80, 9), 1], 0, 10);
        reader.Long(0);
        Assert.IsTrue(reader.Failed);
    }

    private static byte[] Write(Action<Archive> transfer)
    {
        var buffer = new TextBuffer(1);
        transfer(new Archive(buffer));
        return buffer.ToBytes();
    }

    private static Account SevenPeriods()
    {
        var account = new Account(Election.CashOut, Example);
        account.Slots.Adopt(Tariff.Parse(Books.Head + "period a = .5\nperiod b = .4\nperiod c = .3\nperiod d = .01"), 0, slotsInUse: ~0);
        return account;
    }

    private static Statement FullStatement(bool flags)
    {
        Statement statement = Fields.Fill(
            new Statement
            {
                Periods = [new(), new()],
                Tiers = [new(), new()],
                Fees = [new(), new(), new()],
                Payouts = [new(), new()],
                FormerGarden = [new(), new()],
                Rec = new(),
            },
            flags);
        statement.Closed = true;
        return statement;
    }

    /// <summary>A state with every optional part, and a value of its own in every field.</summary>
    private static DeviceState FullState(bool flags)
    {
        var state = new DeviceState(Example) { Rebilling = new(), ReadDates = new long[2] };
        Ledger ledger = state.Ledger;
        ledger.Account = SevenPeriods();
        ledger.Account.Payables.SetAhic(2023, 1);
        ledger.Account.Payables.Add(2023, 1, 1);
        ledger.Account.Garden.Entries = new long[Garden.EntriesLength];
        ledger.Closing = new Cycle(0, 0) { Peaks = new(), RiderSums = new long[2 * PeriodSlots.Count] };
        ledger.Intake.Netting = new();
        ledger.Intake.Time.IsSet = true;
        RegisterGuard[] guards = [.. Enumerable.Range(0, Ledger.GuardCount).Select(ledger.Guard)];
        foreach (RegisterGuard guard in guards)
        {
            (guard.Run, guard.Held) = (new(), new());
            guard.Former = new() { Older = new() { Older = new() { Older = new() } } };
        }

        state.Tariffs.Entries.AddRange(new DatedTariff[] { new(), new(), new() });
        state.Undo.Points.AddRange(new UndoPoint[] { new(), new() });
        Fields.Fill(state, flags);

        // The fields that have narrow ranges, or that say whether others mean anything.
        (ledger.Open.NextElection, ledger.Closing.NextElection, state.Tariffs.Past) = (-1, (int)Election.RolloverKwh, 1);
        ledger.Account.CyclesClosed += ledger.Account.CyclesVoid;
        Array.ForEach(guards, guard => (guard.HasBaseline, guard.Trace.IsStalled, guard.Run!.Reads) = (true, true, (guard.Index % 3) + 1));
        Array.ForEach([0, 1, 2], i => state.Tariffs.At(i).Place += 1L << 40);
        Array.ForEach([0, 1], i => state.Undo.At(i).Place += 1L << 41);
        foreach (Channel channel in ledger.Channels)
        {
            channel.Queue.Add(5000, 9_000_000, 700, SpanQueue.Guessed);
            channel.Queue.Add(9_000_000, 9_500_000, 30, SpanQueue.PlacedByUptime);
            channel.Queue.TakeUntil(0, 900_000);
        }

        state.Events.LastSeq = 40;
        state.Events.NowUtcMs = 77;
        state.Events.Raise(EventCode.BaselineMoved, "net", -5, 6);
        state.Events.Raise(EventCode.TariffLost, "flat", 7, -8);
        state.Unlogged.Add(FullStatement(flags));
        return state;
    }
}

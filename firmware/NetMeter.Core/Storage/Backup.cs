using NetMeter.Core.Accounting;
using NetMeter.Core.Billing;
using NetMeter.Core.Text;

namespace NetMeter.Core.Storage;

/// <summary>All that a replacement board needs to carry an account on. It holds no secret, and names tariffs without their texts.</summary>
internal sealed class Backup
{
    /// <summary>By guard: its baseline, and when that was read; 0 if there is none.</summary>
    public readonly long[] BaselineWh = new long[Ledger.GuardCount];
    public readonly long[] BaselineUtcMs = new long[Ledger.GuardCount];

    /// <summary>By flow: energy that was counted, and was in no cycle yet.</summary>
    public readonly long[] WaitingWh = new long[Flow.Count];

    public readonly long[] MeterCrc = new long[5];
    public readonly string[] Serials = { string.Empty, string.Empty, string.Empty, string.Empty, string.Empty };
    public string Id = string.Empty;
    public long Epoch;
    public long UtcMs;
    public long HeldWh;

    /// <summary>The billing settings that differ from their defaults.</summary>
    public string Settings = string.Empty;

    /// <summary>The tariff in force and then the queued ones, with spaces between; and the times of the queued.</summary>
    public string TariffNames = string.Empty;
    public long[] TariffUtcMs = new long[0];

    /// <summary>With a queue: the open cycle's prices up to the first change, for a board that has only the later tariff.</summary>
    public Cycle? Priced;

    /// <summary>After <see cref="Read"/>.</summary>
    public AccountCopy Copy = null!;

    /// <exception cref="BadInputException">It is no backup, is damaged, or does not fit this ledger.</exception>
    public static Backup Read(string text, Ledger ledger)
    {
        const string Damaged = "that backup is damaged or cut short; give all of it, as backup printed it";
        byte[] bytes = Base64.Decode(text);
        InputChecks.Refuse(bytes.Length < 5 || !Archive.IsSealed(bytes, 0, bytes.Length - 4, bytes.Length, 0), Damaged);
        var a = new Archive(bytes, 0, bytes.Length - 4);
        var backup = new Backup { Copy = AccountCopy.Read(a, ledger) };
        backup.Transfer(a);
        InputChecks.Refuse(a.Failed || backup.Copy.IntervalStartUtcMs == 0
            || Words.Split(backup.TariffNames).Length != backup.TariffUtcMs.Length + 1, Damaged);
        return backup;
    }

    public string Write(DeviceState state)
    {
        var bytes = new TextBuffer(640);
        var a = new Archive(bytes);
        AccountCopy.Write(a, state);
        Transfer(a);
        Archive.Seal(bytes, 0);
        return Base64.Encode(bytes.Bytes, bytes.Length);
    }

    private void Transfer(Archive a)
    {
        Id = a.String(Id);
        Epoch = a.Ranged(Epoch, 1, int.MaxValue);
        UtcMs = a.Time(UtcMs);
        Settings = a.String(Settings);
        TariffNames = a.String(TariffNames);
        TariffUtcMs = a.List(TariffUtcMs, long.MaxValue);
        Priced = a.Bool(Priced != null) ? AccountFormat.Transfer(a, Priced ?? new Cycle(0, 0)) : null;
        CheckpointFormat.TransferMeters(a, MeterCrc, Serials, MeterCrc.Length);
        a.Longs(BaselineWh);
        a.Longs(BaselineUtcMs);
        a.Longs(WaitingWh);
        HeldWh = a.Count(HeldWh);
    }
}

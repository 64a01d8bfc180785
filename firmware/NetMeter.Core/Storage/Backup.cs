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

    /// <summary>By guard: its jumps that nobody had accepted or discarded.</summary>
    public readonly long[] HeldWh = new long[Ledger.GuardCount];

    /// <summary>By flow: energy that was counted and was in no cycle yet, and from when it flowed.</summary>
    public readonly long[] WaitingWh = new long[Flow.Count];
    public readonly long[] WaitingUtcMs = new long[Flow.Count];

    public readonly long[] MeterCrc = new long[5];
    public readonly string[] Serials = { string.Empty, string.Empty, string.Empty, string.Empty, string.Empty };
    public string Id = string.Empty;
    public long Epoch;
    public long UtcMs;

    /// <summary>The billing settings that differ from their defaults.</summary>
    public string Settings = string.Empty;

    /// <summary>The tariffs that the account needs. On another board, a place tells only the text's CRC.</summary>
    public TariffTimeline Tariffs = new();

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
        InputChecks.Refuse(a.Failed || backup.Copy.IntervalStartUtcMs == 0 || backup.Tariffs.Past == 0, Damaged);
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
        Tariffs.Transfer(a);
        CheckpointFormat.TransferMeters(a, MeterCrc, Serials, MeterCrc.Length);
        a.Longs(BaselineWh);
        a.Longs(BaselineUtcMs);
        a.Longs(WaitingWh);
        a.Longs(WaitingUtcMs);
        a.Longs(HeldWh);
    }
}

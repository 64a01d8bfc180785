using NetMeter.Core.Accounting;
using NetMeter.Core.Clock;
using NetMeter.Core.Events;
using NetMeter.Core.Tariffs;

namespace NetMeter.Core.Storage;

/// <summary>Everything that a checkpoint holds, and so is committed together.</summary>
internal sealed class DeviceState
{
    public const int RememberedCommands = 8;

    /// <summary>The place of the statements in <see cref="Sent"/>.</summary>
    public const int Statements = 1;

    public readonly EventQueue Events = new();
    public readonly Ledger Ledger;
    public long Epoch;
    public long ReadSeq;

    /// <summary>The last reads, statements and events that the broker acknowledged.</summary>
    public readonly long[] Sent = new long[3];

    public readonly UnloggedStatements Unlogged = new();
    public readonly TariffTimeline Tariffs = new();
    public readonly UndoLog Undo = new();

    /// <summary>Null unless a rewind or a take-over is catching up.</summary>
    public Rebilling? Rebilling;

    /// <summary>The read dates that were set, as rising local days. The first may be 0, or have passed.</summary>
    public long[] ReadDates = new long[0];

    /// <summary>The epoch whose account this board took over, or 0.</summary>
    public long TakenOverEpoch;

    public bool TariffLost;

    public readonly ClockMemory Clock = new();

    // What the state was built under. A difference from the configuration means that power failed between the two writes.
    public long ConfigRevision;
    public long TariffCrc;
    public int ReadDay = 1;

    /// <summary>For the net and the production meter: the CRC of the settings that the baselines were read under.</summary>
    public readonly long[] MeterCrc = new long[5];

    public readonly string[] Serials = { string.Empty, string.Empty, string.Empty, string.Empty, string.Empty };

    /// <summary>Changes whenever a pulse count starts anew, which makes the older pulse journal void.</summary>
    public long PulseGeneration;

    /// <summary>The ids of the latest remote commands, negated for one that was refused.</summary>
    public readonly long[] CommandIds = new long[RememberedCommands];

    public int LoginFailures;

    public DeviceState(Tariff tariff)
    {
        Ledger = new Ledger(tariff, Events);
    }
}

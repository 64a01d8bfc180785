using NetMeter.Core.Billing;
using NetMeter.Core.Configuration;
using NetMeter.Core.Events;
using NetMeter.Core.Ports;
using NetMeter.Core.Registers;
using NetMeter.Core.Tariffs;
using NetMeter.Intervals;

namespace NetMeter.Simulation.Replay;

/// <summary>A site to run on virtual time, and who watches it.</summary>
public sealed record ReplaySetup(Settings Settings, Tariff Tariff, ICrypto Crypto)
{
    /// <summary>In order of time.</summary>
    public IReadOnlyList<AccountLine> Account { get; init; } = [];

    /// <summary>The local days, as rising day numbers, on which cycles close. After the last, the read day applies again.</summary>
    public IReadOnlyList<int> ReadDays { get; init; } = [];

    /// <summary>Where the net meter's registers return to zero, or 0 if they never do.</summary>
    public long WrapWh { get; init; }

    /// <summary>No virtual time passes during a call, so this link must have finished each one when it returns.</summary>
    public IBrokerLink? Broker { get; init; }

    /// <summary>Given each read as it is logged, with the tariff in force.</summary>
    public Action<IntervalRead, Tariff>? OnRead { get; init; }

    /// <summary>Given the share of the data that is done, from 0 to 1.</summary>
    public Action<double>? OnProgress { get; init; }
}

/// <summary>All that the firmware made of a file. The last statement may be the open cycle's.</summary>
public sealed record ReplayResult(IReadOnlyList<Statement> Statements, IReadOnlyList<DeviceEvent> Events, long ReadCount)
{
    /// <summary>The times of readings that were left out, since the clock that stamped them had jumped.</summary>
    public IReadOnlyList<DateTime> RefusedTimesUtc { get; init; } = [];
}

/// <summary>A command for a moment in the account's life. A change of tariff has the new <see cref="Tariff"/>.</summary>
public sealed record AccountLine(string File, int Line, long UtcMs, string Command, Tariff? Tariff = null)
{
    /// <summary>The command's first word, in lower case.</summary>
    public string Name => Command.Split(' ')[0].ToLowerInvariant();

    public InputException Refusal(string cause) => InputException.At(File, Line, cause);
}

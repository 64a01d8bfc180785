namespace NetMeter.Simulation.Auditing;

/// <summary>A flow's true cumulative energy, at the meter's resolution, at a billing time.</summary>
internal readonly record struct Sample(long AtMs, long Wh);

/// <summary>What happened to a flow between two samples.</summary>
[Flags]
internal enum Troubles
{
    None = 0,
    PowerCut = 1,
    NoClock = 2,

    /// <summary>The device cannot be held to an even split of the energy over time.</summary>
    Uneven = 4,

    /// <summary>The count began anew, as when a meter is reset, so the energy up to its first read is gone.</summary>
    Restarted = 8,

    /// <summary>One of the meter's registers wrapped, and is so small that after an unknown time it looks like a reset.</summary>
    Wrapped = 16,

    /// <summary>The register has shown something other than its count, so the device may doubt when its steps flowed.</summary>
    Quirk = 32,

    /// <summary>The device said that it held energy, which a technician may have accepted as unclassified.</summary>
    Held = 64,
}

/// <summary>The stretch between two samples that the device is bound to have used.</summary>
internal sealed class Gap
{
    public Sample To { get; set; }

    /// <summary>On a standard net meter: the other direction's energy at the end.</summary>
    public long OppositeWh { get; set; }

    public Troubles Troubles { get; set; }

    /// <summary>The most that power cuts may have cost.</summary>
    public long CutLossWh { get; set; }

    /// <summary>After a restart of the count: the energy at its first read.</summary>
    public long ResumedWh { get; set; }

    /// <summary>The billing times that the stretch touched, which reach beyond its ends if the clock moved.</summary>
    public long EarliestMs { get; set; }

    public long LatestMs { get; set; }

    /// <summary>Its longest part in which the meter gave no answer at all.</summary>
    public (Sample From, Sample To) Dark { get; set; }

    /// <summary>Its longest part in which the meter gave no true answer, or showed none of what flowed.</summary>
    public long UnbelievedMs { get; set; }

    public long PeakW { get; set; }

    /// <summary>When the register had last moved before it.</summary>
    public long MovedAtMs { get; set; }

    /// <summary>The size of each dip or spike, from which the register came back.</summary>
    public IReadOnlyList<long> DipsWh { get; set; } = [];

    /// <summary>The size of each lasting change of count that no serial number announced; negative for a fall.</summary>
    public IReadOnlyList<long> JumpsWh { get; set; } = [];

    /// <summary>Uptime means nothing after a restart, so how long ago the last read was may be unknown.</summary>
    public bool IsUndated => Troubles.HasFlag(Troubles.NoClock | Troubles.PowerCut);

    public bool IsRestarted => Troubles.HasFlag(Troubles.Restarted) || (IsUndated && Troubles.HasFlag(Troubles.Wrapped));

    public long DarkMs => Dark.To.AtMs - Dark.From.AtMs;
}

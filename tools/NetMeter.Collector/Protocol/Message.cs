namespace NetMeter.Collector.Protocol;

/// <summary>What arrived on a topic, once it has been checked.</summary>
internal abstract record Message;

internal enum Rejection
{
    Oversized,
    UnknownMeter,
    Unsigned,
    Forged,
    Malformed,
    WrongDevice,
    NewerFormat,
}

internal sealed record Rejected(Rejection Cause) : Message
{
    public string Topic { get; init; } = "";

    public static string Name(Rejection cause) => cause switch
    {
        Rejection.Oversized => "oversized",
        Rejection.UnknownMeter => "no key for that meter",
        Rejection.Unsigned => "unsigned",
        Rejection.Forged => "wrong signature",
        Rejection.WrongDevice => "names another meter",
        Rejection.NewerFormat => "newer format",
        _ => "malformed",
    };
}

/// <summary>A read, statement, REC statement or event.</summary>
internal sealed record Numbered(string Device, long Epoch, string Topic, long Seq, ReadOnlyMemory<byte> Payload) : Message
{
    /// <summary>Set for a read only.</summary>
    public Totals? Totals { get; init; }

    /// <summary>It is a statement that a REC statement follows.</summary>
    public bool HasRec { get; init; }
}

internal readonly record struct Totals(long EndUnixSeconds, long DeliveredWh, long ReceivedWh, long ProductionWh);

internal sealed record LostRange(string Device, long Epoch, string Stream, long FromSeq, long ToSeq) : Message;

/// <summary>A state. <paramref name="SentSeq"/> is in the order of <see cref="Topics.Streams"/>.</summary>
internal sealed record MeterState(string Device, long Epoch, long[] SentSeq) : Message;

/// <summary>A meter's answer. It has no id if the meter could not authenticate the command.</summary>
internal sealed record Ack(string Device, long? Id, bool Ok, string Text, string Payload) : Message;

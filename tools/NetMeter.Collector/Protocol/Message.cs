using System.Text.Json;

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

    /// <summary>Set for an event only.</summary>
    public LoggedEvent? Event { get; init; }
}

internal sealed record LoggedEvent(string Code, long Before, long After)
{
    /// <summary>After is the id of a command that was carried out.</summary>
    public const string CommandDone = "command";

    /// <summary>Before is the former board's epoch, and After the last statement that it made.</summary>
    public const string AccountTakenOver = "account-taken-over";

    /// <summary>The stream whose numbers from Before to After were made under a wrong clock, if it is such an event.</summary>
    public string? VoidStream => Code switch { "statements-void" => Topics.Statements, "reads-void" => Topics.Reads, _ => null };

    public static LoggedEvent From(JsonElement json) =>
        new(json.GetProperty("code"u8).GetString() ?? throw new FormatException(), json.Whole("before") ?? 0, json.Whole("after") ?? 0);
}

internal readonly record struct Totals(long EndUnixSeconds, long DeliveredWh, long ReceivedWh, long ProductionWh);

internal sealed record LostRange(string Device, long Epoch, string Stream, long FromSeq, long ToSeq) : Message;

/// <summary>A state. <paramref name="SentSeq"/> is in the order of <see cref="Topics.Streams"/>.</summary>
internal sealed record MeterState(string Device, long Epoch, long[] SentSeq) : Message
{
    public ReadOnlyMemory<byte> Payload { get; init; } = "{}"u8.ToArray();

    /// <summary>The broker had kept it, so it may be of any age.</summary>
    public bool Retained { get; init; }

    /// <summary>The meter's clock, or 0 while that is not set.</summary>
    public long TimeUnixSeconds { get; init; }

    public long Backlog { get; init; }

    public bool KnowsExpiry { get; init; }

    /// <summary>It has a fault that needs someone.</summary>
    public bool IsTroubled { get; init; }

    /// <summary>The meter suspects that another board has its id.</summary>
    public bool SharesId { get; init; }

    /// <summary>It also has the members that come only after a read or an event: the open cycle and the account's backup.</summary>
    public bool IsFull { get; init; }

    /// <summary>The head-end knows better whether an epoch has changed, and whether the broker passes messages on.</summary>
    public static bool NeedsAttention(string fault) => fault is not ("new-epoch" or "broker-drops");

    public static MeterState From(string device, long epoch, long[] sentSeq, JsonElement json, ReadOnlyMemory<byte> payload)
    {
        string[] faults = json.Texts("faults");
        return new MeterState(device, epoch, sentSeq)
        {
            Payload = payload,
            TimeUnixSeconds = json.Time("time")?.ToUnixTimeSeconds() ?? 0,
            Backlog = json.Whole("backlog") ?? 0,
            KnowsExpiry = json.TryGetProperty("firmware"u8, out _),
            IsTroubled = Array.Exists(faults, NeedsAttention),
            SharesId = faults.Contains("id-clash"),
            IsFull = json.TryGetProperty("cycle"u8, out _) || json.TryGetProperty("backup"u8, out _),
        };
    }
}

/// <summary>A meter's answer. It has no id if the meter could not authenticate the command.</summary>
internal sealed record Ack(string Device, long? Id, bool Ok, string Text, string Payload) : Message
{
    public long Epoch { get; init; }

    /// <summary>The meter's clock; 0 if that is not set, or the meter knows no expiry.</summary>
    public long TimeUnixSeconds { get; init; }

    /// <summary>The command did not reach the board that it names, or not in time. Its id is not used up.</summary>
    public bool Missed =>
        !Ok && (Text == "the command is for another epoch" || Text.StartsWith("expired:", StringComparison.Ordinal));

    /// <summary>The meter no longer knows whether it has seen that id.</summary>
    public bool IdIsForgotten => !Ok && Text.StartsWith("replayed:", StringComparison.Ordinal);

    /// <summary>The meter could not have stored the id, so it did not look at the command.</summary>
    public bool FlashFailed => !Ok && Text == "the flash cannot be written";
}

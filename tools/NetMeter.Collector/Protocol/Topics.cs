using NetMeter.Intervals;

namespace NetMeter.Collector.Protocol;

/// <summary>The topics of docs/mqtt.md.</summary>
internal static class Topics
{
    public const string Root = "netmeter";
    public const string Reads = "reads";
    public const string Statements = "statements";
    public const string Rec = "rec";
    public const string Events = "events";
    public const string Lost = "lost";
    public const string State = "state";
    public const string Acks = "acks";
    public const string Commands = "commands";
    public const string DeviceRule = "a meter's id is up to 32 letters, digits, - or _";

    /// <summary>What a meter numbers and can send again. A REC statement goes with its statement.</summary>
    public static readonly string[] Streams = [Reads, Statements, Events];

    public static readonly string[] Collected = [Reads, Statements, Rec, Events, Lost, State, Acks];

    public static string Of(string device, string subtopic) => $"{Root}/{device}/{subtopic}";

    public static bool IsDevice(string name) => name.Length is > 0 and <= 32 && name.All(c => char.IsAsciiLetterOrDigit(c) || c is '-' or '_');

    public static string CheckDevice(string name) => IsDevice(name) ? name : throw new InputException($"\"{name}\": {DeviceRule}");
}

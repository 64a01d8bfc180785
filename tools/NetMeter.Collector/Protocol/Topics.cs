using System.Buffers;
using NetMeter.Intervals;

namespace NetMeter.Collector.Protocol;

/// <summary>The topics of docs/mqtt.md.</summary>
internal static class Topics
{
    private const string Root = "netmeter";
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

    private static readonly SearchValues<char> DeviceChars =
        SearchValues.Create("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_");

    public static string Of(string device, string subtopic) => $"{Root}/{device}/{subtopic}";

    /// <summary>Null unless it is a collected topic of a valid id.</summary>
    public static (string Device, string Subtopic)? Parse(string topic)
    {
        int deviceStart = Root.Length + 1;
        int deviceEnd = topic.LastIndexOf('/');
        if (!topic.StartsWith($"{Root}/", StringComparison.Ordinal) || deviceEnd < deviceStart
            || !IsDevice(topic.AsSpan(deviceStart..deviceEnd)))
        {
            return null;
        }

        foreach (string subtopic in Collected)
        {
            if (topic.AsSpan(deviceEnd + 1).SequenceEqual(subtopic))
            {
                return (topic[deviceStart..deviceEnd], subtopic);
            }
        }

        return null;
    }

    public static bool IsDevice(ReadOnlySpan<char> name) => name.Length is > 0 and <= 32 && !name.ContainsAnyExcept(DeviceChars);

    public static string CheckDevice(string name) => IsDevice(name) ? name : throw new InputException($"\"{name}\": {DeviceRule}");
}

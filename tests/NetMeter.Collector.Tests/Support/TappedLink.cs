using NetMeter.Core.Ports;

namespace NetMeter.Collector.Tests.Support;

internal sealed record Published(string Topic, byte[] Payload)
{
    public string Subtopic => Topic[(Topic.LastIndexOf('/') + 1)..];

    public string Text => System.Text.Encoding.UTF8.GetString(Payload);

    public System.Text.Json.Nodes.JsonNode Json => System.Text.Json.Nodes.JsonNode.Parse(Payload)!;

    public bool Is(string subtopic, Func<long, bool> seq) => Subtopic == subtopic && seq((long)Json["seq"]!);
}

/// <summary>
/// Stands between the firmware and its link: records, and can cut the network or lose messages. With no link it takes them all.
/// </summary>
internal sealed class TappedLink(IBrokerLink? link) : IEchoLink
{
    private bool _connected;

    public List<Published> Sent { get; } = [];

    /// <summary>The commands that reached the firmware.</summary>
    public List<byte[]> Received { get; } = [];

    /// <summary>Commands for the firmware that come by no broker.</summary>
    public Queue<byte[]> Inbox { get; } = [];

    public bool Offline { get; set; }

    /// <summary>Chooses the messages that the firmware sees acknowledged, and that nobody receives.</summary>
    public Func<Published, bool> Loses { get; set; } = _ => false;

    /// <summary>So many more commands vanish on their way.</summary>
    public int CommandsToLose { get; set; }

    public LinkState State() => Offline || !_connected ? LinkState.Down : link?.State() ?? LinkState.Ready;

    public string LastError() => link?.LastError() ?? "";

    public bool TakeEcho() => link is not IEchoLink echo || echo.TakeEcho();

    public void Connect(BrokerOptions options)
    {
        _connected = !Offline;
        if (_connected)
        {
            link?.Connect(options);
        }
    }

    public void Disconnect()
    {
        _connected = false;
        link?.Disconnect();
    }

    public void Publish(string topic, byte[] payload, int count, bool retain)
    {
        Sent.Add(new Published(topic, payload[..count]));
        if (!Loses(Sent[^1]))
        {
            link?.Publish(topic, payload, count, retain);
        }
    }

    public byte[]? Receive()
    {
        byte[]? command = Inbox.TryDequeue(out byte[]? queued) ? queued : link?.Receive();
        if (command is null || CommandsToLose-- > 0)
        {
            return null;
        }

        Received.Add(command);
        return command;
    }
}

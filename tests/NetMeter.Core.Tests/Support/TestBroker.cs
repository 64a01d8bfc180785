using System.Collections;
using NetMeter.Core.Ports;
using NetMeter.Core.Text;

namespace NetMeter.Core.Tests.Support;

/// <summary>A broker that keeps what it is sent, and can be down or lose acknowledgements.</summary>
internal sealed class TestBroker : IBrokerLink
{
    /// <summary>Each as "topic payload".</summary>
    public readonly ArrayList Messages = new();

    public readonly ArrayList Commands = new();
    public bool Down;

    /// <summary>The next message whose topic ends with this arrives, but its PUBACK does not.</summary>
    public string? LoseAckOf;

    /// <summary>The next message whose topic ends with this finds the heap full.</summary>
    public string? NoRoomFor;

    public int Connects;
    private LinkState _state;

    /// <summary>The payloads published on one of the device's topics, in order.</summary>
    public string[] On(string subtopic)
    {
        var found = new ArrayList();
        foreach (string message in Messages)
        {
            int space = message.IndexOf(' ');
            if (message.Substring(0, space).EndsWith("/" + subtopic))
            {
                found.Add(message.Substring(space + 1));
            }
        }

        return Words.ToArray(found);
    }

    public string Last(string subtopic) => On(subtopic).Length == 0 ? "" : On(subtopic)[On(subtopic).Length - 1];

    public LinkState State() => _state = Down ? LinkState.Down : _state;

    public string LastError() => "refused";

    public void Connect(BrokerOptions options)
    {
        Connects++;
        _state = Down ? LinkState.Down : LinkState.Ready;
    }

    public void Disconnect() => _state = LinkState.Down;

    public void Publish(string topic, byte[] payload, int count, bool retain)
    {
        if (NoRoomFor != null && topic.EndsWith(NoRoomFor))
        {
            NoRoomFor = null;
#pragma warning disable CA2201 // The test needs the very exception that a full heap throws.
            throw new System.OutOfMemoryException();
#pragma warning restore CA2201
        }

        Messages.Add(topic + " " + Utf8.Decode(payload, 0, count));
        if (LoseAckOf != null && topic.EndsWith(LoseAckOf))
        {
            LoseAckOf = null;
            _state = LinkState.Sending;
        }
    }

    public byte[]? Receive()
    {
        byte[]? command = Commands.Count == 0 ? null : (byte[])Commands[0]!;
        if (command != null)
        {
            Commands.RemoveAt(0);
        }

        return command;
    }
}

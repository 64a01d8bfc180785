using NetMeter.Core.Ports;

namespace NetMeter.Simulation.Faults;

/// <summary>The link and the broker behind it. What reaches the broker goes to the sink, with whether the head-end gets it too.</summary>
internal sealed class VirtualBroker(World world, Action<string, ReadOnlyMemory<byte>, bool> sink) : IBrokerLink
{
    private const int HeldCommands = 4;

    private readonly Queue<byte[]> _commands = new();
    private LinkState _state;

    public bool Outage { get; set; }

    /// <summary>Of a hundred messages, how many go wrong.</summary>
    public int FaultPercent { get; set; }

    public bool HasCommands => _commands.Count > 0;

    /// <summary>The session is clean, so a command reaches only a device that is connected.</summary>
    public void Deliver(byte[] command)
    {
        if (State() >= LinkState.Ready && _commands.Count < HeldCommands)
        {
            _commands.Enqueue(command);
        }
    }

    public LinkState State() => _state = Outage && _state >= LinkState.Ready ? LinkState.Down : _state;

    public string LastError() => "connection refused";

    public void Connect(BrokerOptions options)
    {
        _state = LinkState.Ready;
        if (Outage || world.Dice.Percent(FaultPercent))
        {
            world.Count("refused connections");
            _state = world.Dice.Pick(LinkState.Down, LinkState.Connecting);
        }
    }

    public void Disconnect()
    {
        _state = LinkState.Down;
        _commands.Clear();
    }

    public void Publish(string topic, byte[] payload, int count, bool retain)
    {
        if (_state != LinkState.Ready)
        {
            throw new InvalidOperationException("the core published on a link that was not ready");
        }

        long fault = world.Dice.Percent(FaultPercent) ? world.Dice.Between(1, 3) : 0;
        if (fault != 0)
        {
            world.Count(fault == 1 ? "messages dropped on the way" : fault == 2 ? "lost PUBACKs" : "messages accepted but lost", topic);
        }

        if (fault != 1)
        {
            sink(topic, payload.AsMemory(0, count), fault != 3);
        }

        _state = fault is 1 or 2 ? world.Dice.Pick(LinkState.Down, LinkState.Sending) : _state;
    }

    public byte[]? Receive() => _commands.TryDequeue(out byte[]? command) ? command : null;
}

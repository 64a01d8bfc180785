using System.Text.Json;
using NetMeter.Core;
using NetMeter.Simulation.Auditing;

namespace NetMeter.Simulation.Faults;

/// <summary>Signs commands, sends each until it is answered, and asks again for records that are missing.</summary>
internal sealed class HeadEnd(World world, Board board)
{
    private const string Topic = $"netmeter/{Site.Id}/commands";

    private readonly List<byte[]> _sent = [];
    private readonly Dictionary<string, long> _askedTo = [];
    private long _epoch;

    /// <summary>The newest command's id.</summary>
    public long Id { get; private set; }

    private Inbox Inbox => board.Auditor.Inbox;

    public void Send(string command)
    {
        byte[] body = JsonSerializer.SerializeToUtf8Bytes(new { v = 1, device = Site.Id, epoch = Inbox.Epoch, id = ++Id, command })[..^1];
        _sent.Add([.. body, .. Inbox.Signature(Site.Key, Topic, body)]);
        world.Tell($"head-end: {Id} {command}");
        board.Broker.Deliver(_sent[^1]);
    }

    /// <summary>Whether the newest command was carried out; null, after sending it again, while that is not known.</summary>
    public bool? Result()
    {
        // A device that cannot write its flash cannot remember the id either, so that refusal is not final.
        if (Inbox.Acks.Remove(Id, out (bool Ok, string Message) ack) && !ack.Message.Contains("flash", StringComparison.Ordinal)
            && !ack.Message.Contains("epoch", StringComparison.Ordinal))
        {
            world.Tell($"head-end: {Id} {ack}");
            return ack.Ok;
        }

        world.Count("commands sent again");
        board.Broker.Deliver(_sent[^1]);
        return null;
    }

    /// <summary>Delivers one of the latest commands, or any earlier one, once more.</summary>
    public void Replay()
    {
        if (_sent.Count > 0)
        {
            world.Count("commands replayed");
            board.Broker.Deliver(_sent[^(int)world.Dice.Scaled(1, _sent.Count)]);
        }
    }

    /// <summary>Asks once for the next range that is missing. False if there is none.</summary>
    public bool AskForMissing(Device device)
    {
        if (_epoch != device.Epoch)
        {
            _epoch = device.Epoch;
            _askedTo.Clear();
        }

        return Inbox.Epoch != 0
            && (Ask(Inbox.Events, device.LastEventSeq) || Ask(Inbox.Statements, device.LastStatementSeq)
            || Ask(Inbox.Reads, device.LastReadSeq));
    }

    private bool Ask<T>(Feed<T> feed, long lastSeq)
    {
        (long From, long To)? gap = feed.FirstGap(_askedTo.GetValueOrDefault(feed.Name) + 1, lastSeq);
        _askedTo[feed.Name] = gap?.To ?? lastSeq;
        if (gap is var (from, to))
        {
            world.Count("resends asked for");
            Send($"resend {feed.Name} {from} {to}");
        }

        return gap is not null;
    }
}

using System.Security.Cryptography;
using System.Text;
using System.Text.Json;

namespace NetMeter.Simulation.Auditing;

/// <summary>One numbered stream of one epoch: all that reached the broker, and which of it reached the head-end.</summary>
internal sealed class Feed<T>(string name, Func<T, T, bool> same, Findings findings)
{
    private readonly Dictionary<long, T> _records = [];
    private readonly HashSet<long> _delivered = [];
    private readonly HashSet<long> _declaredLost = [];

    public string Name => name;

    public long Highest { get; private set; }

    public IEnumerable<T> InOrder => _records.OrderBy(pair => pair.Key).Select(pair => pair.Value);

    public bool TryGet(long seq, out T record) => _records.TryGetValue(seq, out record!);

    public void Add(long seq, T record, bool delivered)
    {
        if (!_records.TryAdd(seq, record) && !same(_records[seq], record))
        {
            findings.Add("reuse", $"{name} {seq} was published twice with different content: {_records[seq]}, then {record}");
        }

        Advance(seq, seq);
        _ = delivered && _delivered.Add(seq);
    }

    public void DeclareLost(long fromSeq, long toSeq)
    {
        Advance(fromSeq, toSeq);
        for (long seq = fromSeq; seq <= toSeq; seq++)
        {
            _declaredLost.Add(seq);
        }
    }

    /// <summary>The first run of numbers within a range that the head-end lacks.</summary>
    public (long From, long To)? FirstGap(long fromSeq, long toSeq)
    {
        while (fromSeq <= toSeq && _delivered.Contains(fromSeq))
        {
            fromSeq++;
        }

        long last = fromSeq;
        while (last < toSeq && !_delivered.Contains(last + 1))
        {
            last++;
        }

        return fromSeq <= toSeq ? (fromSeq, last) : null;
    }

    /// <summary>A record may be missing only if it was declared lost, and is older than the log is deep or was struck by bit rot.</summary>
    public void CheckComplete(long lastSeq, long depth, long rotted)
    {
        findings.Expect("delivery", $"the highest of the {name}", lastSeq, Highest);
        for (long seq = 1; seq <= Highest; seq++)
        {
            if (!_delivered.Contains(seq) && !(_declaredLost.Contains(seq) && (seq <= Highest - depth || rotted-- > 0)))
            {
                findings.Add("delivery", $"{name} {seq} of {Highest} never arrived");
            }
        }
    }

    private void Advance(long fromSeq, long toSeq)
    {
        if (fromSeq > Highest + 1)
        {
            findings.Add("delivery", $"{name} skipped from {Highest} to {fromSeq}");
        }

        Highest = Math.Max(Highest, toSeq);
    }
}

/// <summary>Verifies and files what the device publishes in one epoch.</summary>
internal sealed class Inbox(byte[] key, Findings findings)
{
    private const int SignatureBytes = 74;

    private Registers _shown = new();

    /// <summary>0 until a numbered record has arrived.</summary>
    public long Epoch { get; private set; }

    public Feed<PublishedRead> Reads { get; } =
        new("reads", (a, b) => a.EndMs == b.EndMs && a.Flags == b.Flags && a.Wh.Matches(b.Wh), findings);

    public Feed<PublishedStatement> Statements { get; } = new("statements", (a, b) => JsonElement.DeepEquals(a.Json, b.Json), findings);

    public Feed<PublishedEvent> Events { get; } = new("events", (a, b) => a == b, findings);

    /// <summary>The acknowledgements that reached the head-end, by command id.</summary>
    public Dictionary<long, (bool Ok, string Message)> Acks { get; } = [];

    /// <summary>The REC statements' payments, by cycle.</summary>
    public Dictionary<long, long> RecCents { get; } = [];

    /// <summary>The end of a signed payload, as docs/mqtt.md defines it.</summary>
    public static byte[] Signature(byte[] key, string topic, ReadOnlySpan<byte> body)
    {
        byte[] digest = HMACSHA256.HashData(key, (byte[])[.. Encoding.UTF8.GetBytes(topic), (byte)'\n', .. body]);
        return Encoding.UTF8.GetBytes($",\"sig\":\"{Convert.ToHexStringLower(digest)}\"}}");
    }

    /// <param name="topic">The whole topic.</param>
    /// <param name="payload">As it reached the broker.</param>
    /// <param name="delivered">False if the broker then lost it.</param>
    public void Accept(string topic, ReadOnlyMemory<byte> payload, bool delivered)
    {
        string kind = topic[(topic.LastIndexOf('/') + 1)..];
        if (kind is "status" or "config")
        {
            return;
        }

        if (payload.Length < SignatureBytes || !payload.Span.EndsWith(Signature(key, topic, payload.Span[..^SignatureBytes])))
        {
            findings.Add("signature", $"a message on {topic} is not signed with the device's key");
            return;
        }

        using JsonDocument document = JsonDocument.Parse(payload);
        JsonElement json = document.RootElement;
        long epoch = json.Number("epoch");
        if (kind == "acks")
        {
            AcceptAck(json, delivered);
        }
        else if (kind == "state")
        {
            AcceptState(json, epoch);
        }
        else
        {
            Epoch = Epoch == 0 ? epoch : Epoch;
            findings.Expect("epoch", $"the epoch of {kind}", Epoch, epoch);
            AcceptRecord(kind, json, delivered);
        }
    }

    private void AcceptAck(JsonElement json, bool delivered)
    {
        if (delivered && json.GetProperty("id").ValueKind == JsonValueKind.Number)
        {
            Acks[json.Number("id")] = (json.Text("result") == "ok", json.Text("message"));
        }
    }

    private void AcceptState(JsonElement json, long epoch)
    {
        if (epoch != Epoch || !json.TryGetProperty("end", out _))
        {
            return;
        }

        Registers wh = Summed(json, "state");
        if (wh.FallsBelow(_shown))
        {
            findings.Add("fall", $"the state of {json.Text("end")} is below an earlier one");
        }

        _shown = wh;
    }

    private void AcceptRecord(string kind, JsonElement json, bool delivered)
    {
        long seq = kind == "lost" ? 0 : json.Number("seq");
        switch (kind)
        {
            case "reads":
                Reads.Add(
                    seq, new PublishedRead(seq, json.TimeMs("end"), Summed(json, kind), json.GetProperty("flags").GetRawText()), delivered);
                break;
            case "statements":
                Summed(json, kind);
                Statements.Add(seq, new PublishedStatement(json.Clone()), delivered);
                break;
            case "events":
                var entry = new PublishedEvent(
                    seq, json.TimeMs("time"), json.Text("code"), json.Text("detail"), json.Number("before"), json.Number("after"));
                Events.Add(seq, entry, delivered);
                break;
            case "rec":
                RecCents[seq] = json.Number("paymentCents");
                break;
            default:
                string stream = json.Text("stream");
                Action<long, long> declare = stream == Reads.Name ? Reads.DeclareLost : stream == Events.Name ? Events.DeclareLost
                    : Statements.DeclareLost;
                declare(json.Number("fromSeq"), json.Number("toSeq"));
                break;
        }
    }

    private Registers Summed(JsonElement json, string kind)
    {
        Registers wh = Registers.From(json);
        for (int flow = 0; flow < Registers.Flows; flow++)
        {
            if (wh.Total(flow) != json.Number(Registers.FlowNames[flow]))
            {
                findings.Add("sum", $"the periods of a message on {kind} do not add up to its {Registers.FlowNames[flow]}");
            }
        }

        return wh;
    }
}

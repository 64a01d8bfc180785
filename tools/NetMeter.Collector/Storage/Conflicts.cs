using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using NetMeter.Collector.Protocol;

namespace NetMeter.Collector.Storage;

/// <summary>Tells a copy of a stored message from another message with its number, as a restored or cloned meter makes.</summary>
internal static class Conflicts
{
    private const string SelectStored =
        "SELECT seq, payload FROM messages WHERE device = $1 AND epoch = $2 AND topic = $3 AND seq >= $4 AND seq <= $5";

    private const string Insert = "INSERT INTO conflicts VALUES ($1, $2, $3, $4, $5, $6) ON CONFLICT DO NOTHING";

    /// <summary>Numbers this close together are looked up at once.</summary>
    private const int Neighbours = 256;

    /// <summary>
    /// What a record says. Its bytes may differ when it is sent again: a new key changes the signature, a new tariff adds periods, and new
    /// firmware adds members.
    /// </summary>
    private static readonly string[] Essentials =
    [
        "end", "from", "to", "time", "code", "before", "after", "deliveredWh", "receivedWh", "productionWh", "amountDueCents", "bankCents",
        "paymentCents",
    ];

    /// <summary>Keeps those of the messages that differ from the stored one of their number, and returns the ones that are new.</summary>
    public static List<Numbered> Keep(Database database, IEnumerable<Numbered> repeated)
    {
        List<(Numbered Message, string Digest)> differing = [];
        foreach (var run in repeated.GroupBy(m => (m.Device, m.Epoch, m.Topic, m.Seq / Neighbours)))
        {
            Dictionary<long, string> stored = database.Query(
                SelectStored,
                row => (row.GetInt64(0), row.GetString(1)),
                run.Key.Device, run.Key.Epoch, run.Key.Topic, run.Min(m => m.Seq), run.Max(m => m.Seq)).ToDictionary();
            foreach (Numbered message in run)
            {
                string text = Encoding.UTF8.GetString(message.Payload.Span);
                if (stored.TryGetValue(message.Seq, out string? first) && first != text && DigestOf(first) != DigestOf(text))
                {
                    differing.Add((message, DigestOf(text)));
                }
            }
        }

        HashSet<int> known = [.. database.ExecuteEach(Insert, differing.Select(other => new object?[]
        {
            other.Message.Device, other.Message.Epoch, other.Message.Topic, other.Message.Seq, other.Digest, other.Message.Payload,
        }))];
        return [.. differing.Where((_, position) => !known.Contains(position)).Select(other => other.Message)];
    }

    private static string DigestOf(string payload)
    {
        JsonElement json = JsonMembers.Parse(payload);
        IEnumerable<string> values =
            Essentials.Select(name => json.Member(name) is { ValueKind: not JsonValueKind.Undefined } value ? value.GetRawText() : "");
        return Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(string.Join('\n', values))).AsSpan(0, 8));
    }
}

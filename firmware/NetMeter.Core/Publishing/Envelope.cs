using NetMeter.Core.Configuration;
using NetMeter.Core.Json;
using NetMeter.Core.Ports;
using NetMeter.Core.Text;
using NetMeter.Core.Transitions;

namespace NetMeter.Core.Publishing;

/// <summary>What every message has: its topic, its first members and its signature. docs/mqtt.md defines them.</summary>
internal sealed class Envelope
{
    /// <summary>The length of <c>,"sig":"..."}</c>.</summary>
    public const int SignatureBytes = 74;

    public string Topic = string.Empty;
    private readonly Metering _metering;
    private readonly ICrypto _crypto;
    private readonly JsonWriter _json;
    private int _payloadStart;

    public Envelope(Metering metering, ICrypto crypto)
    {
        _metering = metering;
        _crypto = crypto;
        _json = new JsonWriter(metering.Vault.Flash.Work);
    }

    private Settings Settings => _metering.Settings;

    /// <summary>Compares in a time that does not depend on where the two differ.</summary>
    public static bool SameBytes(byte[] a, int offset, byte[] b, int count)
    {
        int difference = 0;
        for (int i = 0; i < count; i++)
        {
            difference |= a[offset + i] ^ b[i];
        }

        return difference == 0;
    }

    /// <summary>Starts a message in the scratch buffer. Nothing else may use that until it is sent.</summary>
    public JsonWriter Begin(string subtopic)
    {
        Topic = "netmeter/" + Settings.Id + "/" + subtopic;
        _payloadStart = _json.Text.Clear().Add(Topic).AddByte('\n').Length;
        return Open(_json);
    }

    public JsonWriter Open(JsonWriter json) => json.Begin().Number("v", 1).String("device", Settings.Id).Number("epoch", _metering.Epoch);

    /// <summary>Signs the message begun, and hands it to the link.</summary>
    public void Send(IBrokerLink link, bool retain)
    {
        TextBuffer text = Settings.Key.Length > 0 ? AddSignature(_json.Text, _json.Text) : _json.Text.AddByte('}');
        int count = text.Length - _payloadStart;
        System.Array.Copy(text.Bytes, _payloadStart, text.Bytes, 0, count);
        link.Publish(Topic, text.Bytes, count, retain);
    }

    public bool IsSigned(string topic, byte[] payload)
    {
        int signedBytes = payload.Length - SignatureBytes;
        if (signedBytes < 1)
        {
            return false;
        }

        // An array of just the right length, so that a host need not copy it again.
        TextBuffer signed = new TextBuffer(topic.Length + 1 + signedBytes).Add(topic).AddByte('\n').Add(payload, 0, signedBytes);
        return SameBytes(payload, signedBytes, AddSignature(signed, new TextBuffer(SignatureBytes)).Bytes, SignatureBytes);
    }

    private TextBuffer AddSignature(TextBuffer signed, TextBuffer text)
    {
        byte[] digest = _crypto.HmacSha256(Settings.Key, signed.Bytes, signed.Length);
        return text.Add(",\"sig\":\"").AddHex(digest).AddByte('"').AddByte('}');
    }
}

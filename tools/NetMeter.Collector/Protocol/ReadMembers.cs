using System.Text.Json;

namespace NetMeter.Collector.Protocol;

/// <summary>A read's members, taken in one pass because nearly all that is stored is reads. A number that is absent stays -1.</summary>
internal struct ReadMembers
{
    public long Version = -1;
    public long Epoch = -1;
    public long Seq = -1;
    public long DeliveredWh = -1;
    public long ReceivedWh = -1;
    public long ProductionWh = -1;
    public DateTime End;
    public bool? NamesDevice;
    public bool HasFlags;

    /// <summary>Throws as <see cref="Utf8JsonReader"/> does, if the JSON is not valid or a member is of the wrong kind.</summary>
    public ReadMembers(ReadOnlySpan<byte> payload, string device)
    {
        var json = new Utf8JsonReader(payload);
        json.Read();
        while (json.Read() && json.TokenType == JsonTokenType.PropertyName)
        {
            ReadOnlySpan<byte> name = json.ValueSpan;
            json.Read();
            if (name.SequenceEqual("flags"u8))
            {
                TakeFlags(ref json);
            }
            else if (json.TokenType == JsonTokenType.Number)
            {
                TakeNumber(name, ref json);
            }
            else if (name.SequenceEqual("device"u8))
            {
                NamesDevice = json.ValueTextEquals(device);
            }
            else if (name.SequenceEqual("end"u8))
            {
                End = json.GetDateTime();
            }
            else
            {
                json.Skip();
            }
        }

        // This throws if anything follows the object.
        json.Read();
    }

    private void TakeNumber(ReadOnlySpan<byte> name, ref Utf8JsonReader json)
    {
        long value = json.TryGetInt64(out long whole) ? whole : -1;
        Version = name.SequenceEqual("v"u8) ? value : Version;
        Epoch = name.SequenceEqual("epoch"u8) ? value : Epoch;
        Seq = name.SequenceEqual("seq"u8) ? value : Seq;
        DeliveredWh = name.SequenceEqual("deliveredWh"u8) ? value : DeliveredWh;
        ReceivedWh = name.SequenceEqual("receivedWh"u8) ? value : ReceivedWh;
        ProductionWh = name.SequenceEqual("productionWh"u8) ? value : ProductionWh;
    }

    private void TakeFlags(ref Utf8JsonReader json)
    {
        HasFlags = json.TokenType == JsonTokenType.StartArray ? true : throw new FormatException();
        while (json.Read() && json.TokenType != JsonTokenType.EndArray)
        {
            _ = json.GetString() ?? throw new FormatException();
        }
    }
}

using NetMeter.Core.Commands;
using NetMeter.Core.Configuration;
using NetMeter.Core.Events;
using NetMeter.Core.Json;
using NetMeter.Core.Ports;
using NetMeter.Core.Storage;
using NetMeter.Core.Text;
using NetMeter.Core.Time;
using NetMeter.Core.Transitions;
using static NetMeter.Core.InputChecks;

namespace NetMeter.Core.Publishing;

/// <summary>Authenticates commands from the head-end, runs each at most once, and holds the acknowledgement until it is sent.</summary>
internal sealed class RemoteCommands
{
    /// <summary>Strangers get an answer at most this often.</summary>
    private const long StrangerAckMs = 250;

    private const int KeyBytes = 32;

    /// <summary>A payload up to this long always fits, so junk of the usual size costs no look at the heap.</summary>
    private const int ShortBytes = 512;

    /// <summary>
    /// The acknowledgement is final only once its id is committed. Until then a power cut would let a copy of the command run.
    /// </summary>
    public bool AckNeedsCommit;

    private readonly Metering _metering;
    private readonly CommandSet _commands;
    private readonly Envelope _envelope;
    private readonly ICrypto _crypto;
    private CommandResult? _result;
    private long _id;
    private bool _duplicate;
    private long _nextStrangerAckMs;

    public RemoteCommands(Metering metering, CommandSet commands, Envelope envelope, ICrypto crypto)
    {
        _metering = metering;
        _commands = commands;
        _envelope = envelope;
        _crypto = crypto;
    }

    public bool HasAck => _result != null;

    /// <summary>True if a command ran, which neither junk nor a copy of an earlier one can cause.</summary>
    public bool Receive(byte[]? payload, long nowMs)
    {
        if (payload == null)
        {
            return false;
        }

        _id = 0;
        _duplicate = false;
        AckNeedsCommit = false;
        CommandMessage? message = null;
        try
        {
            message = Authenticate(payload);
            _id = message.Id;

            // Only the message holds the payload now, and lets go of it before the command runs.
            payload = null;
            _result = Run(message, nowMs);
            AckNeedsCommit = true;
        }
        catch (BadInputException e)
        {
            // Epoch 0 is how a head-end asks for the epoch, where the broker keeps no state.
            if (message == null || message.Epoch != 0)
            {
                _metering.LogRecurring(EventCode.CommandRefused, e.Cause, 0, _id);
            }

            if (_id != 0 || nowMs >= _nextStrangerAckMs)
            {
                _result = new CommandResult(false, e.Cause);
                _nextStrangerAckMs = nowMs + StrangerAckMs;
            }
        }

        return AckNeedsCommit && !_duplicate;
    }

    public void BeginAck(long nowMs)
    {
        JsonWriter json = _envelope.Begin("acks");
        (_id == 0 ? json.Null("id") : json.Number("id", _id)).String("result", _result!.Ok ? "ok" : "refused");
        json.Bool("duplicate", _duplicate).String("message", _result.Message).Time("time", _metering.Clock.UtcMs(nowMs));
    }

    public void AckDelivered()
    {
        _result = null;
        AckNeedsCommit = false;
    }

    private CommandMessage Authenticate(byte[] payload)
    {
        Settings settings = _metering.Settings;
        Refuse(payload.Length > BrokerOptions.MaxCommandBytes, "the message is longer than 3072 bytes");
        Refuse(settings.Key.Length == 0, "no key is set, so all commands are refused");
        HeapGuard heap = _metering.Vault.Heap;
        Refuse(payload.Length == 0 ? heap.IsLimited : payload.Length > ShortBytes && !heap.HasRoom(payload.Length), HeapGuard.Refusal);
        Refuse(!_envelope.IsSigned(settings.Broker.CommandTopic, payload), "the signature is missing or wrong");
        var message = new CommandMessage(payload);
        Refuse(message.Id == 0, "the command has no id");
        return message;
    }

    private CommandResult Run(CommandMessage message, long nowMs)
    {
        Refuse(message.Version != 1, "this firmware takes commands with v 1");
        Refuse(message.Device != _metering.Settings.Id, "the command is for another device");
        Refuse(message.Epoch != _metering.Epoch, "the command is for another epoch");
        long[] ids = _metering.CommandIds;
        int oldest = 0;
        for (int i = 0; i < ids.Length; i++)
        {
            if (Exact.Abs(ids[i]) == message.Id)
            {
                _duplicate = true;
                return new CommandResult(ids[i] > 0, ids[i] > 0 ? "already done" : "already refused");
            }

            oldest = Exact.Abs(ids[i]) < Exact.Abs(ids[oldest]) ? i : oldest;
        }

        Refuse(message.Id < Exact.Abs(ids[oldest]), "replayed: the id must be above " + Numbers.Whole(Exact.Abs(ids[oldest])));
        long nowUtcMs = _metering.Clock.IsSet ? _metering.Clock.UtcMs(nowMs) : _metering.LastKnownUtcMs;
        if (message.ExpiresUnixSeconds >= 0 && message.ExpiresUnixSeconds < nowUtcMs / 1000)
        {
            throw new BadInputException("expired: it was good until " + TimeText.Utc(1000 * message.ExpiresUnixSeconds));
        }

        Refuse(_metering.Vault.Failing || _metering.Vault.Flash.Lock != FlashLock.None, "the flash cannot be written");

        _metering.Vault.Heap.RequireForString(message.CommandBytes);

        // The id is stored in the same commit as the command's effect.
        string text = Words.Trim(message.TakeCommand());
        string line = CommandSet.FirstLine(Words.Clip(text, KeyValueReader.MaxLineChars));
        CommandResult result = line == "rotate-key"
            ? RotateKey(Words.Split(Words.From(Words.Clip(text, KeyValueReader.MaxLineChars), line.Length)), nowMs)
            : _commands.Execute(text, true, nowMs);
        _metering.RecordCommand(oldest, message.Id, result.Ok, result.Ok ? line : result.Message, nowMs);
        return result;
    }

    /// <summary>Takes a check value of the new key, and that key under a pad which only the present key can make.</summary>
    private CommandResult RotateKey(string[] words, long nowMs)
    {
        byte[] present = _metering.Settings.Key;
        byte[]? key = words.Length == 2 ? Numbers.ParseHex(words[1]) : null;
        if (key != null && key.Length == KeyBytes)
        {
            if (words[0] == Hex(Mac(present, "netmeter-key-check")))
            {
                return new CommandResult(true, "that key is already in use");
            }

            byte[] pad = Mac(present, "netmeter-key-wrap\n" + words[0]);
            for (int i = 0; i < KeyBytes; i++)
            {
                key[i] ^= pad[i];
            }

            if (words[0] == Hex(Mac(key, "netmeter-key-check")))
            {
                return _commands.Execute("set key = " + Hex(key), false, nowMs);
            }
        }

        return new CommandResult(false, "the new key is not wrapped for this meter's present key");
    }

    private static string Hex(byte[] bytes) => new TextBuffer(2 * KeyBytes).AddHex(bytes).ToString();

    private byte[] Mac(byte[] key, string text)
    {
        byte[] bytes = Utf8.Encode(text);
        return _crypto.HmacSha256(key, bytes, bytes.Length);
    }
}

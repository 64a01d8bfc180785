using NetMeter.Core.Commands;
using NetMeter.Core.Configuration;
using NetMeter.Core.Events;
using NetMeter.Core.Json;
using NetMeter.Core.Ports;
using NetMeter.Core.Storage;
using NetMeter.Core.Text;
using static NetMeter.Core.InputChecks;

namespace NetMeter.Core.Publishing;

/// <summary>Authenticates commands from the head-end, runs each at most once, and holds the acknowledgement until it is sent.</summary>
internal sealed class RemoteCommands
{
    /// <summary>Strangers get an answer at most this often, so that a flood cannot crowd out the reads.</summary>
    private const long StrangerAckMs = 250;

    private readonly Vault _vault;
    private readonly CommandSet _commands;
    private readonly Envelope _envelope;
    private CommandResult? _result;
    private long _id;
    private bool _duplicate;
    private long _nextStrangerAckMs;

    public RemoteCommands(Vault vault, CommandSet commands, Envelope envelope)
    {
        _vault = vault;
        _commands = commands;
        _envelope = envelope;
    }

    public bool HasAck => _result != null;

    /// <summary>
    /// The acknowledgement is final only once its id is committed. Until then a power cut would let a copy of the command run.
    /// </summary>
    public bool AckNeedsCommit { get; private set; }

    public void Receive(byte[] payload, long nowMs)
    {
        DeviceState state = _vault.State;
        _id = 0;
        _duplicate = false;
        AckNeedsCommit = false;
        try
        {
            CommandMessage message = Authenticate(payload);
            _id = message.Id;
            _result = Run(message, state, nowMs);
            AckNeedsCommit = true;
        }
        catch (BadInputException e)
        {
            state.Events.RaiseRecurring(EventCode.CommandRefused, e.Cause, 0, _id);
            if (_id != 0 || nowMs >= _nextStrangerAckMs)
            {
                _result = new CommandResult(false, e.Cause);
                _nextStrangerAckMs = nowMs + StrangerAckMs;
            }
        }
    }

    public void BeginAck()
    {
        JsonWriter json = _envelope.Begin("acks");
        (_id == 0 ? json.Null("id") : json.Number("id", _id)).String("result", _result!.Ok ? "ok" : "refused");
        json.Bool("duplicate", _duplicate).String("message", _result.Message);
    }

    public void AckDelivered()
    {
        _result = null;
        AckNeedsCommit = false;
    }

    private CommandMessage Authenticate(byte[] payload)
    {
        Settings settings = _vault.Config.Current.Settings;
        Refuse(payload.Length > BrokerOptions.MaxCommandBytes, "the message is longer than 3072 bytes");
        Refuse(settings.Key.Length == 0, "no key is set, so all commands are refused");
        Refuse(!_envelope.IsSigned(settings.Broker.CommandTopic, payload), "the signature is missing or wrong");
        var message = new CommandMessage(payload);
        Refuse(message.Id == 0, "the command has no id");
        return message;
    }

    private CommandResult Run(CommandMessage message, DeviceState state, long nowMs)
    {
        Refuse(message.Version != 1, "this firmware takes commands with v 1");
        Refuse(message.Device != _vault.Config.Current.Settings.Id, "the command is for another device");
        Refuse(message.Epoch != state.Epoch, "the command is for another epoch");
        long[] ids = state.CommandIds;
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
        Refuse(_vault.Failing || _vault.Flash.Lock != FlashLock.None, "the flash cannot be written");

        // The id is stored in the same commit as the command's effect.
        CommandResult result = _commands.Execute(message.Command, true, nowMs);
        ids[oldest] = result.Ok ? message.Id : -message.Id;
        string detail = result.Ok ? CommandSet.FirstLine(Words.Trim(message.Command)) : result.Message;
        state.Events.Raise(result.Ok ? EventCode.Command : EventCode.CommandRefused, detail, 0, message.Id);
        _vault.Save(nowMs);
        return result;
    }
}

using NetMeter.Collector.Keys;
using NetMeter.Collector.Protocol;
using NetMeter.Core.Ports;
using NetMeter.Intervals;

namespace NetMeter.Collector;

/// <summary>How a command ended. <paramref name="Ack"/> is the meter's verified payload, or null if none came.</summary>
public sealed record CommandOutcome(bool Ok, string Message, string? Ack);

/// <summary>Sends one signed command to one meter. It repeats it under the same id, so the meter runs it at most once.</summary>
public sealed class CommandSender
{
    private const long RepeatEveryMs = 3000;

    private readonly Lock _gate = new();
    private readonly KeyRing _keys;
    private readonly string _command;
    private readonly long _id;
    private readonly MessageReader _reader;

    /// <summary>The board that the command is for, or 0 until one is known. Another board might run it a second time.</summary>
    private long _epoch;

    /// <summary>What the meter's clock showed, if it knows of expiry, and when.</summary>
    private (long UnixSeconds, long AtMs) _clock;

    private long? _dueMs;
    private Ack? _ack;
    private string? _obstacle;
    private bool _sent;

    /// <param name="keys">Must hold the meter's key.</param>
    /// <param name="device">The meter's id.</param>
    /// <param name="command">One of docs/commands.md, or <c>time now</c> for this computer's time.</param>
    /// <param name="id">By default, the time.</param>
    /// <exception cref="InputException">The meter could not take such a command.</exception>
    public CommandSender(KeyRing keys, string device, string command, long? id = null)
    {
        keys.KeyOf(device);
        _keys = keys;
        Device = device;
        _command = command;
        _id = id ?? CommandPayload.IdAt(DateTimeOffset.UtcNow.ToUnixTimeMilliseconds());
        _reader = new MessageReader(keys, allowUnsigned: false);
        if (_id is < 1 or > CommandPayload.MaxId)
        {
            throw new InputException($"a command's id is from 1 to {CommandPayload.MaxId}");
        }

        CommandPayload.CheckLength(device, _id, command);
    }

    internal string Device { get; }

    /// <summary>Chooses one of several boards that have the id.</summary>
    internal long Epoch
    {
        init => _epoch = value;
    }

    internal bool IsAnswered => Volatile.Read(ref _ack) is not null;

    /// <summary>
    /// Waits for the meter's state, which gives the epoch, then sends the command until it is answered or the time is up.
    /// </summary>
    /// <exception cref="InputException">The broker refused the login or the certificate.</exception>
    public async Task<CommandOutcome> SendAsync(BrokerOptions broker, TimeSpan timeout, CancellationToken stop)
    {
        CommandOutcome? outcome = null;
        await CommandRound.SendAsync([this], broker, timeout, (_, ended) => outcome = ended, stop);
        return outcome!;
    }

    /// <param name="brokerProblem">Why the broker could not be reached at the last try, or null.</param>
    internal CommandOutcome Outcome(string? brokerProblem)
    {
        lock (_gate)
        {
            string? obstacle = brokerProblem ?? _obstacle;
            string message = _sent
                ? $"{obstacle ?? $"{Device} did not answer"}. The command may have run; to repeat it safely, give its id, {_id}."
                : $"{obstacle ?? $"the broker has no state from {Device}"}. The command was not sent.";
            return _ack is null ? new CommandOutcome(false, message, null) : new CommandOutcome(_ack.Ok, _ack.Text, _ack.Payload);
        }
    }

    /// <summary>The payload to publish now, if one is due.</summary>
    internal byte[]? Next()
    {
        lock (_gate)
        {
            long nowMs = Environment.TickCount64;
            if (nowMs < (_dueMs ??= nowMs + RepeatEveryMs) || _ack is not null || (_epoch == 0 && _obstacle is not null))
            {
                return null;
            }

            _dueMs = nowMs + RepeatEveryMs;
            if (_epoch == 0)
            {
                // A broker that retains nothing has no state to give. No board has epoch 0, and each says its own as it refuses.
                return CommandPayload.Build(_keys.KeyOf(Device), Device, 0, _id, "read");
            }

            _sent = true;
            long clock = _clock.UnixSeconds == 0 ? 0 : _clock.UnixSeconds + ((nowMs - _clock.AtMs) / 1000);
            return CommandPayload.Now(_keys.KeyOf(Device), Device, _epoch, _id, _command, clock);
        }
    }

    /// <summary>What does not verify is only remembered as a likely cause: anyone who can publish could have sent it.</summary>
    internal void Receive(Delivery message)
    {
        lock (_gate)
        {
            switch (_reader.Read(message.Topic, message.Payload))
            {
                case MeterState { SharesId: true } state when _epoch == 0:
                    _obstacle = $"two boards seem to have the id {Device}; to reach one, give its epoch, such as --epoch {state.Epoch}";
                    break;
                case MeterState state:
                    Hear(state.Epoch, state.KnowsExpiry ? state.TimeUnixSeconds : 0);
                    break;
                case Ack { Missed: true } ack when ack.Id == _id:
                    Hear(ack.Epoch, ack.TimeUnixSeconds);
                    break;
                case Ack ack when ack.Id == _id:
                    _ack ??= ack;
                    break;
                case Rejected { Cause: Rejection.Forged }:
                    _obstacle = $"{Device} signs with another key than this one";
                    break;
                case Rejected { Cause: Rejection.Unsigned }:
                    _obstacle = $"{Device} does not sign, so it has no key and refuses all commands";
                    break;
                case Rejected rejected:
                    _obstacle = $"a message of {Device} was rejected ({Rejected.Name(rejected.Cause)})";
                    break;
            }
        }
    }

    private void Hear(long epoch, long clockUnixSeconds)
    {
        _epoch = _epoch == 0 ? epoch : _epoch;
        if (epoch != _epoch)
        {
            _obstacle = $"another board, of epoch {epoch}, answers as {Device}: it replaced epoch {_epoch}, or two boards have one id";
            return;
        }

        _clock = (clockUnixSeconds, Environment.TickCount64);
        _dueMs = _sent ? _dueMs : 0;
        _obstacle = null;
    }
}

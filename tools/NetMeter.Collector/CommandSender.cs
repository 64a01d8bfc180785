using System.Globalization;
using System.Security.Cryptography;
using MQTTnet;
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
    private const string TimeNow = "time now";
    private static readonly TimeSpan RepeatEvery = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan ReconnectAfter = TimeSpan.FromSeconds(1);

    private readonly string _device;
    private readonly string _command;
    private readonly long _id;
    private readonly byte[] _key;
    private readonly MessageReader _reader;
    private readonly TaskCompletionSource<long> _epoch = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly TaskCompletionSource<Ack> _ack = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private volatile string? _obstacle;
    private bool _sent;

    /// <param name="keys">Must hold the meter's key.</param>
    /// <param name="device">The meter's id.</param>
    /// <param name="command">One of docs/commands.md, or <c>time now</c> for this computer's time.</param>
    /// <param name="id">By default, the time.</param>
    /// <exception cref="InputException">The meter could not take such a command.</exception>
    public CommandSender(KeyRing keys, string device, string command, long? id = null)
    {
        _key = keys.KeyOf(device);
        _device = device;
        _command = command;
        _id = id ?? CommandPayload.IdAt(DateTimeOffset.UtcNow.ToUnixTimeMilliseconds());
        _reader = new MessageReader(keys, allowUnsigned: false);
        if (_id is < 1 or > CommandPayload.MaxId)
        {
            throw new InputException($"a command's id is from 1 to {CommandPayload.MaxId}");
        }

        int bytes = Payload(epoch: int.MaxValue).Length;
        if (bytes > BrokerOptions.MaxCommandBytes)
        {
            throw new InputException($"the command takes {bytes} bytes, and a meter takes at most {BrokerOptions.MaxCommandBytes}");
        }
    }

    /// <summary>
    /// Waits for the meter's state, which gives the epoch, then sends the command until it is answered or the time is up.
    /// </summary>
    /// <exception cref="InputException">The broker refused the login or the certificate.</exception>
    public async Task<CommandOutcome> SendAsync(BrokerOptions broker, TimeSpan timeout, CancellationToken stop)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(stop);
        deadline.CancelAfter(timeout);
        try
        {
            while (!_ack.Task.IsCompleted)
            {
                await AttemptAsync(broker, deadline.Token);
                await Task.WhenAny(_ack.Task, Task.Delay(ReconnectAfter, deadline.Token)).Unwrap();
            }
        }
        catch (OperationCanceledException)
        {
            // The time is up, unless the answer came in the same moment.
        }

        if (_ack.Task.IsCompleted)
        {
            Ack ack = await _ack.Task;
            return new CommandOutcome(ack.Ok, ack.Text, ack.Payload);
        }

        string message = _sent
            ? $"{_obstacle ?? $"{_device} did not answer"}. The command may have run; to repeat it safely, give its id, {_id}."
            : $"{_obstacle ?? $"the broker has no state from {_device}"}. The command was not sent.";
        return new CommandOutcome(false, message, null);
    }

    private byte[] Payload(long epoch)
    {
        bool isNow = _command.Equals(TimeNow, StringComparison.OrdinalIgnoreCase);
        string command = isNow ? "time " + DateTime.UtcNow.ToString("yyyy-MM-dd'T'HH:mm:ss'Z'", CultureInfo.InvariantCulture) : _command;
        return CommandPayload.Build(_key, _device, epoch, _id, command);
    }

    private async Task AttemptAsync(BrokerOptions broker, CancellationToken deadline)
    {
        MqttClientOptions options = BrokerConnection.Options(broker, "netmeter-" + RandomNumberGenerator.GetHexString(12, lowercase: true));
        using var connection = new BrokerConnection(Receive);
        try
        {
            _obstacle = null;
            await connection.OpenAsync(options, [Topics.Of(_device, Topics.Acks), Topics.Of(_device, Topics.State)], deadline);
        }
        catch (IOException e)
        {
            _obstacle = $"cannot reach the broker at {broker.Host}:{broker.Port}: {e.Message}";
            return;
        }

        await Task.WhenAny(_epoch.Task, connection.Ended).WaitAsync(deadline);
        while (!connection.Ended.IsCompleted && !_ack.Task.IsCompleted)
        {
            _sent = true;
            _obstacle = null;
            await connection.PublishAsync(Topics.Of(_device, Topics.Commands), Payload(await _epoch.Task)).WaitAsync(deadline);
            await Task.WhenAny(_ack.Task, connection.Ended, Task.Delay(RepeatEvery, deadline)).Unwrap();
        }
    }

    /// <summary>What does not verify is only remembered as a likely cause: anyone who can publish could have sent it.</summary>
    private void Receive(Delivery message)
    {
        _ = message.Connection.AcknowledgeAsync([message.PacketId]);
        switch (_reader.Read(message.Topic, message.Payload))
        {
            case MeterState state:
                _epoch.TrySetResult(state.Epoch);
                break;
            case Ack ack when ack.Id == _id:
                _ack.TrySetResult(ack);
                break;
            case Rejected { Cause: Rejection.Forged }:
                _obstacle = $"{_device} signs with another key than this one";
                break;
            case Rejected { Cause: Rejection.Unsigned }:
                _obstacle = $"{_device} does not sign, so it has no key and refuses all commands";
                break;
            case Rejected rejected:
                _obstacle = $"a message of {_device} was rejected ({Rejected.Name(rejected.Cause)})";
                break;
        }
    }
}

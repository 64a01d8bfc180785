using System.Security.Cryptography;
using MQTTnet;
using NetMeter.Collector.Protocol;
using NetMeter.Core.Ports;
using NetMeter.Intervals;

namespace NetMeter.Collector;

/// <summary>Carries the commands of several meters over one connection, until all are answered or the time is up.</summary>
internal sealed class CommandRound
{
    /// <summary>A broker answers a subscription with every retained state at once, and an older mosquitto drops all after 120.</summary>
    private const int MaxMeters = 100;

    private const int MaxConnections = 32;
    private static readonly TimeSpan LookEvery = TimeSpan.FromMilliseconds(20);
    private static readonly TimeSpan ReconnectAfter = TimeSpan.FromSeconds(1);

    private readonly Dictionary<string, CommandSender> _senders;
    private readonly List<CommandSender> _waiting;
    private readonly BrokerOptions _broker;
    private readonly Action<CommandSender, CommandOutcome> _report;
    private string? _brokerProblem;

    private CommandRound(CommandSender[] senders, BrokerOptions broker, Action<CommandSender, CommandOutcome> report)
    {
        _senders = senders.ToDictionary(sender => sender.Device);
        _waiting = [.. senders];
        _broker = broker;
        _report = report;
    }

    /// <summary>Reports each outcome once, as it becomes known, one at a time. Each meter gets the whole timeout.</summary>
    /// <exception cref="InputException">The broker refused the login or the certificate.</exception>
    public static Task SendAsync(
        IEnumerable<CommandSender> senders, BrokerOptions broker, TimeSpan timeout, Action<CommandSender, CommandOutcome> report,
        CancellationToken stop)
    {
        var reporting = new Lock();
        void Report(CommandSender sender, CommandOutcome outcome)
        {
            lock (reporting)
            {
                report(sender, outcome);
            }
        }

        return Parallel.ForEachAsync(
            senders.Chunk(MaxMeters),
            new ParallelOptions { MaxDegreeOfParallelism = MaxConnections },
            async (some, _) => await new CommandRound(some, broker, Report).RunAsync(timeout, stop));
    }

    private async Task RunAsync(TimeSpan timeout, CancellationToken stop)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(stop);
        deadline.CancelAfter(timeout);
        try
        {
            while (!await AttemptAsync(deadline.Token))
            {
                await Task.Delay(ReconnectAfter, deadline.Token);
            }
        }
        catch (OperationCanceledException)
        {
            _waiting.ForEach(sender => _report(sender, sender.Outcome(_brokerProblem)));
        }
    }

    /// <summary>True once all are answered.</summary>
    private async Task<bool> AttemptAsync(CancellationToken deadline)
    {
        MqttClientOptions options =
            BrokerConnection.Options(_broker, "netmeter-" + RandomNumberGenerator.GetHexString(12, lowercase: true));
        using var connection = new BrokerConnection(Receive);
        try
        {
            IEnumerable<string> topics =
                new[] { Topics.Acks, Topics.State }.SelectMany(_ => _waiting, (topic, to) => Topics.Of(to.Device, topic));
            await connection.OpenAsync(options, topics, deadline);
            _brokerProblem = null;
        }
        catch (IOException e)
        {
            _brokerProblem = $"cannot reach the broker at {_broker.Host}:{_broker.Port}: {e.Message}";
            return false;
        }

        while (_waiting.Count > 0 && !connection.Ended.IsCompleted)
        {
            await Task.Delay(LookEvery, deadline);
            foreach (CommandSender sender in _waiting.ToArray())
            {
                if (sender.IsAnswered)
                {
                    _waiting.Remove(sender);
                    _report(sender, sender.Outcome(null));
                }
                else if (sender.Next() is byte[] payload)
                {
                    await connection.PublishAsync(Topics.Of(sender.Device, Topics.Commands), payload).WaitAsync(deadline);
                }
            }
        }

        return _waiting.Count == 0;
    }

    private void Receive(Delivery message)
    {
        _ = message.Connection.AcknowledgeAsync([message.PacketId]);
        if (Topics.Parse(message.Topic) is (string device, _))
        {
            _senders.GetValueOrDefault(device)?.Receive(message);
        }
    }
}

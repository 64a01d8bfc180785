using System.Security.Cryptography;
using System.Text.Json;
using NetMeter.Core;
using NetMeter.Core.Commands;
using NetMeter.Core.Ports;
using NetMeter.Simulation.Auditing;
using NetMeter.Simulation.Faults;

namespace NetMeter.Simulation.Lives;

/// <summary>
/// One board after another on two faultless meters, with a console and a broker. It takes no time to answer or to restart, so a command
/// that the power cuts short can be given again at the same moment.
/// </summary>
internal sealed class LifeBoard : IRegisterBus, ICrypto
{
    public const string Meters = "net.meter = custom\nnet.map = " + Map + "\nproduction.meter = custom\nproduction.map = " + Map + "\n";
    private const string Map = "import=0/int64/1 export=4/int64/1 serial=8/2";
    private const string Topic = $"netmeter/{Site.Id}/commands";
    private const int MaxTicksAtOnce = 200_000;

    private readonly World _world;
    private readonly VirtualBroker _broker;
    private readonly DevicePorts _ports;
    private Device? _device;
    private long _commandId;
    private (bool Ok, string Message)? _ack;

    public LifeBoard(World world, Action<string, ReadOnlyMemory<byte>> headEnd, Func<DevicePorts, DevicePorts>? tamper)
    {
        _world = world;
        Flash = new VirtualFlash(world);
        Clocks = new VirtualClocks(world, 0);
        _broker = new VirtualBroker(world, (topic, payload, _) =>
        {
            headEnd(topic, payload);
            if (topic.EndsWith("/acks", StringComparison.Ordinal) && JsonElement.Parse(payload.Span) is var ack)
            {
                _ack = (ack.Text("result") == "ok", ack.Text("message"));
            }

            Backup = topic.EndsWith("/state", StringComparison.Ordinal)
                && JsonElement.Parse(payload.Span).TryGetProperty("backup", out JsonElement backup) ? backup.GetString() : Backup;
        });
        var ports = new DevicePorts(Clocks, Flash, this) { Bus = this, Rtc = Clocks, NetworkTime = Clocks, Broker = _broker };
        _ports = tamper?.Invoke(ports) ?? ports;
    }

    public VirtualFlash Flash { get; }

    public VirtualClocks Clocks { get; }

    /// <summary>What a board that has none yet starts with.</summary>
    public (string Settings, string Tariff) First { get; set; }

    /// <summary>The last one that reached the head-end.</summary>
    public string? Backup { get; private set; }

    public long Wh(int flow) => _world.WattMs(flow) / Denver.Hour;

    /// <summary>Powers up if need be, and ticks until nothing is due. Returns when something next is.</summary>
    public long Work()
    {
        for (int ticks = 0; ticks < MaxTicksAtOnce; ticks++)
        {
            try
            {
                Device device = _device ?? Boot();
                device.Tick();
                if (device.RebootRequested)
                {
                    PowerOff();
                }
                else if (device.NextDueMs() > Clocks.NowMs() && !_broker.HasCommands)
                {
                    return Clocks.BootMs + device.NextDueMs();
                }
            }
            catch (PowerCutException)
            {
                CutPower();
            }
        }

        throw new InvalidOperationException("the board never comes to rest");
    }

    public void CutPower()
    {
        _world.Count("power cuts");
        PowerOff();
    }

    /// <summary>Null if the power failed before the reply.</summary>
    public (bool Ok, string Message)? Give(string command, bool remote)
    {
        _ack = null;
        if (remote)
        {
            var message = new { v = 1, device = Site.Id, epoch = _device!.Epoch, id = ++_commandId, command };
            byte[] body = JsonSerializer.SerializeToUtf8Bytes(message)[..^1];
            _broker.Deliver([.. body, .. Inbox.Signature(Site.Key, Topic, body)]);
        }
        else
        {
            try
            {
                CommandResult result = _device!.Execute(command);
                _ack = (result.Ok, result.Message);
            }
            catch (PowerCutException)
            {
                CutPower();
            }
        }

        Work();
        _world.Tell($"{(remote ? "head-end" : "console")}: {command.Split('\n')[0]}: {_ack}");
        return _ack;
    }

    public BusResult Read(int unit, int functionCode, int address, int count, ushort[] registers)
    {
        long[] values = unit == 1 ? [5_000_000 + Wh(0), 7_000_000 + Wh(1), 11L << 32] : [9_000_000 + Wh(2), 0, 22L << 32];
        for (int i = 0; i < count; i++)
        {
            registers[i] = (ushort)(values[(address + i) / 4] >> (16 * (3 - ((address + i) % 4))));
        }

        return BusResult.Ok;
    }

    public void Configure(int baud, BusParity parity, int stopBits, int timeoutMs)
    {
    }

    public void Drain()
    {
    }

    public byte[] HmacSha256(byte[] key, byte[] message, int count) => HMACSHA256.HashData(key, message.AsSpan(0, count));

    public void FillRandom(byte[] buffer) => _world.Dice.Fill(buffer);

    private Device Boot()
    {
        Clocks.BootMs = _world.NowMs;
        return _device = new Device(_ports, First.Settings, First.Tariff);
    }

    private void PowerOff()
    {
        _broker.Disconnect();
        _device = null;
    }
}

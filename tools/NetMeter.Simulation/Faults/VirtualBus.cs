using System.Buffers.Binary;
using NetMeter.Core.Ports;
using NetMeter.Simulation.Emulation;

namespace NetMeter.Simulation.Faults;

/// <summary>
/// The RS-485 line, byte for byte, with a framing that shares no code with the core's. The meters are units 1, 2 and so on. Waiting for
/// bytes moves true time, so a whole poll fits in one tick.
/// </summary>
internal sealed class VirtualBus(World world, Site site, Func<long> billingMs) : ISerialBus
{
    /// <summary>The timeout is 600 ms, and the core is on its guard for five seconds after it.</summary>
    private const int MinLateMs = 700;
    private const int MaxLateMs = 5500;

    private static readonly string[] Troubles = ["bus timeouts", "late replies", "corrupt replies", "foreign replies", "stray bytes"];
    private static readonly ushort[] CrcTable =
        [.. Enumerable.Range(0, 256).Select(first => (ushort)Enumerable.Range(0, 8).Aggregate(first, (crc, _) => Shift(crc)))];

    private readonly ushort[] _registers = new ushort[125];
    private readonly byte[] _reply = new byte[256];

    /// <summary>What is on its way to the board, in the order of arrival.</summary>
    private readonly List<Burst> _bursts = [];
    private BusSource? _asked;

    /// <summary>Of a hundred requests, how many meet trouble on the line.</summary>
    public int LinePercent { get; set; }

    /// <summary>Of a hundred polls, how many get a wrong value with a valid CRC.</summary>
    public int NoisePercent { get; set; }

    public static void Seal(Span<byte> frame) => BinaryPrimitives.WriteUInt16LittleEndian(frame[^2..], Crc(frame[..^2]));

    /// <summary>A board takes longer to start than any reply to its last life's requests takes to come.</summary>
    public void PowerOn() => _bursts.Clear();

    public void Configure(int baud, BusParity parity, int stopBits)
    {
        // These meters understand any line speed.
    }

    public bool Write(byte[] buffer, int count)
    {
        ReadOnlySpan<byte> request = buffer.AsSpan(0, count);
        if (count != 8 || Crc(request) != 0)
        {
            throw new InvalidOperationException($"the core sent {Convert.ToHexString(request)}, which is no Modbus request");
        }

        BusSource meter = _asked = (BusSource)site.Meters[request[0] - 1];
        if (meter.AskedAtMs is null)
        {
            meter.AskedAtMs = billingMs();
            meter.Latch();
            meter.Garble(NoisePercent);
        }

        if (world.NowMs < meter.SilentUntilMs)
        {
            meter.Faulted = true;
            return true;
        }

        Memory<byte> reply = Answer(meter, request);
        if (world.Dice.Percent(LinePercent))
        {
            Disturb(meter, request.ToArray(), reply.ToArray());
        }
        else
        {
            meter.Answered = true;
            Send(site.ReplyMs, reply);
        }

        return true;
    }

    public int Read(byte[] buffer, int offset, int count, int idleMs)
    {
        if (_bursts.Count == 0 || _bursts[0].AtMs > world.NowMs + idleMs)
        {
            world.AdvanceTo(world.NowMs + idleMs);
            return 0;
        }

        Burst burst = _bursts[0];
        world.AdvanceTo(burst.AtMs);
        count = Math.Min(count, burst.Bytes.Length);
        burst.Bytes.Span[..count].CopyTo(buffer.AsSpan(offset));
        _bursts[0] = burst with { Bytes = burst.Bytes[count..] };
        _bursts.RemoveRange(0, count == burst.Bytes.Length ? 1 : 0);

        // A late reply may pass for the answer to the same request made again. The reading is then right, and a few seconds old.
        if (burst.LateFrom is BusSource meter && meter == _asked && meter.AskedAtMs is not null)
        {
            meter.Answered = meter.Faulted = meter.WasStale = true;
        }

        return count;
    }

    private static int Shift(int crc) => (crc & 1) == 0 ? crc >> 1 : (crc >> 1) ^ 0xA001;

    private static ushort Crc(ReadOnlySpan<byte> bytes)
    {
        int crc = 0xFFFF;
        foreach (byte value in bytes)
        {
            crc = (crc >> 8) ^ CrcTable[(byte)(crc ^ value)];
        }

        return (ushort)crc;
    }

    private Memory<byte> Answer(BusSource meter, ReadOnlySpan<byte> request)
    {
        int count = request[5];
        ModbusError error = meter.Emulated.Read(request[1], BinaryPrimitives.ReadUInt16BigEndian(request[2..]), count, _registers);
        meter.Faulted |= error != ModbusError.None;
        count = error == ModbusError.None ? count : 0;

        // The one buffer serves unless an earlier reply is still on its way in it.
        Memory<byte> reply = (_bursts.Count == 0 ? _reply : new byte[_reply.Length]).AsMemory(0, 5 + (2 * count));
        Span<byte> frame = reply.Span;
        frame[0] = request[0];
        frame[1] = (byte)(error == ModbusError.None ? request[1] : request[1] | 0x80);
        frame[2] = (byte)(error == ModbusError.None ? 2 * count : (int)error);
        for (int i = 0; i < count; i++)
        {
            BinaryPrimitives.WriteUInt16BigEndian(frame[(3 + (2 * i))..], _registers[i]);
        }

        Seal(frame);
        return reply;
    }

    private void Disturb(BusSource meter, byte[] request, byte[] reply)
    {
        Dice dice = world.Dice;
        long kind = dice.Between(0, 4);
        meter.Faulted |= kind < 4;
        meter.Answered |= kind == 4;
        world.Count(Troubles[kind]);
        switch (kind)
        {
            case 1:
                Send(dice.Between(MinLateMs, MaxLateMs), reply, meter);
                break;
            case 2:
                Send(site.ReplyMs, Damaged(reply));
                break;
            case 3:
                Send(site.ReplyMs, (byte[])[.. new byte[dice.Between(0, 1)], .. Foreign(reply)]);
                break;
            case 4:
                // The reply is whole, behind an echo or noise, and comes in two pieces. It must be read as if nothing had happened.
                byte[] noise = new byte[dice.Between(0, 4)];
                dice.Fill(noise.AsSpan(0, dice.Percent(50) ? 0 : noise.Length));
                byte[] bytes = [.. dice.Percent(50) ? request : [], .. noise, .. reply];
                int cut = (int)dice.Between(1, bytes.Length - 1);
                Send(0, bytes.AsMemory(0, cut));
                Send(site.ReplyMs, bytes.AsMemory(cut));
                break;
            default:
                break;
        }
    }

    /// <summary>Only in ways that a CRC is sure to show.</summary>
    private byte[] Damaged(byte[] reply)
    {
        int at = (int)world.Dice.Between(0, reply.Length - 1);
        switch (world.Dice.Between(0, reply[^1] == reply[^2] ? 1 : 2))
        {
            case 0:
                reply[at] ^= (byte)world.Dice.Between(1, 255);
                return reply;
            case 1:
                return reply[..Math.Max(1, at)];
            default:
                return [.. reply[..^2], reply[^1], reply[^2]];
        }
    }

    /// <summary>A good frame of another unit or another function, whose values are believable and wrong.</summary>
    private byte[] Foreign(byte[] reply)
    {
        reply[world.Dice.Between(0, 1)] ^= 7;
        for (int at = 4; at < reply.Length - 2; at += 2)
        {
            reply[at] += 50;
        }

        Seal(reply);
        return reply;
    }

    private void Send(long afterMs, ReadOnlyMemory<byte> bytes, BusSource? lateFrom = null)
    {
        int place = _bursts.Count;
        while (place > 0 && _bursts[place - 1].AtMs > world.NowMs + afterMs)
        {
            place--;
        }

        _bursts.Insert(place, new Burst(world.NowMs + afterMs, bytes, lateFrom));
    }

    private readonly record struct Burst(long AtMs, ReadOnlyMemory<byte> Bytes, BusSource? LateFrom);
}

using CsCheck;
using NetMeter.Core.Modbus;
using NetMeter.Core.Ports;
using NetMeter.Core.Tests.Support;

namespace NetMeter.Rules.Tests;

/// <summary>Made-up traffic, in pieces of any size, against a plain search of the whole of it.</summary>
[TestClass]
public class FramingFuzzTests
{
    private static readonly Gen<Case> Cases = Gen.Select(
        AnyOf(0, 1, 3, 4, 247, 255), Gen.Int[3, 4], AnyOf(0, 0x48, 0x0200, 0x04B6, 0xFA00, 0xFFFF),
        Gen.OneOf(Gen.Int[1, 4], Gen.Int[120, 125]), Gen.Int,
        (unit, function, address, count, seed) => new Case(unit, function, address, count, seed));

    [TestMethod]
    public void RTU_takes_the_first_whole_reply_and_nothing_else()
    {
        int taken = 0;
        Cases.ForAll(20_000, test =>
        {
            var random = new Random(test.Seed);
            byte[] request = Sealed([(byte)test.Unit, (byte)test.Function, .. Word(test.Address), .. Word(test.Count)]);
            byte[] heard = Traffic(random, request, () => Sealed(Body(random, test)));
            var clocks = new TestClocks();
            var line = new SerialBusLine(new Script(clocks, random, heard), clocks);

            BusResult result = Ask(line, test);

            byte[]? expected = null;
            for (int at = 0; at < heard.Length && expected is null; at++)
            {
                ReadOnlySpan<byte> rest = heard.AsSpan(at);
                at += rest.StartsWith(request) ? request.Length - 1 : 0;
                int length = rest.StartsWith(request) ? 0 : BodyLength(rest, test);
                if (length > 0 && length + 2 > rest.Length)
                {
                    break;
                }

                expected = length > 0 && rest.StartsWith(Sealed([.. rest[..length]])) ? rest[..length].ToArray() : null;
            }

            taken += AssertOutcome(expected, result, line, test);
        });
        Assert.IsInRange(3000, 15_000, taken);
    }

    [TestMethod]
    public void TCP_takes_only_the_reply_with_its_transaction_id()
    {
        int taken = 0;
        Cases.Where(test => test.Unit is not (0 or 255)).ForAll(20_000, test =>
        {
            var random = new Random(test.Seed);
            byte[] Frame(byte[] body) => [0, (byte)random.Next(2), 0, 0, .. Word(body.Length), .. body];
            byte[] heard = Traffic(random, [], () => Frame(Body(random, test)));
            var clocks = new TestClocks();
            var ports = new DevicePorts(clocks, new MemoryFiles(), new TestCrypto()) { Network = new Script(clocks, random, heard) };
            var line = new NetworkLine(MeterAddress.Parse("tcp://host"), ports, new BrokerOptions());

            BusResult result = Ask(line, test);

            byte[]? expected = null;
            for (ReadOnlySpan<byte> rest = heard; rest is [_, _, 0, 0, 0, >= 3 and < 255, ..] && rest.Length >= 6 + rest[5];)
            {
                ReadOnlySpan<byte> body = rest.Slice(6, rest[5]);
                expected = rest is [0, 1, ..] && BodyLength(body, test) == body.Length ? body.ToArray() : null;
                rest = rest is [0, 1, ..] ? [] : rest[(6 + body.Length)..];
            }

            taken += AssertOutcome(expected, result, line, test);
        });
        Assert.IsInRange(1000, 15_000, taken);
    }

    private static Gen<int> AnyOf(params int[] values) => Gen.Int[0, values.Length - 1].Select(index => values[index]);

    private static BusResult Ask(BusLine line, Case test)
    {
        line.Configure(9600, BusParity.None, 1, 600, 100);
        Array.Fill(line.Registers, (ushort)0xAAAA);
        return Enumerable.Range(0, 10).Select(_ => line.Read(test.Unit, test.Function, test.Address, test.Count))
            .First(result => result != BusLine.Pending);
    }

    private static int AssertOutcome(byte[]? body, BusResult result, BusLine line, Case test)
    {
        bool hasValues = body?[1] == test.Function;
        Assert.AreEqual(hasValues, result == BusResult.Ok);
        Assert.AreEqual(body is [_, > 0x80, not (6 or 10 or 11)], result == BusResult.Refused);
        byte[] registers = [.. line.Registers.Take(test.Count).SelectMany(register => Word(register))];
        Assert.IsTrue(hasValues ? body.AsSpan(3).SequenceEqual(registers) : !registers.AsSpan().ContainsAnyExcept((byte)0xAA));
        return hasValues ? 1 : 0;
    }

    /// <summary>Of a reply to the request that starts so, from its unit to its last register; or 0.</summary>
    private static int BodyLength(ReadOnlySpan<byte> bytes, Case test) => bytes.Length < 3 || bytes[0] != test.Unit ? 0
        : bytes[1] == test.Function + 0x80 ? 3
        : bytes[1] == test.Function && bytes[2] == 2 * test.Count ? 3 + bytes[2]
        : 0;

    /// <summary>Mostly the right reply; else an exception, or one of another unit, function or length.</summary>
    private static byte[] Body(Random random, Case test)
    {
        int Mostly(int right, int wrong) => random.Next(6) == 0 ? wrong : right;
        int count = Mostly(test.Count, random.Next(126));
        byte unit = (byte)Mostly(test.Unit, test.Unit ^ 2);
        int function = Mostly(test.Function, 7 - test.Function);
        return random.Next(8) == 0
            ? [unit, (byte)(function + 0x80), (byte)random.Next(12)]
            : [unit, (byte)function, (byte)(2 * count), .. Noise(random, 2 * count)];
    }

    private static byte[] Traffic(Random random, byte[] echo, Func<byte[]> frame)
    {
        List<byte> bytes = [];
        for (int piece = random.Next(5); piece > 0; piece--)
        {
            byte[] next = random.Next(8) switch { 0 => echo, 1 => Noise(random, random.Next(4)), 2 => Noise(random, 300), _ => frame() };
            if (next.Length > 0 && random.Next(4) == 0)
            {
                next = random.Next(2) == 0 ? next[..random.Next(next.Length)] : [.. next];
                next.AsSpan(random.Next(next.Length)..)[..Math.Min(1, next.Length)].Fill((byte)random.Next(256));
            }

            bytes.AddRange(next);
        }

        return [.. bytes];
    }

    /// <summary>Rich in the bytes with which frames start.</summary>
    private static byte[] Noise(Random random, int length) =>
        [.. Enumerable.Range(0, length).Select(_ => (byte)(random.Next(2) == 0 ? random.Next(5) : random.Next(256)))];

    private static byte[] Word(int value) => [(byte)(value >> 8), (byte)value];

    /// <summary>The CRC bit by bit, as the standard describes it.</summary>
    private static byte[] Sealed(byte[] body)
    {
        int crc = 0xFFFF;
        for (int bit = 0; bit < 8 * body.Length; bit++)
        {
            crc = (crc >> 1) ^ (((crc ^ (body[bit / 8] >> (bit % 8))) & 1) * 0xA001);
        }

        return [.. body, (byte)crc, (byte)(crc >> 8)];
    }

    private sealed record Case(int Unit, int Function, int Address, int Count, int Seed);

    /// <summary>Gives its bytes once it has been sent a request, and lets time pass when it has none.</summary>
    private sealed class Script(TestClocks clocks, Random random, byte[] heard) : ISerialBus, INetwork, ITcpConnection
    {
        private int _at = heard.Length;

        public ITcpConnection Connect(string host, int port, string wifiSsid, string wifiPassword) => this;

        public TcpState State() => TcpState.Open;

        public void Close() => _at = heard.Length;

        public void Configure(int baud, BusParity parity, int stopBits) => Close();

        public bool Write(byte[] buffer, int count)
        {
            _at = 0;
            return true;
        }

        public int Read(byte[] buffer, int offset, int count, int idleMs)
        {
            Assert.IsGreaterThan(0, count, "no room for another byte");
            count = Math.Min(Math.Min(count, heard.Length - _at), 1 + random.Next(random.Next(2) == 0 ? 3 : 400));
            Array.Copy(heard, _at, buffer, offset, count);
            _at += count;
            clocks.UtcMs += count == 0 ? idleMs : 0;
            return count;
        }
    }
}

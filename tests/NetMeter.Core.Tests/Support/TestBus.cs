using NetMeter.Core.Ports;
using NetMeter.Core.Text;

namespace NetMeter.Core.Tests.Support;

/// <summary>A meter whose registers a test writes. It refuses an address that was never written.</summary>
internal sealed class TestMeter
{
    /// <summary>Plain 64-bit Wh registers, power in W and a serial number, for tests that are not about a register map.</summary>
    public const string Map = "import=0/int64/1 export=4/int64/1 power=8/int32/1 serial=12/2";

    /// <summary>What every request gets, if not Ok.</summary>
    public BusResult Failure;

    public int Requests;
    private readonly int[]?[] _pages = new int[256][];

    public TestMeter()
    {
        Show(0, 0);
        Put(8, 2, 0);
    }

    /// <summary>Sets the registers of <see cref="Map"/>.</summary>
    public void Show(long importWh, long exportWh)
    {
        Put(0, 4, importWh);
        Put(4, 4, exportWh);
    }

    public void ShowSerial(long serial) => Put(12, 2, serial);

    /// <summary>Writes a value over several registers, high word first.</summary>
    public void Put(int address, int length, long value)
    {
        for (int i = 0; i < length; i++)
        {
            int[] page = _pages[(address + i) >> 8] ??= new int[256];
            page[(address + i) & 255] = 0x10000 | (int)((value >> (16 * (length - 1 - i))) & 0xFFFF);
        }
    }

    /// <summary>Writes words in hex, each run after its address: "0x48: 45E2 1400". A question mark is any other value.</summary>
    public TestMeter Write(string words)
    {
        int address = 0;
        foreach (string word in Words.Split(words))
        {
            if (word.IndexOf(':') > 0)
            {
                address = Numbers.ParseAddress(Words.Clip(word, word.Length - 1));
            }
            else
            {
                Put(address++, 1, word == "?" ? 0x5A5A : Numbers.ParseAddress("0x" + Words.Lower(word)));
            }
        }

        return this;
    }

    public BusResult Read(int address, int count, ushort[] registers)
    {
        Requests++;
        for (int i = 0; i < count && Failure == BusResult.Ok; i++)
        {
            int[]? page = _pages[((address + i) >> 8) & 255];
            if (page == null || page[(address + i) & 255] == 0)
            {
                return BusResult.Refused;
            }

            registers[i] = (ushort)page[(address + i) & 255];
        }

        return Failure;
    }
}

/// <summary>A bus with a meter at unit 1 and one at unit 2, at 9600 baud.</summary>
internal class TestBus : IRegisterBus
{
    public TestMeter Net = new();
    public TestMeter Production = new();
    public int MeterBaud = 9600;
    public int ReplyMs;
    public int Baud;
    private int _timeoutMs;

    public void Configure(int baud, BusParity parity, int stopBits, int timeoutMs)
    {
        Baud = parity == BusParity.None ? baud : 0;
        _timeoutMs = timeoutMs;
    }

    public virtual BusResult Read(int unit, int functionCode, int address, int count, ushort[] registers) =>
        unit > 2 || Baud != MeterBaud || ReplyMs > _timeoutMs
            ? BusResult.Timeout
            : (unit == 1 ? Net : Production).Read(address, count, registers);

    public virtual void Drain()
    {
    }
}

using NetMeter.Core.Accounting;
using NetMeter.Core.Billing;
using NetMeter.Core.Registers;
using NetMeter.Core.Text;
using NetMeter.Core.Time;

namespace NetMeter.Core.Terminal;

/// <summary>An IEC 62056-21 mode C data readout, at the console's own speed. docs/console.md lists the codes.</summary>
internal sealed class IecReadout
{
    private const int Stx = 0x02;
    private const int Etx = 0x03;
    private const int Ack = 0x06;

    /// <summary>The standard's least reaction time, and a little more.</summary>
    private const long ReactionMs = 250;

    /// <summary>A reader that has not acknowledged by then gets the data anyway. It allows for the identification at 300 baud.</summary>
    private const long AckWaitMs = 2500;

    private readonly Device _device;
    private Stage _stage;
    private long _deadlineMs;
    private bool _sevenBit;

    /// <summary>The place in the acknowledgement: ACK, protocol, speed, mode, CR, LF.</summary>
    private int _ackAt;

    public IecReadout(Device device)
    {
        _device = device;
    }

    private enum Stage
    {
        Idle,
        Identify,
        AwaitAck,
        SendData,
        Decline,
    }

    public bool IsActive => _stage != Stage.Idle;

    /// <summary>The 7-bit XOR of a range.</summary>
    public static int Bcc(byte[] bytes, int start, int end)
    {
        int bcc = 0;
        for (int i = start; i < end; i++)
        {
            bcc ^= bytes[i];
        }

        return bcc & 0x7F;
    }

    /// <summary>False if the line is no request. One for another address is taken, and not answered.</summary>
    public bool Begin(string line, bool sevenBit, long nowMs)
    {
        if (!Words.Starts(line, "/?") || line[line.Length - 1] != '!')
        {
            return false;
        }

        string address = Words.Clip(line.Substring(2), line.Length - 3);
        _stage = address.Length == 0 || address == _device.Settings.Id ? Stage.Identify : Stage.Idle;
        _sevenBit = sevenBit;
        _deadlineMs = nowMs + ReactionMs;
        _ackAt = 0;
        return true;
    }

    /// <param name="c">A byte received, or -1.</param>
    /// <param name="page">An empty page.</param>
    /// <param name="nowMs">The monotonic time.</param>
    public void Tick(int c, Page page, long nowMs)
    {
        if (c >= 0 && _stage == Stage.AwaitAck && (_ackAt > 0 || (c & 0x7F) == Ack) && _ackAt++ == 3)
        {
            // Programming mode and binary mode are not offered.
            _stage = (c & 0x7F) == '0' ? Stage.SendData : Stage.Decline;
            _deadlineMs = nowMs + ReactionMs + (20_000 / _device.Settings.ConsoleBaud);
        }

        if (nowMs < _deadlineMs)
        {
            return;
        }

        if (_stage == Stage.Identify)
        {
            int speed = 0;
            while (speed < 6 && 300 << speed < _device.Settings.ConsoleBaud)
            {
                speed++;
            }

            page.Add("/NMR" + speed.ToString() + "NetMeter" + Device.Version).EndLine();
        }
        else if (_stage == Stage.Decline)
        {
            page.Add("\u0001B0\u0003q");
        }
        else
        {
            WriteData(page);
        }

        _stage = _stage == Stage.Identify ? Stage.AwaitAck : Stage.Idle;
        _deadlineMs = nowMs + AckWaitMs;
        for (int i = 0; _sevenBit && i < page.Text.Length; i++)
        {
            page.Text.Bytes[i] = WithEvenParity(page.Text.Bytes[i]);
        }
    }

    private static byte WithEvenParity(int c)
    {
        int parity = c ^ (c >> 4);
        parity ^= parity >> 2;
        return (byte)(c | (((parity ^ (parity >> 1)) & 1) << 7));
    }

    private static void Item(Page page, string address, string value) => page.Add(address + "(" + value + ")").EndLine();

    private static void Item(Page page, string address, long thousandths, string unit) =>
        Item(page, address, new TextBuffer(48).AddFixed(thousandths, 3, unit == "kW" ? 2 : 6).ToString() + "*" + unit);

    /// <summary>YYMMDDhhmmss.</summary>
    private static string Stamp(long utcMs, LocalZone zone)
    {
        string[] parts = Words.Split(TimeText.Local(utcMs, zone), "-:");
        return Words.Join(parts, 0, parts.Length, "").Substring(2);
    }

    private void WriteData(Page page)
    {
        Ledger ledger = _device.Metering.Ledger;
        LocalZone zone = _device.Tariff.Zone;
        IntervalRead registers = _device.Registers();
        page.Text.AddByte(Stx);
        Item(page, "96.1.0", _device.Settings.Id);
        int faults = _device.ActiveFaults();
        Item(page, "97.97.0", new TextBuffer(8).AddHex(new byte[] { 0, 0, (byte)(faults >> 8), (byte)faults }).ToString());
        if (_device.UtcMs != 0)
        {
            Item(page, "0.9.1", Stamp(_device.UtcMs, zone).Substring(6));
            Item(page, "0.9.2", Stamp(_device.UtcMs, zone).Substring(0, 6));
        }

        Item(page, "0.1.0", ledger.Account.CyclesClosed.ToString());
        WriteRates(page, "1.8.", registers.Wh, Flow.Delivered, Flow.Count);
        WriteRates(page, "2.8.", registers.Wh, Flow.Received, Flow.Count);
        Item(page, "1.6.0", ledger.Open.Demand[2 * Flow.Delivered], "kW");
        Item(page, "2.6.0", ledger.Open.Demand[2 * Flow.Received], "kW");
        if (_device.Settings.Terms.HasProductionMeter)
        {
            Item(page, "1-1:2.8.0", registers.TotalWh(Flow.Production), "kWh");
        }

        WriteRates(page, "128.8.", ledger.Account.BankWh, 0, 1);
        Item(page, "129.0.0", Numbers.Fixed(ledger.Account.BankCents, 2) + "*USD");
        page.Add("!").EndLine().Text.AddByte(Etx);
        page.Text.AddByte(Bcc(page.Text.Bytes, 1, page.Text.Length));
    }

    /// <summary>The total as rate 0, then rates 1-3 and any further one in use.</summary>
    private void WriteRates(Page page, string prefix, long[] wh, int first, int stride)
    {
        long totalWh = 0;
        for (int slot = 0; slot < PeriodSlots.Count; slot++)
        {
            totalWh += wh[first + (slot * stride)];
        }

        for (int slot = 0; slot < PeriodSlots.Count; slot++)
        {
            if (slot <= 3 || _device.Slots.Name(slot).Length > 0)
            {
                Item(page, prefix + slot.ToString(), slot == 0 ? totalWh : wh[first + (slot * stride)], "kWh");
            }
        }
    }
}

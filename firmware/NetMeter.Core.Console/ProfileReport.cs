using NetMeter.Core.Billing;
using NetMeter.Core.Registers;
using NetMeter.Core.Text;
using NetMeter.Core.Time;

namespace NetMeter.Core.Terminal;

/// <summary>The <c>profile</c> command: the reads that end after one time and by another, or the last few.</summary>
internal sealed class ProfileReport : LogReport
{
    /// <summary>A letter for each of the <see cref="ReadFlags"/>.</summary>
    private const string FlagLetters = "ELUNPBCTMF";

    private readonly long _fromUtcMs;
    private readonly long _toUtcMs = long.MaxValue;

    /// <summary>The totals of the read before, by flow; null if that is not known.</summary>
    private long[]? _previousWh;

    public ProfileReport(Device device, string[] arguments, bool json)
        : base(device, "reads", json)
    {
        LastSeq = device.LastReadSeq;
        long count = 8;
        if (arguments.Length == 1 && arguments[0].IndexOf('-') < 0)
        {
            count = Numbers.Parse(arguments[0], 0, 1, 1_000_000);
        }
        else if (arguments.Length > 0)
        {
            _fromUtcMs = TimeText.Parse(arguments[0], device.Tariff.Zone);
            _toUtcMs = arguments.Length == 2 ? TimeText.Parse(arguments[1], device.Tariff.Zone) : _toUtcMs;
            count = _toUtcMs > _fromUtcMs
                ? LastSeq + 1 - device.Vault.Reads.FindAfter(_fromUtcMs)
                : throw new BadInputException("the range ends before it starts; a date alone means its 00:00");
        }

        Seq = Exact.Max(Exact.Max(1, device.Vault.Reads.NextPageSeq(0)), LastSeq - count + 1);
        _previousWh = Seq == 1 ? new long[Flow.Count] : Totals(device.Vault.Reads.Read(Seq - 1));
    }

    protected override void WriteHeading(Page page)
    {
        page.Line("Flags: E estimated, L late, U unclassified, N net and P production meter silent, B boot, C clock adjusted, "
            + "T timed by uptime, M meter reset, F flash fault");
        page.Right("Register, kWh", 44).Right("In the interval, kWh", 70).EndLine();
        page.Right("Seq", 6).Add(" Local end").Right("Delivered", 34).Right("Received", 45);
        page.Right("Deliv.", 54).Right("Recv.", 62).Right("Prod.", 70).Line(" Flags");
    }

    protected override void WriteRow(long seq, Page page)
    {
        IntervalRead? read = Device.Vault.Reads.Read(seq);
        long[]? previousWh = _previousWh;
        long[]? totalsWh = _previousWh = Totals(read);
        if (read == null || totalsWh == null || read.EndUtcMs <= _fromUtcMs)
        {
            return;
        }

        if (read.EndUtcMs > _toUtcMs || (_fromUtcMs != 0 && Device.Metering.IsMisdated(seq)))
        {
            // The rest of the page is no better. But after a rewind, a later page has earlier times.
            long nextSeq = Device.Vault.Reads.NextPageSeq(seq);
            Seq = nextSeq == 0 ? LastSeq + 1 : nextSeq;
            _previousWh = null;
            return;
        }

        if (Json)
        {
            read.WriteMembers(Device.Slots, page.Json.Open(null));
            page.Json.Close();
            return;
        }

        page.Right(Numbers.Whole(seq), 6).Add(" " + TimeText.LocalMinute(read.EndUtcMs, Device.Tariff.Zone));
        page.Right(Numbers.Kwh(totalsWh[Flow.Delivered]), 34).Right(Numbers.Kwh(totalsWh[Flow.Received]), 45);
        for (int flow = 0; flow < Flow.Count; flow++)
        {
            page.Right(previousWh == null ? "-" : Numbers.Kwh(totalsWh[flow] - previousWh[flow]), 54 + (8 * flow));
        }

        string letters = "";
        for (int bit = 0; read.Flags >> bit != 0 && bit < FlagLetters.Length; bit++)
        {
            letters += ((read.Flags >> bit) & 1) != 0 ? FlagLetters.Substring(bit, 1) : "";
        }

        page.Wrap(letters.Length == 0 ? "" : " " + letters, 60);
    }

    private static long[]? Totals(IntervalRead? read) => read == null ? null : IntervalRead.Totals(read.Wh);
}

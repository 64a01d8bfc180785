using NetMeter.Core.Events;
using NetMeter.Core.Text;
using NetMeter.Core.Time;

namespace NetMeter.Core.Terminal;

/// <summary>The <c>events</c> command.</summary>
internal sealed class EventsReport : LogReport
{
    public EventsReport(Device device, string[] arguments, bool json)
        : base(device, "events", json)
    {
        LastSeq = device.LastEventSeq;
        long count = arguments.Length == 0 ? 20 : Numbers.Parse(arguments[0], 0, 1, 1_000_000);
        Seq = Exact.Max(device.Vault.Events.OldestSeq(LastSeq), LastSeq - count + 1);
    }

    protected override void WriteHeading(Page page) => page.Right("Seq", 5).Left(" Local time", 26).Line("Event");

    protected override void WriteRow(long seq, Page page)
    {
        DeviceEvent? entry = Device.Event(seq);
        if (entry != null && Json)
        {
            entry.WriteMembers(page.Json.Open(null));
            page.Json.Close();
        }
        else if (entry != null)
        {
            string time = entry.UtcMs == 0 ? "(clock not set)" : TimeText.Local(entry.UtcMs, Device.Tariff.Zone);
            page.Right(Numbers.Whole(seq), 5).Left(" " + time, 25).Add(" ").Wrap(entry.Describe(), 26);
        }
    }
}

using NetMeter.Core.Events;
using NetMeter.Core.Time;
using NetMeter.Simulation.Replay;

namespace NetMeter.Cli.Replay;

/// <summary>Says on standard error which readings the firmware did not believe.</summary>
internal static class EventNotes
{
    private const int MaxShown = 20;

    public static void Print(ReplayResult result, LocalZone zone)
    {
        foreach (DateTime timeUtc in result.RefusedTimesUtc)
        {
            string time = TimeText.Local(Replayer.UnixMs(timeUtc), zone);
            Console.Error.WriteLine($"warning: refused the reading of {time}: so far from all others, its clock must have jumped");
        }

        DeviceEvent[] doubts =
        [
            .. result.Events.Where(
                entry => entry.Code is EventCode.InvalidRead or EventCode.BaselineMoved or EventCode.MeterSwapped or EventCode.LogOverrun),
        ];
        foreach (DeviceEvent entry in doubts.Take(MaxShown))
        {
            Console.Error.WriteLine($"warning: {TimeText.Local(entry.UtcMs, zone)}: {entry.Describe()}");
        }

        if (doubts.Length > MaxShown)
        {
            Console.Error.WriteLine($"warning: and {doubts.Length - MaxShown:N0} more such events, which --json lists");
        }

        if (result.Statements.Count == 0)
        {
            Console.Error.WriteLine("warning: the firmware believed none of the readings, so there is no statement");
        }
    }
}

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
        if (result.RefusedTimesUtc is [DateTime firstUtc, ..] refused)
        {
            string time = TimeText.Local(Replayer.UnixMs(firstUtc), zone);
            string more = refused.Count > 1 ? $" and {refused.Count - 1:N0} more" : "";
            Console.Error.WriteLine($"warning: refused the reading of {time}{more}: so far from all others, the clock must have jumped");
        }

        DeviceEvent[] doubts =
        [
            .. result.Events.Where(entry => entry.Code is EventCode.InvalidRead or EventCode.BaselineMoved or EventCode.BaselineReturned
                or EventCode.EnergyHeld or EventCode.MeterSwapped or EventCode.LogOverrun),
        ];
        foreach (DeviceEvent entry in doubts.Take(MaxShown))
        {
            bool hasNoValue = entry.Code == EventCode.InvalidRead && entry.Before == entry.After;
            string cause = hasNoValue ? ": it is empty, or no number that a register can hold" : "";
            Console.Error.WriteLine($"warning: {TimeText.Local(entry.UtcMs, zone)}: {entry.Describe()}{cause}");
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

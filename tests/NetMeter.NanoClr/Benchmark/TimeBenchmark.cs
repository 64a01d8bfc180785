using NetMeter.Core.Billing;
using NetMeter.Core.Registers;

namespace NetMeter.NanoClr;

/// <summary>What whole ticks cost, the rig's ports included, around noon when both meters move.</summary>
internal static class TimeBenchmark
{
    private const long PollMs = 10 * Rig.SecondMs;

    public static void Run()
    {
        Program.Report("poll of two meters, in a run of polls", TimePollRuns(), "turns", 1500);
        var rig = new Rig("");
        rig.Boot();
        rig.Run((4 * Rig.DayMs) + (10 * Rig.HourMs), Rig.QuarterMs);

        // This puts the state message, which is sent each minute, half-way between the closes.
        rig.Run(Rig.MinuteMs + (3 * PollMs), Rig.MinuteMs + (3 * PollMs));
        var idle = new Timings();
        var poll = new Timings();
        var state = new Timings();
        var close = new Timings();
        for (int step = 0; step < 21 * 90; step++)
        {
            rig.Pass(PollMs);
            if (rig.UtcMs % Rig.QuarterMs == 0)
            {
                TimeClose(rig, close);
            }
            else if (step % 6 == 5)
            {
                TimeTick(rig, state, 1);
            }
            else if (step % 7 == 0)
            {
                TimeTick(rig, poll, 0);
                idle.Start();
                rig.Device.Tick();
                idle.Stop();
            }

            rig.Settle();
        }

        Program.Report("poll of two meters, alone", poll.MedianTurns, "turns");
        Program.Report("tick with nothing due, alone", idle.MedianTurns, "turns");
        Program.Report("poll and state message", state.MedianTurns, "turns");
        Program.Report("interval close, checkpoint and payload", close.MedianTurns, "turns", 50_000);
        Program.Report("restart, up to the first poll", TimeBoots(rig), "turns");
    }

    /// <summary>Like the turns, these run back to back, but so few that a busy machine seldom interrupts them.</summary>
    private static long TimePollRuns()
    {
        const int Polls = 3;
        var rig = new Rig("poll-seconds = 2\n");
        int step = 0;
        rig.Home.ShowStep(step);
        rig.Boot();
        rig.Settle();
        var run = new Timings();
        for (int minute = 0; minute < 301; minute++)
        {
            long requestsBefore = rig.Home.Requests;
            run.Start();
            for (int poll = 0; poll < Polls; poll++)
            {
                rig.UtcMs += 2 * Rig.SecondMs;
                rig.Home.ShowStep(++step);
                rig.Device.Tick();
            }

            run.Stop();
            Program.Require(rig.Home.Requests >= requestsBefore + (4 * Polls), "two requests to each meter in each poll");
            rig.UtcMs += Rig.MinuteMs - (Polls * 2 * Rig.SecondMs);
            rig.Settle();
        }

        IntervalRead registers = rig.Device.Registers();
        Program.Require(registers.TotalWh(Flow.Delivered) >= step && registers.TotalWh(Flow.Production) >= step, "energy in each poll");
        return run.MedianTurns / Polls;
    }

    private static void TimeTick(Rig rig, Timings timings, int messages)
    {
        long requestsBefore = rig.Home.Requests;
        long messagesBefore = rig.Broker.Messages;
        timings.Start();
        rig.Device.Tick();
        timings.Stop();
        Program.Require(rig.Home.Requests >= requestsBefore + 4, "two requests to each meter");
        Program.Require(rig.Broker.Messages == messagesBefore + messages, "a state message once a minute");
    }

    private static void TimeClose(Rig rig, Timings timings)
    {
        long seqBefore = rig.Device.LastReadSeq;
        timings.Start();
        rig.Settle();
        timings.Stop();
        Program.Require(rig.Device.LastReadSeq == seqBefore + 1 && rig.Device.Backlog == 0, "one read, logged and published");
    }

    private static long TimeBoots(Rig rig)
    {
        var boot = new Timings();
        for (int i = 0; i < 25; i++)
        {
            boot.Start();
            rig.Boot();
            rig.Device.Tick();
            boot.Stop();
        }

        return boot.LeastTurns;
    }
}

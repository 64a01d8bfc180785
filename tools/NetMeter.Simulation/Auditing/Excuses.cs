namespace NetMeter.Simulation.Auditing;

/// <summary>
/// How far one flow's total may stray from the truth, gap by gap, in the cases that no firmware could tell apart by the readings.
/// docs/simulator.md lists them. Any other Wh lost or invented is a finding.
/// </summary>
internal sealed class Excuses
{
    /// <summary>A fall this small is taken for a wobble, with no flag.</summary>
    public const long WobbleWh = 400;

    private const long MaxPowerW = 48_000;

    /// <summary>The longest that a board may have been off, if nothing dates its last read.</summary>
    private const long UnknownDowntimeMs = 400 * Denver.Day;

    public Excuses(IReadOnlyList<Gap> gaps)
    {
        LossWh = new long[gaps.Count];
        GainWh = new long[gaps.Count];
        NettedWh = new long[gaps.Count];
        ReachMs = [.. gaps.Select(gap => gap.EarliestMs)];
        List<long> fallsWh = [];
        List<(long Wh, long PossibleWh, long FromMs)> left = [(0, 0, long.MaxValue)];
        long owingWh = 0;
        for (int i = 1; i < gaps.Count; i++)
        {
            Gap gap = gaps[i];
            long energyWh = gap.To.Wh - gaps[i - 1].To.Wh;
            long dippedWh = gap.DipsWh.Where(wh => IsHidden(gap, wh)).Sum(Rounded);
            fallsWh.AddRange(gap.DipsWh.Where(wh => IsHidden(gap, wh)));
            fallsWh.AddRange(gap.JumpsWh.Where(wh => wh < 0).Select(Rounded));

            // Energy that is as large as an earlier fall, and comes in one step, looks like the way back from it.
            long stepWh = Math.Min(energyWh, LargestStepWh(gap));
            owingWh = Math.Max(owingWh, fallsWh.TakeLast(8).Where(wh => wh <= WobbleWh + (2 * stepWh)).Sum());

            // A fall that is no larger than a recent step looks like that step being taken back.
            long recentWh = gap.JumpsWh.Count == 0 ? 0 : LargestEnergyWh(gaps, i);
            owingWh += gap.JumpsWh.Where(wh => wh < 0 && -wh <= WobbleWh + (2 * recentWh)).Sum(Rounded);

            long unreadWh = gap.IsRestarted ? gap.ResumedWh - gaps[i - 1].To.Wh : 0;
            NettedWh[i] = NettedWh[i - 1] + gap.OppositeWh - gaps[i - 1].OppositeWh;

            // Lost pulses may come to a fraction of a Wh more than the whole Wh that they made.
            long mostWh = energyWh + Math.Sign(gap.CutLossWh);
            long lossWh = Math.Min(mostWh, gap.CutLossWh + unreadWh + NettedWh[i] - NettedWh[i - 1] + dippedWh + owingWh);
            owingWh = gap.JumpsWh.Count > 0 || dippedWh > 0 || stepWh > WobbleWh ? owingWh : Math.Max(0, owingWh - energyWh);
            LossWh[i] = LossWh[i - 1] + lossWh;

            // A jump that the time since the register last moved could hold looks like energy. So does one to just above
            // a count that the register had left.
            long spanMs = gap.IsUndated ? UnknownDowntimeMs : gap.LatestMs - gap.MovedAtMs + (2 * Denver.Hour);
            long possibleWh = MaxPowerW * spanMs / Denver.Hour;
            long returnedWh = 0;
            foreach (long wh in gap.JumpsWh)
            {
                long[] fromMs =
                    [.. from fall in left where wh > fall.Wh && wh - fall.Wh <= possibleWh + fall.PossibleWh select fall.FromMs];
                returnedWh += fromMs.Length > 0 ? wh : 0;
                ReachMs[i] = fromMs.Append(ReachMs[i]).Min();
            }

            left.AddRange(gap.JumpsWh.Where(wh => wh < 0).Select(wh => (-wh, possibleWh, gap.EarliestMs)));
            GainWh[i] = GainWh[i - 1] + returnedWh + dippedWh + gap.JumpsWh.Where(wh => wh > 0 && wh <= possibleWh).Sum(Rounded);
        }
    }

    /// <summary>For each gap, the most that it and all before it may have lost.</summary>
    public long[] LossWh { get; }

    /// <summary>The same for what they may have invented.</summary>
    public long[] GainWh { get; }

    /// <summary>For each gap, how far back its energy may be dated. What looks like a return brings energy from before the fall.</summary>
    public long[] ReachMs { get; }

    /// <summary>On a standard net meter, the energy that went the other way, and so may have cancelled.</summary>
    public long[] NettedWh { get; }

    /// <summary>A size as the coarsest meter may show it.</summary>
    private static long Rounded(long wh) => Math.Abs(wh) + (WobbleWh / 2);

    /// <summary>A dip or a spike is hidden by energy of its own size that flows between two reads.</summary>
    private static bool IsHidden(Gap gap, long dipWh) => dipWh > WobbleWh / 8 && dipWh <= WobbleWh + (3 * LargestStepWh(gap));

    /// <summary>A power cut takes the device back by up to a quarter-hour, and a register that lags shows all at once.</summary>
    private static long LargestStepWh(Gap gap) => gap.Troubles.HasFlag(Troubles.NoClock) ? long.MaxValue / 16
        : gap.PeakW * (gap.UnbelievedMs + (gap.Troubles.HasFlag(Troubles.PowerCut) ? Denver.Hour / 2 : 0)) / Denver.Hour;

    private static long LargestEnergyWh(IReadOnlyList<Gap> gaps, int last)
    {
        long largestWh = 0;
        for (int i = last; i > 0 && gaps[i].To.AtMs > gaps[last].MovedAtMs - (4 * Denver.Hour); i--)
        {
            largestWh = Math.Max(largestWh, gaps[i].To.Wh - gaps[i - 1].To.Wh);
        }

        return largestWh;
    }
}

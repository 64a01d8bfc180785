using static NetMeter.Intervals.Timing.LocalClock;

namespace NetMeter.Intervals.Joining;

/// <summary>
/// Joins the files of one home: those of different months, those of different directions, and an inverter's to the utility's.
/// </summary>
internal sealed class HomeJoiner(ReadOptions options, Findings findings)
{
    private const string TwoInverters = "If they are from different inverters, add --add-production";
    private readonly LocalClock _clock = new(options.TariffZone);

    /// <param name="inverters">What each inverter's download holds. Their production takes the place of any other.</param>
    public EnergyFile Join(List<EnergyFile> files, List<EnergyFile[]> inverters)
    {
        if (!files.Exists(file => file.HasDelivered))
        {
            throw InputException.At(files[0].Name, files[0].Line, "no column holds energy from the grid. " + (files[0].HasReceived
                ? "Give the file that has it as well, or name a column with --delivered-column or --net-column"
                : "The file has only production: replay the utility's file, and give this one with --production"));
        }

        if (!files.Exists(file => file.HasReceived) && options.Consumption != ConsumptionKind.Home)
        {
            findings.Warn(
                "the file has no energy sent to the grid, so received is zero. If a column holds it, name it with --received-column");
        }

        if (files is [var only] && inverters.Count == 0)
        {
            return only.With(findings);
        }

        if (inverters.Count > 0 && files.Exists(file => file.HasProduction))
        {
            findings.Note("production: that of --production is used, and not that of the other files");
        }

        Flow Made(IEnumerable<EnergyFile> sources, string? advice = null) => Gather("production", sources, row => row.ProductionWh, advice);
        Flow production = inverters.Count == 0 ? Made(files.Where(file => file.HasProduction))
            : options.Production!.AddUp ? Flow.Sum([.. inverters.Select(download => Made(download))])
            : Made(inverters.SelectMany(download => download), inverters.Count > 1 ? TwoInverters : null);
        List<EnergyFile> grid = files.FindAll(file => file.HasDelivered || file.HasReceived);
        EnergyFile joined = grid.TrueForAll(file => file is IntervalFile) ? JoinIntervals(grid, production)
            : grid.TrueForAll(file => file is ReadingsFile) ? JoinReadings([.. grid.Cast<ReadingsFile>()], production, inverters.Count > 0)
            : throw new InputException($"{grid.First(file => file is ReadingsFile).Name} has register readings, and "
                + $"{grid.First(file => file is IntervalFile).Name} has energy by interval. Replay them apart");
        CheckProduction(production, ToSeconds(joined.StartUtc), ToSeconds(joined.EndUtc));
        return joined;
    }

    private Flow Gather(string name, IEnumerable<EnergyFile> files, Func<IntervalRow, long> energy, string? overlapAdvice = null)
    {
        var flow = new Flow(name, _clock, findings) { OverlapAdvice = overlapAdvice };
        foreach (EnergyFile file in files.OrderBy(file => file.StepSeconds))
        {
            flow.Add(file is IntervalFile intervals
                ? intervals.Rows.Select(row => new Slice(ToSeconds(row.StartUtc), ToSeconds(row.EndUtc), energy(row), file.Name))
                : new Counter((ReadingsFile)file, _clock).ToSlices());
        }

        return flow;
    }

    private IntervalFile JoinIntervals(List<EnergyFile> files, Flow production)
    {
        Flow delivered = Gather("delivered", files.Where(file => file.HasDelivered), row => row.DeliveredWh);
        Flow received = Gather("received", files.Where(file => file.HasReceived), row => row.ReceivedWh);
        Flow[] flows = received.Slices.Count > 0 ? [delivered, received] : [delivered];
        (long Start, long End)[] pieces = Flow.Pieces(flows);

        // A file that was netted against production of its own has received energy. One that has not is still the home's whole use.
        bool isHome = options.Consumption == ConsumptionKind.Home && received.Slices.Count == 0;
        var rows = new IntervalRows(_clock, findings);
        foreach ((long start, long end) in pieces)
        {
            (double inWh, double outWh, double madeWh) =
                (delivered.Between(start, end), received.Between(start, end), production.Between(start, end));
            rows.Add(start, end, line: 0, isHome ? Math.Max(inWh - madeWh, 0) : inWh, isHome ? Math.Max(madeWh - inWh, 0) : outWh, madeWh);
        }

        if (files.Exists(file => file.HasDelivered != file.HasReceived))
        {
            Array.ForEach(flows, flow => flow.CheckCover(pieces[0].Start, pieces[^1].End, graceSeconds: 0));
        }

        return rows.ToFile(files.Min(file => file.StepSeconds), hasDelivered: true, hasReceived: true, production.Slices.Count > 0);
    }

    private ReadingsFile JoinReadings(ReadingsFile[] files, Flow production, bool hasInverter)
    {
        if (Array.Find(files, file => file.HasDelivered != files[0].HasDelivered || file.HasReceived != files[0].HasReceived) is { } other)
        {
            throw new InputException($"{other.Name} and {files[0].Name} have different registers. Put each time's readings in one row");
        }

        List<ReadingRow> rows = [];
        foreach ((ReadingRow row, string name) in files.SelectMany(file => file.Rows.Select(row => (row, file.Name)))
            .OrderBy(pair => pair.row.TimeUtc))
        {
            if (rows is not [.., var last] || last.TimeUtc != row.TimeUtc)
            {
                rows.Add(row);
            }
            else if (!(last.DeliveredWh, last.ReceivedWh).Equals((row.DeliveredWh, row.ReceivedWh)))
            {
                throw new InputException($"{name}: another file has other readings at {_clock.ShowUtc(ToSeconds(row.TimeUtc))}. "
                    + "Files of one meter must agree where they overlap");
            }
        }

        // The firmware judges a production register that came with the others. One from elsewhere is worked out at their times.
        double madeWh = 0;
        for (int i = 0; i < rows.Count && production.Slices.Count > 0 && (hasInverter || !files.Any(file => file.HasProduction)); i++)
        {
            madeWh += i > 0 ? production.Between(ToSeconds(rows[i - 1].TimeUtc), ToSeconds(rows[i].TimeUtc)) : 0;
            rows[i] = rows[i] with { ProductionWh = Math.Round(madeWh) };
        }

        return new ReadingsFile(rows, findings)
        {
            HasProduction = production.Slices.Count > 0,
            OuterTimesUtc = (files.MinBy(file => file.OuterTimesUtc.Top)!.OuterTimesUtc.Top, files.Max(file => file.OuterTimesUtc.Bottom)),
            RowCount = rows.Count,
            StartUtc = rows[0].TimeUtc,
            EndUtc = rows[^1].TimeUtc,
        };
    }

    private void CheckProduction(Flow production, long start, long end)
    {
        if (production.Slices is not [var first, ..])
        {
            return;
        }

        if (!production.Slices.Exists(slice => slice.End > start && slice.Start < end))
        {
            throw new InputException($"{first.File}: its production runs from {_clock.ShowUtc(first.Start)} to "
                + $"{_clock.ShowUtc(production.Slices[^1].End)}, and the other data from {_clock.ShowUtc(start)} to {_clock.ShowUtc(end)}. "
                + "Download both for the same days");
        }

        // Inverters leave out the nights.
        production.CheckCover(start, end, graceSeconds: 20 * Hour);
        if (production.Slices.Exists(slice => slice.Wh > 0 && (slice.Start < start || slice.End > end)))
        {
            findings.Note("production: what lies before or after the other data was left out");
        }
    }
}

using static NetMeter.Intervals.Timing.LocalClock;

namespace NetMeter.Intervals.Joining;

/// <summary>Energy that flowed at a steady rate between two times, and the file that says so.</summary>
internal readonly record struct Slice(long Start, long End, double Wh, string File);

/// <summary>One direction of energy over time, put together from several files. Its slices are in order and never overlap.</summary>
internal sealed class Flow(string name, LocalClock clock, Findings findings)
{
    // Two exports of one meter may round differently, to a hundredth of a kWh at worst.
    private const double RoundingWh = 10;
    private int _cursor;

    public List<Slice> Slices { get; } = [];

    /// <summary>What to say of files that overlap, where that may mean that they are not of one meter.</summary>
    public string? OverlapAdvice { get; init; }

    /// <summary>The times that any of the flows covers, cut wherever a slice begins or ends.</summary>
    public static (long Start, long End)[] Pieces(Flow[] flows)
    {
        long[] cuts = [.. flows.SelectMany(flow => flow.Slices).SelectMany(slice => new[] { slice.Start, slice.End }).Distinct().Order()];
        HashSet<long> covered = [];
        foreach (Slice slice in flows.SelectMany(flow => flow.Slices))
        {
            for (int i = Array.BinarySearch(cuts, slice.Start); cuts[i] < slice.End; i++)
            {
                covered.Add(cuts[i]);
            }
        }

        return [.. cuts.Zip(cuts.Skip(1)).Where(piece => covered.Contains(piece.First))];
    }

    public static Flow Sum(Flow[] flows)
    {
        Flow sum = flows[0].Empty();
        string file = flows.SelectMany(flow => flow.Slices).FirstOrDefault().File;
        sum.Slices.AddRange(Pieces(flows).Select(at => new Slice(at.Start, at.End, flows.Sum(f => f.Between(at.Start, at.End)), file)));
        return sum;
    }

    /// <summary>Adds what the files before it do not have. The finest must come first.</summary>
    public void Add(IEnumerable<Slice> file)
    {
        List<Slice> added = [];
        (int first, int known, int unlike) = (0, 0, 0);
        string fileName = "";
        foreach (Slice row in file)
        {
            while (first < Slices.Count && Slices[first].End <= row.Start)
            {
                first++;
            }

            List<Slice> holes = [];
            (long at, double knownWh, int count) = (row.Start, 0, 0);
            for (int i = first; i < Slices.Count && Slices[i].Start < row.End; i++, count++)
            {
                holes.Add(row with { Start = at, End = Slices[i].Start });
                at = Slices[i].End;
                knownWh += Share(Slices[i], row.Start, row.End);
            }

            holes.Add(row with { Start = at });
            holes.RemoveAll(hole => hole.End <= hole.Start);
            double restWh = row.Wh - knownWh;
            if (count == 1 && (Slices[first].Start, Slices[first].End) == (row.Start, row.End) && Math.Abs(restWh) > RoundingWh)
            {
                throw new InputException($"{row.File}: {name} is {row.Wh / 1000:0.###} kWh at {clock.ShowUtc(row.Start)}, but "
                    + $"{knownWh / 1000:0.###} kWh in {Slices[first].File}. Files of one meter must agree where they overlap. "
                    + (OverlapAdvice is null ? "Leave" : $"{OverlapAdvice}. Otherwise leave") + " one out, or cut the overlap from it");
            }

            // What a long row has beyond the short ones inside it flowed where they are missing.
            long holeSeconds = holes.Sum(hole => hole.End - hole.Start);
            if (count == 0 || restWh > 0)
            {
                added.AddRange(holes.Select(hole => hole with { Wh = restWh * (hole.End - hole.Start) / holeSeconds }));
            }

            known += count > 0 ? 1 : 0;
            unlike += (holes.Count == 0 ? Math.Abs(restWh) : -restWh) > (RoundingWh * count) + (0.02 * row.Wh) ? 1 : 0;
            fileName = row.File;
        }

        if (known > 0 && OverlapAdvice is not null)
        {
            findings.Warn($"{fileName} shares {Findings.Count(known, "row")} with another file, which were counted once. {OverlapAdvice}");
        }
        else if (known > 0)
        {
            findings.Note($"{fileName}: {name} of {Findings.Count(known, "row")} is also in another file, and was counted once");
        }

        if (unlike > 0)
        {
            findings.Warn(
                $"{fileName}: {name} of {Findings.Count(unlike, "row")} differs from the shorter rows of another file, which were used");
        }

        Slices.AddRange(added);
        Slices.Sort((a, b) => a.Start.CompareTo(b.Start));
    }

    /// <summary>The energy between two times. Each call must start no earlier than the one before.</summary>
    public double Between(long start, long end)
    {
        while (_cursor < Slices.Count && Slices[_cursor].End <= start)
        {
            _cursor++;
        }

        double wh = 0;
        for (int i = _cursor; i < Slices.Count && Slices[i].Start < end; i++)
        {
            wh += Share(Slices[i], start, end);
        }

        return wh;
    }

    /// <summary>Warns if, between two times, the flow says nothing for longer than given.</summary>
    public void CheckCover(long start, long end, long graceSeconds)
    {
        IEnumerable<long> ends = Slices.Select(slice => Math.Max(slice.End, start)).Prepend(start);
        IEnumerable<long> starts = Slices.Select(slice => Math.Min(slice.Start, end)).Append(end);
        (long From, long To)[] holes = [.. ends.Zip(starts).Where(hole => hole.Second - hole.First > graceSeconds)];
        if (holes.Length > 0)
        {
            findings.Warn($"no file has {name} for {holes.Sum(hole => hole.To - hole.From) / (double)Hour:#,0.##} hours, first from "
                + $"{clock.ShowUtc(holes[0].From)} to {clock.ShowUtc(holes[0].To)}. It was counted as zero");
        }
    }

    private static double Share(Slice slice, long start, long end) =>
        slice.Wh * (Math.Min(slice.End, end) - Math.Max(slice.Start, start)) / (slice.End - slice.Start);

    private Flow Empty() => new(name, clock, findings);
}

namespace NetMeter.Intervals;

/// <summary>From the files that a user names to one home's energy: unpack each, read each part, and join them.</summary>
internal static class HomeReader
{
    public static EnergyFile Read(IReadOnlyList<string> paths, ReadOptions options)
    {
        ArgumentOutOfRangeException.ThrowIfZero(paths.Count);
        var findings = new Findings(InputFile.NameOf(paths[0]));
        List<(Findings Findings, EnergyFile[] Files)> parts = [];
        EnergyFile[] ReadPath(string path, ReadOptions how)
        {
            int first = parts.Count;
            parts.AddRange(ReadParts(path, how, findings));
            return [.. parts.Skip(first).SelectMany(part => part.Files)];
        }

        List<EnergyFile[]> grid = [.. paths.Select(path => ReadPath(path, options))];
        List<EnergyFile[]> inverters = [];
        if (options.Production is { } production)
        {
            // A shell turns "--production solar*.csv" into one file for the flag, and others without it.
            ReadOptions own = production.Options with { IsProduction = true, UnstatedUnit = options.Unit };
            inverters = grid[1..].FindAll(files => !files.Any(file => file.HasDelivered || file.HasReceived));
            grid.RemoveAll(inverters.Contains);
            inverters.AddRange(production.Paths.Select(path => ReadPath(path, own)));
        }

        if (parts is [var only] && only.Findings.File != findings.File)
        {
            findings.Note($"unpacked: {only.Findings.File}");
        }

        parts.ForEach(part => findings.Include(part.Findings, withName: parts.Count > 1));
        return new HomeJoiner(options, findings).Join([.. grid.SelectMany(files => files)], inverters);
    }

    /// <summary>Downloads hold more than energy: gas, summaries, notes. Such a part is an error only if there is no other.</summary>
    private static List<(Findings, EnergyFile[])> ReadParts(string path, ReadOptions options, Findings findings)
    {
        List<(Findings, EnergyFile[])> parts = [];
        List<InputException> passed = [];
        foreach (Part part in Unpacker.Open(path, Limits.MaxFileBytes))
        {
            var said = new Findings(part.Name) { IsProduction = options.IsProduction };
            try
            {
                parts.Add((said, PartReader.Read(part, options, said)));
            }
            catch (InputException e) when (e.IsNoEnergy)
            {
                passed.Add(e);
            }
        }

        passed.ForEach(e => findings.Warn($"passed over {e.Message.Split(". ")[0]}"));
        return parts.Count > 0 ? parts : throw passed[0];
    }
}

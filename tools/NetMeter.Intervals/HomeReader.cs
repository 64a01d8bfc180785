namespace NetMeter.Intervals;

/// <summary>From the files that a user names to one home's energy: unpack each, read each part, and join them.</summary>
internal static class HomeReader
{
    public static EnergyFile Read(IReadOnlyList<string> paths, ReadOptions options)
    {
        ArgumentOutOfRangeException.ThrowIfZero(paths.Count);
        var findings = new Findings(InputFile.NameOf(paths[0]));
        List<(Findings Findings, EnergyFile[] Files)> parts = [.. paths.SelectMany(path => ReadParts(path, options, findings))];
        int gridParts = parts.Count;
        if (options.Production is { } production)
        {
            ReadOptions own = production.Options with { IsProduction = true, UnstatedUnit = options.Unit };
            parts.AddRange(production.Paths.SelectMany(path => ReadParts(path, own, findings)));
        }

        EnergyFile[] files = [.. parts.SelectMany(part => part.Files)];
        if (parts is [var only] && only.Findings.File != findings.File)
        {
            findings.Note($"unpacked: {only.Findings.File}");
        }

        parts.ForEach(part => findings.Include(part.Findings, withName: parts.Count > 1));

        int gridFiles = parts.Take(gridParts).Sum(part => part.Files.Length);
        return new HomeJoiner(options, findings).Join([.. files[..gridFiles]], [.. files[gridFiles..]]);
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

namespace NetMeter.Cli.Tariffs;

/// <summary>A stretch of equal values, which includes its start and not its end.</summary>
internal readonly record struct Run(int Value, int Start, int End)
{
    public static List<Run> InLine(int[] values)
    {
        List<Run> runs = [];
        for (int start = 0, end = 1; end <= values.Length; end++)
        {
            if (end == values.Length || values[end] != values[start])
            {
                runs.Add(new Run(values[start], start, end));
                start = end;
            }
        }

        return runs;
    }

    /// <summary>As in a year: the last run goes on into the first, and then ends before it starts.</summary>
    public static List<Run> InCircle(int[] values)
    {
        List<Run> runs = InLine(values);
        return runs.Count > 1 && runs[0].Value == runs[^1].Value ? [.. runs[1..^1], runs[^1] with { End = runs[0].End }] : runs;
    }
}

namespace NetMeter.Cli.Tests.Compatibility;

/// <summary>All that a release promises, as lines of <c>OWNER: FACT</c>.</summary>
internal static class Surface
{
    /// <summary>Begins a fact that the user's side must supply. Such a fact may go, but no released owner may gain one.</summary>
    public const string Demand = "demands ";

    private const string Separator = ": ";

    public static string Line(string owner, string fact) => owner + Separator + fact;

    public static string[] Current() =>
    [
        .. AssemblySurface.Shipped().SelectMany(assembly => assembly.GetExportedTypes()).SelectMany(AssemblySurface.Of)
            .Concat(ToolSurface.Of(CommandLine.Create(), "netmeter"))
            .Concat(DeviceSurface.Lines())
            .Distinct()
            .Order(StringComparer.Ordinal),
    ];

    public static string[] Breaks(string[] released, string[] current)
    {
        HashSet<string> owners = [.. released.Select(Owner)];
        return
        [
            .. released.Except(current).Except(current.SelectMany(ToolSurface.Implied)).Where(line => !IsDemand(line))
                .Select(line => $"removed or changed: {line}"),
            .. current.Except(released).Where(line => IsDemand(line) && owners.Contains(Owner(line))).Select(line => $"new: {line}"),
        ];
    }

    private static string Owner(string line) => line[..line.IndexOf(Separator, StringComparison.Ordinal)];

    private static bool IsDemand(string line) => line.StartsWith(Line(Owner(line), Demand), StringComparison.Ordinal);
}

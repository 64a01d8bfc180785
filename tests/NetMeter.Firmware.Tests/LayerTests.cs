using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp.Syntax;
using NetMeter.Testing;

namespace NetMeter.Firmware.Tests;

/// <summary>The core's folders are layers. A public type keeps its released namespace, so names are followed to their files.</summary>
[TestClass]
public sealed class LayerTests
{
    /// <summary>Lowest first. A folder may use those before it. The core's own folder holds <c>Device</c>.</summary>
    private static readonly List<string> Layers =
    [
        "Basics", "Text", "Time", "Json", "Ports", "Events", "Clock", "Modbus", "Profiles",
        "Tariffs", "Billing", "Configuration",
        "Accounting", "Storage", "Polling", "Transitions",
        "Health", "Commands", "Publishing", "NetMeter.Core",
        "NetMeter.Core.Console",
    ];

    /// <summary>What comes before it, and still may not be used: billing is a pure function, and accounting knows no driver.</summary>
    private static readonly Dictionary<string, string[]> Barred = new()
    {
        ["Tariffs"] = ["Ports", "Events", "Clock", "Modbus", "Profiles"],
        ["Billing"] = ["Ports", "Clock", "Modbus", "Profiles"],
        ["Accounting"] = ["Ports", "Modbus", "Profiles"],
    };

    [TestMethod]
    public void Imports_run_one_way()
    {
        IEnumerable<string> wrong =
            from assembly in NanoCore.Assemblies
            from tree in assembly.Compilation.SyntaxTrees
            let model = assembly.Compilation.GetSemanticModel(tree)
            let user = LayerOf(tree)
            from name in tree.GetRoot().DescendantNodes().OfType<IdentifierNameSyntax>()
            let symbol = model.GetSymbolInfo(name).Symbol
            where symbol is not (null or INamespaceSymbol) && symbol.Locations.Any(location => location.IsInSource)
            let used = LayerOf(symbol.Locations[0].SourceTree!)
            where Layers.IndexOf(used) > Layers.IndexOf(user) || Barred.GetValueOrDefault(user, []).Contains(used)
            select $"{user}/{Path.GetFileName(tree.FilePath)} uses {name} of {used}";

        Assert.AreEqual("", string.Join('\n', wrong.Distinct()));
    }

    [TestMethod]
    public void Every_source_is_in_a_layer_and_in_one_assembly()
    {
        SyntaxTree[] trees = [.. NanoCore.Assemblies.SelectMany(assembly => assembly.Compilation.SyntaxTrees)];
        IEnumerable<string> sources = NanoProject.SourcesUnder(Repo.PathOf("firmware/NetMeter.Core"))
            .Concat(NanoProject.SourcesUnder(Repo.PathOf("firmware/NetMeter.Core.Console")));

        Assert.AreEqual("", string.Join(' ', trees.Select(LayerOf).Except(Layers)));
        CollectionAssert.AreEquivalent(sources.Where(IsCode).ToArray(), trees.Select(tree => tree.FilePath).Where(IsCode).ToArray());
    }

    private static bool IsCode(string path) => Path.GetFileName(path) != "AssemblyInfo.cs";

    private static string LayerOf(SyntaxTree tree) => Path.GetFileName(Path.GetDirectoryName(tree.FilePath))!;
}

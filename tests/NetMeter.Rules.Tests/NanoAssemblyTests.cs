using System.Text.RegularExpressions;
using Mono.Cecil;
using NetMeter.Testing;

namespace NetMeter.Rules.Tests;

/// <summary>The core as it is compiled against nanoFramework.</summary>
[TestClass]
public class NanoAssemblyTests
{
    [TestMethod]
    [DataRow("NetMeter.Core", "mscorlib")]
    [DataRow("NetMeter.Core.Console", "NetMeter.Core mscorlib")]
    public void It_references_only_nanoFrameworks_mscorlib_and_has_nothing_that_misbehaves_there(string name, string references)
    {
        using ModuleDefinition module = Load(Path.Combine("nano", name));
        Assert.AreEqual(references, string.Join(' ', module.AssemblyReferences.Select(r => r.Name).Order(StringComparer.Ordinal)));
        Assert.AreEqual(new Version(1, 17, 11, 0), module.AssemblyReferences.Single(r => r.Name == "mscorlib").Version);
        Assert.AreEqual("", string.Join('\n', module.GetTypes().SelectMany(NanoInspector.Findings)));
        Assert.IsFalse(module.GetTypes().Any(type => type.Name == "RefSafetyRulesAttribute"), "it was compiled as C# 11 or later");
        Assert.IsLessThan(64 * 1024, NanoInspector.ByteCodeSize(module), "a .pe file holds at most 64 KiB of byte code");
    }

    [TestMethod]
    [DataRow("generics: Offender.UsesGenerics")]
    [DataRow("checked arithmetic: Offender.Checks")]
    [DataRow("enum formatting: Offender.Formats")]
    [DataRow("static initialiser order: Offender..cctor")]
    [DataRow("mutable struct: Mutable")]
    public void The_inspector_finds_each_kind(string finding)
    {
        using ModuleDefinition module = Load("NetMeter.Rules.Tests");
        Assert.Contains(finding, module.GetTypes().Where(type => type.Name is "Offender" or "Mutable").SelectMany(NanoInspector.Findings));
    }

    [TestMethod]
    [DataRow("Text", "Time")]
    [DataRow("Tariffs", "Text Time")]
    [DataRow("Billing", "Text Time Tariffs Events")]
    [DataRow("Meters", "Text Time Ports")]
    [DataRow("Registers", "Text Time Tariffs Events Billing Meters")]
    [DataRow("Storage", "Text Time Tariffs Events Billing Meters Ports Registers Configuration")]
    public void Imports_run_one_way(string folder, string allowed)
    {
        IEnumerable<string> imported = Directory.GetFiles(Repo.PathOf($"firmware/NetMeter.Core/{folder}"))
            .SelectMany(file => Regex.Matches(File.ReadAllText(file), @"using NetMeter\.Core\.(\w+);"))
            .Select(match => match.Groups[1].Value);
        Assert.AreEqual("", string.Join(' ', imported.Except(allowed.Split(' '))));
    }

    private static ModuleDefinition Load(string name)
    {
        string path = Path.Combine(AppContext.BaseDirectory, name + ".dll");
        var resolver = new DefaultAssemblyResolver();
        resolver.AddSearchDirectory(Path.GetDirectoryName(path));
        return ModuleDefinition.ReadModule(path, new ReaderParameters { AssemblyResolver = resolver });
    }

    private struct Mutable(int value)
    {
        public int Value = value;
    }

    private static class Other
    {
        public static readonly int[] Table = [1];
    }

    private static class Offender
    {
        public static readonly int First = Indirect();

        public static int UsesGenerics(Func<int> source) => source();

        public static int Checks(int value) => checked(value + 1);

        public static string Formats(Core.Billing.Election election) => election.ToString();

        private static int Indirect() => Other.Table[0];
    }
}

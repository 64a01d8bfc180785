using Mono.Cecil;

namespace NetMeter.Firmware.Tests;

/// <summary>The core as it is compiled against nanoFramework.</summary>
[TestClass]
public class NanoAssemblyTests
{
    public static IEnumerable<string> Names => NanoCore.Assemblies.Select(assembly => assembly.Name);

    [TestMethod]
    [DynamicData(nameof(Names))]
    public void It_has_room_to_grow_and_nothing_that_misbehaves_on_the_runtime(string name)
    {
        using ModuleDefinition module = NanoCore.Load(name);
        Console.WriteLine($"{name}: {NanoInspector.ByteCodeSize(module):N0} bytes of byte code");
        Assert.AreEqual(new Version(1, 17, 11, 0), module.AssemblyReferences.Single(r => r.Name == "mscorlib").Version);
        Assert.AreEqual("", string.Join('\n', module.GetTypes().SelectMany(NanoInspector.Findings)));
        Assert.IsFalse(module.GetTypes().Any(type => type.Name == "RefSafetyRulesAttribute"), "it was compiled as C# 11 or later");
        Assert.IsLessThan(48 * 1024, NanoInspector.ByteCodeSize(module), "a .pe file holds 64 KiB of byte code: split it");
    }

    [TestMethod]
    [DataRow("generics: Offender.UsesGenerics")]
    [DataRow("checked arithmetic: Offender.Checks")]
    [DataRow("enum formatting: Offender.Formats")]
    [DataRow("static initialiser order: Offender..cctor")]
    [DataRow("mutable struct: Mutable")]
    public void The_inspector_finds_each_kind(string finding)
    {
        using ModuleDefinition module = ModuleDefinition.ReadModule(
            typeof(NanoAssemblyTests).Assembly.Location, NanoCore.ResolvingIn(AppContext.BaseDirectory));
        Assert.Contains(finding, module.GetTypes().Where(type => type.Name is "Offender" or "Mutable").SelectMany(NanoInspector.Findings));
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

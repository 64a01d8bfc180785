using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Mono.Cecil;

namespace NetMeter.Firmware.Tests;

/// <summary>The core's assemblies, compiled from what their .nfproj files list, against nanoFramework's mscorlib alone.</summary>
internal static class NanoCore
{
    private static readonly string Folder = Path.Combine(AppContext.BaseDirectory, "nano");
    private static readonly Lazy<List<(string Name, CSharpCompilation Compilation)>> Compiled = new(CompileAll);

    /// <summary>Each comes after those that it references.</summary>
    public static IReadOnlyList<(string Name, CSharpCompilation Compilation)> Assemblies => Compiled.Value;

    public static ModuleDefinition Load(string name) => ModuleDefinition.ReadModule(PathOf(name), ResolvingIn(Folder));

    public static ReaderParameters ResolvingIn(string folder)
    {
        var resolver = new DefaultAssemblyResolver();
        resolver.AddSearchDirectory(folder);
        return new ReaderParameters { AssemblyResolver = resolver };
    }

    private static string PathOf(string name) => Path.Combine(Folder, name + ".dll");

    private static List<(string, CSharpCompilation)> CompileAll()
    {
        Dictionary<string, CSharpCompilation> done = [];
        var parsing = new CSharpParseOptions(LanguageVersion.CSharp10, preprocessorSymbols: ["NANOFRAMEWORK_1_0"]);
        var options = new CSharpCompilationOptions(
            OutputKind.DynamicallyLinkedLibrary, optimizationLevel: OptimizationLevel.Release,
            nullableContextOptions: NullableContextOptions.Enable);
        MetadataReference mscorlib = MetadataReference.CreateFromFile(PathOf("mscorlib"));
        foreach (NanoProject project in NanoProject.All
            .Where(path => Path.GetFileName(path).StartsWith("NetMeter.Core.", StringComparison.Ordinal))
            .Select(path => new NanoProject(path)).OrderBy(project => project.Includes("ProjectReference").Length))
        {
            string name = project.Elements("AssemblyName").Single().Value;
            IEnumerable<MetadataReference> below = project.Includes("ProjectReference")
                .Select(path => done[Path.GetFileName(project.Resolve(path)).Replace(".Nano.nfproj", "")].ToMetadataReference());
            done[name] = CSharpCompilation.Create(
                name, project.Sources.Select(path => CSharpSyntaxTree.ParseText(File.ReadAllText(path), parsing, path)),
                below.Append(mscorlib), options);
            IEnumerable<Diagnostic> errors = done[name].Emit(PathOf(name)).Diagnostics.Where(d => d.Severity == DiagnosticSeverity.Error);
            Assert.AreEqual("", string.Join('\n', errors.Take(10)), name);
        }

        return [.. done.Select(pair => (pair.Key, pair.Value))];
    }
}

using System.Text.RegularExpressions;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;
using NetMeter.Testing;

namespace NetMeter.Firmware.Tests;

/// <summary>The sources that `dotnet build` cannot compile against nanoFramework.</summary>
[TestClass]
public sealed class SourceTests
{
    /// <summary>The assembly of each namespace that is not in one of the same name.</summary>
    private static readonly Dictionary<string, string> Assemblies = new()
    {
        ["System"] = "mscorlib",
        ["System.Collections"] = "mscorlib",
        ["System.Runtime.CompilerServices"] = "mscorlib",
        ["System.IO"] = "System.IO.FileSystem",
        ["System.Text"] = "nanoFramework.System.Text",
        ["System.Security.Cryptography"] = "nanoFramework.System.Security.Cryptography",
        ["System.Security.Cryptography.X509Certificates"] = "System.Net",
        ["System.Net.NetworkInformation"] = "System.Net",
        ["System.Net.Security"] = "System.Net",
        ["System.Net.Sockets"] = "System.Net",
        ["nanoFramework.M2Mqtt.Messages"] = "nanoFramework.M2Mqtt.Core",
        ["nanoFramework.Networking"] = "nanoFramework.Networking.Sntp",
    };

    private static IEnumerable<string> Sources => new[] { "firmware/NetMeter.Esp32", "tests/NetMeter.NanoClr" }
        .SelectMany(folder => NanoProject.SourcesUnder(Repo.PathOf(folder)));

    [TestMethod]
    public void They_are_csharp_10_without_what_the_runtime_lacks()
    {
        string[] problems = [.. Sources.SelectMany(path => Problems(File.ReadAllText(path)).Select(problem => $"{path}: {problem}"))];

        Assert.IsEmpty(problems, string.Join('\n', problems));
    }

    [TestMethod]
    [DataRow("class A { int B() => 1 }")]
    [DataRow("class A { int[] B = [1]; }")]
    [DataRow("class A { object B = new System.Action<int>(null); }")]
    [DataRow("class A<T> { }")]
    [DataRow("class A { int? B; }")]
    [DataRow("class A { object B = (1, 2); }")]
    [DataRow("class A { int[,] B; }")]
    [DataRow("class A { decimal B; }")]
    [DataRow("class A { System.Collections.IEnumerable B() { yield return 1; } }")]
    public void The_check_notices(string source) => Assert.IsNotEmpty(Problems(source));

    [TestMethod]
    public void They_are_laid_out_as_the_editorconfig_says()
    {
        foreach (string path in Sources)
        {
            string text = File.ReadAllText(path);
            Assert.IsTrue(text.EndsWith('\n'), path);
            Match flaw = Regex.Match(text, @"^(.{141}|.*\t|.*[ \r]$|(    )* {1,3}\S)", RegexOptions.Multiline);
            Assert.IsFalse(flaw.Success, $"{path}: too long, a tab, a trailing space or an odd indent: {flaw.Value}");
        }
    }

    [TestMethod]
    public void Each_namespace_that_the_firmware_uses_has_its_reference()
    {
        var project = new NanoProject("firmware/NetMeter.Esp32/NetMeter.Esp32.nfproj");

        IEnumerable<string> needed = NanoProject.SourcesUnder(project.Folder)
            .SelectMany(path => Parse(File.ReadAllText(path)).GetCompilationUnitRoot().Usings)
            .Select(directive => directive.Name!.ToString())
            .Where(name => !name.StartsWith("NetMeter.", StringComparison.Ordinal))
            .Select(name => Assemblies.GetValueOrDefault(name, name));

        Assert.AreEqual("", string.Join(' ', needed.Except(project.Includes("Reference"))));
    }

    private static SyntaxTree Parse(string source) => CSharpSyntaxTree.ParseText(source, new CSharpParseOptions(LanguageVersion.CSharp10));

    private static IEnumerable<string> Problems(string source)
    {
        // Most later features are refused only when they are bound, so the file is compiled, and the errors about versions are kept.
        SyntaxTree tree = Parse(source);
        MetadataReference runtime = MetadataReference.CreateFromFile(typeof(object).Assembly.Location);
        IEnumerable<Diagnostic> newer = CSharpCompilation.Create("check", [tree], [runtime]).GetDiagnostics().Where(d => d.Id == "CS8936");
        IEnumerable<SyntaxNode> lacking = tree.GetRoot().DescendantNodes().Where(IsLacking);
        return tree.GetDiagnostics().Concat(newer).Select(d => d.ToString()).Concat(lacking.Select(node => $"{node.Kind()}: {node}"));
    }

    private static bool IsLacking(SyntaxNode node) => node switch
    {
        GenericNameSyntax or TypeParameterListSyntax or TupleExpressionSyntax or TupleTypeSyntax => true,
        YieldStatementSyntax or AwaitExpressionSyntax or StackAllocArrayCreationExpressionSyntax => true,
        ArrayRankSpecifierSyntax array => array.Rank > 1,
        NullableTypeSyntax { ElementType: PredefinedTypeSyntax type } => type.Keyword.Text is not ("string" or "object"),
        PredefinedTypeSyntax type => type.Keyword.Text == "decimal",
        _ => false,
    };
}

using System.Xml.Linq;
using NetMeter.Testing;

namespace NetMeter.Firmware.Tests;

/// <summary>An .nfproj, read as XML: the .NET SDK lacks the targets that it imports.</summary>
internal sealed class NanoProject(string relativePath)
{
    private readonly XDocument _xml = XDocument.Load(Repo.PathOf(relativePath));

    /// <summary>Every one in the checkout, by its path from the root.</summary>
    public static IEnumerable<string> All => new[] { "firmware", "tests" }
        .SelectMany(folder => Directory.GetFiles(Repo.PathOf(folder), "*.nfproj", SearchOption.AllDirectories))
        .Select(path => Path.GetRelativePath(Repo.Root, path));

    public string Folder { get; } = Path.GetDirectoryName(Repo.PathOf(relativePath))!;

    public IEnumerable<(string Id, string Version)> Packages => XDocument.Load(Path.Combine(Folder, "packages.config"))
        .Descendants("package").Select(package => ((string)package.Attribute("id")!, (string)package.Attribute("version")!));

    /// <summary>The files that it compiles, with wildcards expanded.</summary>
    public IEnumerable<string> Sources => Includes("Compile").SelectMany(list => list.Split(';')).SelectMany(include =>
        include.Contains("**") ? SourcesUnder(Resolve(include.Split('*')[0]))
        : include.Contains('*') ? Directory.GetFiles(Path.GetDirectoryName(Resolve(include))!, Path.GetFileName(Resolve(include)))
        : [Resolve(include)]);

    public static string[] SourcesUnder(string folder) => [.. Directory.GetFiles(folder, "*.cs", SearchOption.AllDirectories)
        .Where(path => !Path.GetRelativePath(folder, path).Split(Path.DirectorySeparatorChar).Any(part => part is "bin" or "obj"))];

    public IEnumerable<XElement> Elements(string name) => _xml.Descendants().Where(element => element.Name.LocalName == name);

    public string[] Includes(string item) => [.. Elements(item).Select(element => (string)element.Attribute("Include")!)];

    public string Resolve(string path) => Path.GetFullPath(Path.Combine(Folder, path.Replace('\\', '/')));
}

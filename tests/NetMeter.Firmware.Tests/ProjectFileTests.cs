using System.Text.RegularExpressions;
using System.Xml.Linq;
using NetMeter.Testing;

namespace NetMeter.Firmware.Tests;

[TestClass]
public sealed class ProjectFileTests
{
    public static IEnumerable<string> Projects => NanoProject.All;

    [TestMethod]
    [DynamicData(nameof(Projects))]
    public void References_and_packages_agree(string path)
    {
        var project = new NanoProject(path);

        string[] restored = [.. project.Packages.Select(p => Path.Combine(Repo.Root, "packages", $"{p.Id}.{p.Version}", "lib"))];
        string[] hints = [.. project.Elements("HintPath").Select(hint => project.Resolve(hint.Value))];
        CollectionAssert.AreEquivalent(restored, hints.Select(Path.GetDirectoryName).Distinct().ToArray());
        CollectionAssert.AreEqual(project.Includes("Reference"), hints.Select(Path.GetFileNameWithoutExtension).ToArray());
    }

    [TestMethod]
    [DynamicData(nameof(Projects))]
    public void What_a_project_names_exists_and_it_takes_the_shared_compiler_settings(string path)
    {
        var project = new NanoProject(path);

        foreach (string include in new[] { "Compile", "ProjectReference", "None" }.SelectMany(project.Includes))
        {
            string named = project.Resolve(include.Split('*')[0]);
            Assert.IsTrue(Path.Exists(include.Contains('*') ? Path.GetDirectoryName(named) : named), include);
        }

        IEnumerable<string> imports = project.Elements("Import").Select(import => project.Resolve((string)import.Attribute("Project")!));
        Assert.Contains(Path.Combine(Repo.Root, "firmware", "Nano.props"), imports);
    }

    [TestMethod]
    [DynamicData(nameof(Projects))]
    public void The_solution_builds_it_in_the_nanoFramework_configuration_alone(string path)
    {
        string solution = File.ReadAllText(Repo.PathOf("NetMeterFirmware.sln"));
        string guid = new NanoProject(path).Elements("ProjectGuid").Single().Value.ToUpperInvariant();

        Assert.Contains($"\"{path.Replace('/', '\\')}\", \"{{{guid}}}\"", solution);
        MatchCollection builds = Regex.Matches(solution, guid + @"}\.(\w+)\|[^.]+\.Build\.0");
        Assert.AreEqual("nanoFramework", builds.Select(build => build.Groups[1].Value).Distinct().Single());
    }

    [TestMethod]
    public void The_nanoFramework_configuration_builds_nothing_else()
    {
        string solution = File.ReadAllText(Repo.PathOf("NetMeterFirmware.sln"));

        Assert.HasCount(Projects.Count(), Regex.Matches(solution, @"}\.nanoFramework\|Any CPU\.Build\.0"));
    }

    [TestMethod]
    public void Each_file_of_the_cores_tests_is_in_one_test_project_and_its_support_in_all()
    {
        string folder = Path.GetFullPath(Repo.PathOf("tests/NetMeter.Core.Tests"));
        NanoProject[] parts = [.. Projects.Select(path => new NanoProject(path)).Where(part => part.Elements("IsTestProject").Any())];
        string[] compiled = [.. parts.SelectMany(part => part.Sources)];

        foreach (string source in NanoProject.SourcesUnder(folder))
        {
            string text = File.ReadAllText(source);
            bool hasTests = text.Contains("[TestClass]", StringComparison.Ordinal);
            Assert.DoesNotMatchRegex(@"\wTests[.;]", text, source + " uses a test class; move what they share to Support");
            Assert.AreEqual(hasTests ? 1 : parts.Length, compiled.Count(path => path == source), source);
        }
    }

    [TestMethod]
    public void A_package_has_one_version_everywhere()
    {
        XElement central = XDocument.Load(Repo.PathOf("Directory.Packages.props")).Descendants("PackageVersion")
            .Single(package => (string?)package.Attribute("Include") == "nanoFramework.CoreLibrary");

        var packages = Projects.SelectMany(path => new NanoProject(path).Packages)
            .Append((Id: "nanoFramework.CoreLibrary", Version: (string)central.Attribute("Version")!)).Distinct();

        Assert.IsEmpty(packages.GroupBy(package => package.Id).Where(versions => versions.Count() > 1).Select(versions => versions.Key));
    }

    [TestMethod]
    public void The_esp32_project_lists_exactly_its_sources()
    {
        var project = new NanoProject("firmware/NetMeter.Esp32/NetMeter.Esp32.nfproj");

        string[] listed = [.. project.Includes("Compile").Select(project.Resolve)];
        CollectionAssert.AreEquivalent(NanoProject.SourcesUnder(project.Folder), listed);
    }
}

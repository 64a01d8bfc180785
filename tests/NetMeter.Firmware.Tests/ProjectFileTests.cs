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
            Assert.IsTrue(Path.Exists(project.Resolve(include.Split('*')[0])), include);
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

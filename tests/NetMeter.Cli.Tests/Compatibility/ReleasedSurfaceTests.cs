using System.CommandLine;
using NetMeter.Testing;

namespace NetMeter.Cli.Tests.Compatibility;

/// <summary>A program or script written against a release keeps working. README.md in this folder says how to record a release.</summary>
[TestClass]
public sealed class ReleasedSurfaceTests
{
    private static readonly string Folder = Repo.PathOf("tests/NetMeter.Cli.Tests/Compatibility/releases");

    [TestMethod]
    public void Nothing_released_is_removed_or_changed()
    {
        string[] current = Surface.Current();
        if (Environment.GetEnvironmentVariable("NETMETER_RECORD_RELEASE") is { Length: > 0 } name)
        {
            using var file = new StreamWriter(new FileStream(Path.Combine(Folder, $"{name}.txt"), FileMode.CreateNew));
            file.Write(string.Join('\n', current) + '\n');
        }

        string[] releases = Directory.GetFiles(Folder, "*.txt");
        Assert.IsNotEmpty(releases);
        foreach (string release in releases)
        {
            string[] breaks = Surface.Breaks(File.ReadAllLines(release), current);
            Assert.IsEmpty(breaks, $"Against {Path.GetFileName(release)}:\n{string.Join('\n', breaks)}\n");
        }
    }

    [TestMethod]
    [DataRow(typeof(Grown), "")]
    [DataRow(typeof(OtherConstant), "Limit = 1")]
    [DataRow(typeof(OtherName), "Read(Int32 count)")]
    [DataRow(typeof(OtherDefault), "has count = 1")]
    [DataRow(typeof(MoreAbstract), "demands Void Close()")]
    public void A_changed_class_is_noticed(Type changed, string expected)
    {
        static string[] Lines(Type type) => [.. AssemblySurface.Of(type).Select(line => line.Replace(type.FullName!, "T"))];

        AssertBreaks(expected, Surface.Breaks(Lines(typeof(Released)), Lines(changed)));
    }

    [TestMethod]
    [DataRow("--json", "-j", false, "")]
    [DataRow("--as-json", "-j", false, "--json is a switch")]
    [DataRow("--json", "-J", false, "-j means --json")]
    [DataRow("--json", "-j", true, "demands --id")]
    public void A_changed_command_is_noticed(string flag, string alias, bool needsId, string expected)
    {
        var released = new Command("read") { new Option<bool>("--json", "-j") };
        var changed = new Command("read") { new Option<bool>(flag, alias), new Option<string>("--id") { Required = needsId } };

        AssertBreaks(expected, Surface.Breaks([.. ToolSurface.Of(released, "read")], [.. ToolSurface.Of(changed, "read")]));
    }

    [TestMethod]
    public void An_argument_may_go_only_if_an_earlier_one_takes_its_words()
    {
        string[] released = [.. ToolSurface.Of(new Command("send") { new Argument<string>("id"), new Argument<string>("word") }, "send")];
        string[] With(Argument only) => Surface.Breaks(released, [.. ToolSurface.Of(new Command("send") { only }, "send")]);

        AssertBreaks("", With(new Argument<string[]>("words")));
        AssertBreaks("argument 2 takes a value", With(new Argument<string>("id")));
    }

    private static void AssertBreaks(string expected, string[] breaks)
    {
        Assert.AreEqual(expected.Length > 0, breaks.Length > 0, string.Join('\n', breaks));
        Assert.Contains(expected, string.Join('\n', breaks));
    }

    private abstract class Released
    {
        public const int Limit = 1;

        public abstract void Read(int count = 1);
    }

    private abstract class Grown
    {
        public const int Limit = 1;
        public const int Other = 2;

        public abstract void Read(int count = 1);
    }

    private abstract class OtherConstant
    {
        public const int Limit = 2;

        public abstract void Read(int count = 1);
    }

    private abstract class OtherName
    {
        public const int Limit = 1;

        public abstract void Read(int number = 1);
    }

    private abstract class OtherDefault
    {
        public const int Limit = 1;

        public abstract void Read(int count = 2);
    }

    private abstract class MoreAbstract
    {
        public const int Limit = 1;

        public abstract void Read(int count = 1);

        public abstract void Close();
    }
}

using System.CommandLine;
using NetMeter.Cli.Tests.Replay;
using NetMeter.Testing;

namespace NetMeter.Cli.Tests;

/// <summary>What holds for the whole tool: help with an example, and no escape codes where they are not wanted.</summary>
[TestClass]
public sealed class HelpAndColourTests : IDisposable
{
    private const string StyleCode = @"\e\[[0-9;]*m";
    private static readonly string Tool = Path.Combine(AppContext.BaseDirectory, "netmeter.dll");
    private readonly TempFolder _folder = new();

    public static IEnumerable<string> Commands => PathsUnder(CommandLine.Create());

    public void Dispose() => _folder.Dispose();

    [TestMethod]
    [DynamicData(nameof(Commands))]
    public void Help_has_an_example_of_the_command(string command)
    {
        using var help = new StringWriter();

        int exitCode = CommandLine.Create().Parse($"{command} --help").Invoke(new InvocationConfiguration { Output = help });

        Assert.AreEqual(0, exitCode);
        Assert.MatchesRegex($@"Example: .*netmeter {command}\b", help.ToString());
        Assert.DoesNotContain("\e", help.ToString());
    }

    [TestMethod]
    [DataRow("replay data.csv")]
    [DataRow("compare data.csv")]
    [DataRow("settle bills.csv --tariff flat-example")]
    [DataRow("tariff xcel-co-2022")]
    public void Only_a_terminal_without_NO_COLOR_gets_escape_codes(string arguments)
    {
        if (!OperatingSystem.IsLinux())
        {
            Assert.Inconclusive("the terminal is made with util-linux's script");
        }

        string script = SystemProgram.Require("script");
        _folder.Write("data.csv", Site.Intervals("2023-06-06T00:00-06:00", 24, "1,0,0"));
        _folder.Write("bills.csv", "from,to,period,delivered_kwh,received_kwh\n2022-07-13,2022-08-11,all,9,1");
        string OnTerminal(string noColor, string pipe)
        {
            string line = $"cd '{_folder.Root}' && NO_COLOR={noColor} TERM=xterm GITHUB_ACTIONS=true dotnet '{Tool}' {arguments} {pipe}";
            return ChildProcess.Run(script, "--quiet", "--command", line, "/dev/null").Output;
        }

        Assert.MatchesRegex(StyleCode, OnTerminal("", ""));
        Assert.DoesNotMatchRegex(StyleCode, OnTerminal("1", ""));
        OnTerminal("", "2>&1 | cat >piped.txt");
        Assert.MatchesRegex(@"^[^\e]{200,}\z", File.ReadAllText(_folder.PathOf("piped.txt")));
    }

    private static IEnumerable<string> PathsUnder(Command parent) =>
        parent.Subcommands.SelectMany(command => PathsUnder(command).Select(path => $"{command.Name} {path}").Prepend(command.Name));
}

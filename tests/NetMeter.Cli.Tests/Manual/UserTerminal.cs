using System.Diagnostics;
using System.Globalization;
using System.Text.RegularExpressions;
using NetMeter.Testing;

namespace NetMeter.Cli.Tests.Manual;

/// <summary>An interactive bash on a pseudo-terminal, in which <c>netmeter</c> is the tool that was built beside the tests.</summary>
internal sealed class UserTerminal : IDisposable
{
    private const string Ended = @"\[exit (\d+)\]";
    private readonly ChildProcess _script;
    private readonly int _session;
    private int _commands = 1;
    private int _screenStart;

    public UserTerminal(string folder)
    {
        // A test host that was started in the background ignores Ctrl-C, and would pass that on.
        _script = new ChildProcess(
            "env", "--default-signal", "--chdir", folder, "TERM=dumb", "NO_COLOR=1", "SHELL=/bin/sh", "HISTFILE=",
            "PROMPT_COMMAND=echo \"[exit $?]\"; PS1= PS2=",
            SystemProgram.Require("script"), "--quiet", "--command", "exec bash --norc --noediting", "/dev/null");
        Start($"stty cols 120 rows 50; netmeter() {{ dotnet '{Path.Combine(AppContext.BaseDirectory, "netmeter.dll")}' \"$@\"; }}");
        Start("echo session $$");
        AwaitSuccess();
        _session = int.Parse(Regex.Match(Screen, @"session (\d+)").Groups[1].Value, CultureInfo.InvariantCulture);
    }

    /// <summary>What has been printed since <see cref="Clear"/>. A program may write a line over its prompt.</summary>
    public string Screen => Regex.Replace(Regex.Replace(_script.Output[_screenStart..], @"\e\[[\d;?]*[A-Za-z]", ""), @"\r+\n?", "\n");

    public bool IsIdle => Regex.Count(_script.Output, Ended) >= _commands;

    public void Clear() => _screenStart = _script.Output.Length;

    public void Start(string command)
    {
        _commands++;
        Type(command + "\n");
    }

    public void Type(string keys)
    {
        _script.Input.Write(keys);
        _script.Input.Flush();
    }

    public void AwaitSuccess()
    {
        ChildProcess.WaitUntil(() => IsIdle, () => $"the command to end:\n{Screen}");
        Assert.AreEqual("0", Regex.Matches(_script.Output, Ended)[^1].Groups[1].Value, Screen);
    }

    /// <summary>Waits until the screen satisfies a condition, and fails if the command ends first.</summary>
    public void Await(Func<string, bool> isShown, string what)
    {
        ChildProcess.WaitUntil(() => IsIdle || isShown(Screen), () => $"\n{what}\nin:\n{Screen}");
        Assert.IsTrue(isShown(Screen), $"The page shows:\n{what}\nThe terminal shows:\n{Screen}");
    }

    /// <summary>Ends all that was started in this terminal. A background job can outlive the shell.</summary>
    public void Dispose()
    {
        _script.Dispose();
        foreach (Process process in Process.GetProcesses())
        {
            using (process)
            {
                if (process.SessionId == _session)
                {
                    process.Kill();
                }
            }
        }
    }
}

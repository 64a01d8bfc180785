using System.Diagnostics;
using System.Text;

namespace NetMeter.Testing;

public sealed record ProcessResult(int ExitCode, string Output, string Error);

/// <summary>A program that a test started, with its output collected. Disposing kills it.</summary>
public sealed class ChildProcess : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(3);
    private readonly Process _process;
    private readonly StringBuilder _output = new();
    private readonly StringBuilder _error = new();
    private readonly Task _reading;

    public ChildProcess(string program, params string[] arguments)
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        _process = Process.Start(start) ?? throw new InvalidOperationException($"{program} did not start");
        _reading = Task.WhenAll(Collect(_process.StandardOutput, _output), Collect(_process.StandardError, _error));
    }

    public int Id => _process.Id;

    public bool HasExited => _process.HasExited;

    public StreamWriter Input => _process.StandardInput;

    public string Output => Snapshot(_output);

    public string Error => Snapshot(_error);

    /// <summary>Starts the netmeter tool that was built beside the tests.</summary>
    public static ChildProcess StartNetMeter(params string[] arguments) =>
        new("dotnet", [Path.Combine(AppContext.BaseDirectory, "netmeter.dll"), .. arguments]);

    public static ProcessResult RunNetMeter(params string[] arguments)
    {
        using ChildProcess child = StartNetMeter(arguments);
        return child.Finish();
    }

    public static ProcessResult Run(string program, params string[] arguments)
    {
        using var child = new ChildProcess(program, arguments);
        return child.Finish();
    }

    /// <summary>Waits for something that must happen. The limit only ends a test that would hang.</summary>
    public static void WaitUntil(Func<bool> condition, Func<string> what)
    {
        var waited = Stopwatch.StartNew();
        while (!condition())
        {
            if (waited.Elapsed > Patience)
            {
                throw new TimeoutException($"gave up waiting for {what()}");
            }

            Thread.Sleep(20);
        }
    }

    /// <summary>Closes standard input and waits for the end.</summary>
    public ProcessResult Finish()
    {
        _process.StandardInput.Close();
        WaitUntil(() => _process.HasExited && _reading.IsCompleted, () => $"{_process.StartInfo.FileName} to end: {Error}");
        return new ProcessResult(_process.ExitCode, Output, Error);
    }

    /// <summary>Ends it as kill -9 does.</summary>
    public void Kill()
    {
        _process.Kill(entireProcessTree: true);
        _process.WaitForExit();
    }

    public void Dispose()
    {
        Kill();
        _process.Dispose();
    }

    private static string Snapshot(StringBuilder text)
    {
        lock (text)
        {
            return text.ToString();
        }
    }

    private static Task Collect(StreamReader reader, StringBuilder text) => Task.Factory.StartNew(
        () =>
        {
            char[] buffer = new char[4096];
            int count;
            while ((count = reader.Read(buffer)) > 0)
            {
                lock (text)
                {
                    text.Append(buffer, 0, count);
                }
            }
        },
        TaskCreationOptions.LongRunning);
}

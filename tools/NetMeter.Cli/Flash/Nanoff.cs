using System.ComponentModel;
using System.Diagnostics;
using System.Text;
using System.Text.RegularExpressions;
using NetMeter.Intervals;

namespace NetMeter.Cli.Flash;

/// <summary>Runs nanoFramework's flashing tool. Version 3 has another syntax, so the version is pinned.</summary>
internal sealed partial class Nanoff(string program, TextWriter progress)
{
    public const string Version = "2.5.162";
    private const string Series = "2.5.";
    private const string HowToInstall = $"dotnet tool update --global nanoff --version {Version} --allow-downgrade";

    /// <exception cref="InputException">The tool is missing, or is one whose options may differ.</exception>
    public async Task CheckVersionAsync(CancellationToken cancel)
    {
        (int exitCode, string output) = await RunAsync(["--version"], quiet: true, cancel);
        if (exitCode != 0)
        {
            throw new InputException($"{program} does not start: {output.Trim().Split('\n')[0].Trim()} Install it again: {HowToInstall}");
        }

        string found = VersionNumber().Match(output).Value;
        if (!found.StartsWith(Series, StringComparison.Ordinal))
        {
            string what = found.Length == 0 ? "did not give its version" : $"is version {found}";
            throw new InputException($"{program} {what}, and NetMeter needs {Version}. Install it: {HowToInstall}");
        }

        if (found != Version)
        {
            await progress.WriteLineAsync($"warning: nanoff is {found}; NetMeter was written for {Version}");
        }
    }

    public async Task<(int ExitCode, string Output)> RunAsync(IEnumerable<string> arguments, bool quiet, CancellationToken cancel)
    {
        using Process process = Start(arguments);
        var output = new StringBuilder();
        try
        {
            await Task.WhenAll(CopyAsync(process.StandardOutput), CopyAsync(process.StandardError), process.WaitForExitAsync(cancel));
            return (process.ExitCode, output.ToString());
        }
        catch (OperationCanceledException)
        {
            process.Kill(entireProcessTree: true);
            throw;
        }

        // By pieces, since its progress has no line ends.
        async Task CopyAsync(StreamReader reader)
        {
            char[] buffer = new char[1024];
            for (int count; (count = await reader.ReadAsync(buffer, cancel)) > 0;)
            {
                lock (output)
                {
                    output.Append(buffer, 0, count);
                    progress.Write(buffer, 0, quiet ? 0 : count);
                }
            }
        }
    }

    [GeneratedRegex(@"\d+\.\d+\.\d+")]
    private static partial Regex VersionNumber();

    private Process Start(IEnumerable<string> arguments)
    {
        var start = new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true, RedirectStandardError = true };

        // nanoff is built for .NET 8, and by itself runs on no later one.
        start.Environment.TryAdd("DOTNET_ROLL_FORWARD", "Major");
        try
        {
            return Process.Start(start)!;
        }
        catch (Win32Exception e)
        {
            throw new InputException($"cannot run {program}, nanoFramework's flashing tool. Install it: {HowToInstall}", e);
        }
    }
}

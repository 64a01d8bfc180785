using System.Text.RegularExpressions;

namespace NetMeter.Cli.Flash;

/// <summary>Words for nanoff's error codes. At minimal verbosity it prints the bare code, and Unix keeps 8 bits of its exit code.</summary>
internal static partial class NanoffErrors
{
    public static string Explain(int exitCode, string output, FlashPlan plan)
    {
        string code = Code().Matches(output).LastOrDefault()?.Value ?? "";
        string runtime = $"{plan.Target} {plan.RuntimeVersion}".TrimEnd();
        string advice = code switch
        {
            "E2000" or "E2001" => $"No runtime answers on {plan.Port}. Reset the board, close other programs on the port, and try again",
            "E2002" or "E2003" => "The board did not take it. Reset the board, and try again",
            "E4000" when output.Contains("connect to ESP32 bootloader", StringComparison.Ordinal) =>
                $"No ESP32 answers on {plan.Port}. Use a cable that carries data, and hold the BOOT button while this starts",
            "E4000" => $"Either {plan.Port} is in use or not yours to use, the link broke, or the runtime could not be fetched",
            "E4001" => "There is no runtime for this size of flash",
            "E4002" or "E4003" or "E4004" => "The flash could not be read or written. Try a shorter cable, or another USB port",
            "E4005" or "E6000" => $"{plan.Port} cannot be opened. Check its name, and that the board is plugged in",
            "E6002" => $"Another program has {plan.Port}. Close Visual Studio's device explorer, or the other nanoff",
            "E9002" or "E9003" or "E9004" => $"The backup cannot be written to {plan.BackupPath}",
            "E9005" or "E9007" => $"The runtime {runtime} cannot be downloaded. Check the network, --target and --runtime-version",
            "E9006" => "nanoff cannot write its cache, .nanoFramework in your home folder",
            _ => "Its own words are above",
        };
        return (code.Length == 0 ? $"nanoff exited with {exitCode}" : $"nanoff gave {code}") + ". " + advice;
    }

    [GeneratedRegex(@"\bE\d{4}\b")]
    private static partial Regex Code();
}

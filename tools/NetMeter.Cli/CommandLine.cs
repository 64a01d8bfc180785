using System.CommandLine;
using NetMeter.Intervals;

namespace NetMeter.Cli;

/// <summary>The list of commands, and what they share: bad input exits 2 with one message.</summary>
internal static class CommandLine
{
    private const int BadInput = 2;

    public static RootCommand Create() => new("NetMeter: a Time of Use net meter with a Solar Bank. Start with `netmeter demo`.")
    {
        // Trying it and checking bills
        Demo.DemoCommand.Create(),
        Replay.ReplayCommand.Create(),
        Replay.CompareCommand.Create(),
        Replay.SettleCommand.Create(),
        Tariffs.TariffCommand.Create(),

        // Running and testing the firmware
        Live.RunCommand.Create(),
        Live.CertificateCommand.Create(),
        Live.EmulateCommand.Create(),
        Simulate.SimulateCommand.Create(),

        // Boards in the field
        Flash.FlashCommand.Create(),
        Bench.BenchCommand.Create(),
        Field.ProvisionCommand.Create(),
        Field.ReadCommand.Create(),

        // The head-end
        HeadEnd.CollectCommand.Create(),
        HeadEnd.FleetCommand.Create(),
        HeadEnd.SendCommand.Create(),
        HeadEnd.ExportCommand.Create(),
        Replay.StatementCommand.Create(),
        HeadEnd.KeyCommand.Create(),
    };

    public static async Task<int> RunAsync(string[] args)
    {
        ParseResult parsed = Create().Parse(args.Length == 0 ? ["--help"] : args);
        if (parsed.Errors.Count > 0)
        {
            await Console.Error.WriteLineAsync($"netmeter: {parsed.Errors[0].Message} See --help.");
            return BadInput;
        }

        try
        {
            return await parsed.InvokeAsync(new InvocationConfiguration
            {
                EnableDefaultExceptionHandler = false,
                ProcessTerminationTimeout = TimeSpan.FromSeconds(10),
            });
        }
        catch (Exception e) when (e is InputException or IOException or UnauthorizedAccessException)
        {
            await Console.Error.WriteLineAsync($"netmeter: {e.Message}");
            return BadInput;
        }
    }

    /// <summary>A command whose help ends in an example.</summary>
    public static Command Describe(string name, string summary, string example) => new(name, $"{summary}\nExample: {example}");
}

using System.CommandLine;

namespace NetMeter.Cli.Live;

/// <summary>The flags of every command that opens a serial device.</summary>
internal static class SerialFlags
{
    public static Option<string> Port(string description) =>
        new("--port") { HelpName = "DEVICE", Description = $"{description} Such as /dev/ttyUSB0 or COM3.", Required = true };

    public static Option<int> Baud()
    {
        var baud = new Option<int>("--baud") { HelpName = "N", Description = "The line's speed.", DefaultValueFactory = _ => 9600 };
        baud.Validators.Add(result =>
        {
            if (result.Tokens is [var token] && !(int.TryParse(token.Value, out int value) && value is >= 300 and <= 921_600))
            {
                result.AddError($"--baud {token.Value}: give a speed from 300 to 921600, such as 9600.");
            }
        });
        return baud;
    }
}

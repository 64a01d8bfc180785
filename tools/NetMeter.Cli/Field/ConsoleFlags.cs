using System.CommandLine;
using NetMeter.Cli.Live;
using NetMeter.Desktop.Serial;
using NetMeter.Intervals;

namespace NetMeter.Cli.Field;

/// <summary>The flags that reach a board's console.</summary>
internal sealed class ConsoleFlags
{
    private readonly Option<string> _port = SerialFlags.Port("The board's console.");
    private readonly Option<int> _baud = SerialFlags.Baud();
    private readonly Option<int> _timeout = new("--timeout")
    {
        HelpName = "SECONDS",
        Description = "How long the board may stay silent.",
        DefaultValueFactory = _ => 20,
    };

    public ConsoleFlags(Command command)
    {
        command.Options.Add(_port);
        command.Options.Add(_baud);
        command.Options.Add(_timeout);
    }

    /// <summary>Does some work at the console. A reply that lacks a member, or has one of another type, counts as damaged.</summary>
    public int Use(ParseResult parsed, Func<BoardConsole, int> work)
    {
        int seconds = parsed.GetValue(_timeout);
        if (seconds is < 1 or > 3600)
        {
            throw new InputException($"--timeout {seconds}: give 1 to 3600 seconds.");
        }

        var line = new SerialLine(parsed.GetRequiredValue(_port), new LineSettings(parsed.GetValue(_baud)));
        using var board = new BoardConsole(line, seconds * 1000);
        board.Attach();
        try
        {
            return work(board);
        }
        catch (Exception e) when (e is KeyNotFoundException or InvalidOperationException or FormatException)
        {
            throw board.Garbled();
        }
    }
}

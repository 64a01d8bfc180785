using System.Text;
using System.Text.RegularExpressions;
using NetMeter.Desktop.Serial;
using NetMeter.Testing;

namespace NetMeter.Cli.Tests.Field;

/// <summary>A plain serial terminal. Each character is one byte.</summary>
internal sealed partial class Keyboard : IDisposable
{
    private readonly SerialLine _line;

    /// <summary>Opens the port, and skips what the board said before.</summary>
    public Keyboard(string device)
    {
        _line = new SerialLine(device, new LineSettings(9600));
        _line.Open();
        Ask("");
    }

    public void Press(string keys) => _line.Write(Encoding.Latin1.GetBytes(keys), 0, keys.Length);

    /// <summary>Presses keys that end at a prompt, and returns all that they caused. A comment typed after them marks the end.</summary>
    public string Ask(string keys)
    {
        string mark = $"# {Guid.NewGuid():N}";
        Press($"{keys}{mark}\r");
        string screen = Until(text => text.Contains($"{mark}\r\n") && EndsInPrompt().IsMatch(text));
        return screen[..screen.IndexOf(mark, StringComparison.Ordinal)];
    }

    public string Until(Func<string, bool> isComplete)
    {
        string screen = "";
        byte[] chunk = new byte[4096];
        ChildProcess.WaitUntil(
            () => isComplete(screen += Encoding.Latin1.GetString(chunk, 0, _line.Read(chunk, 0, chunk.Length, 20))),
            () => $"more after: {screen}");
        return screen;
    }

    public void Dispose() => _line.Dispose();

    [GeneratedRegex(@"netmeter[>#] \z")]
    private static partial Regex EndsInPrompt();
}

using System.Globalization;
using System.Text;
using NetMeter.Cli.Output;
using NetMeter.Desktop.Consoles;

namespace NetMeter.Cli.Live;

/// <summary>Timed lines on standard error. If nobody reads them they are dropped, so they never hold a meter up.</summary>
internal sealed class LiveLog : IDisposable
{
    private const int MaxRemembered = 100;

    private readonly BackgroundWriter _writer = new(Console.OpenStandardError().Write);
    private readonly HashSet<string> _said = [];
    private StandardConsole? _sharedScreen;

    /// <summary>For a cause that comes again with every retry.</summary>
    public void WriteUnlessRepeated(string text)
    {
        if (_said.Count < MaxRemembered && _said.Add(text))
        {
            Write(text);
        }
    }

    public void Write(string text)
    {
        string time = DateTimeOffset.Now.ToString("yyyy-MM-dd'T'HH:mm:sszzz", CultureInfo.InvariantCulture);
        string printable = Terminal.Printable(text);
        if (_sharedScreen is null)
        {
            _writer.OfferWhole(Encoding.UTF8.GetBytes($"{time} {printable}{Environment.NewLine}"));
        }
        else
        {
            _sharedScreen.Interject($"{time} {printable}");
        }
    }

    /// <summary>If the console is on the same screen, keeps the log out of its lines.</summary>
    public void MakeRoomFor(StandardConsole? console) =>
        _sharedScreen = Console.IsOutputRedirected || Console.IsErrorRedirected ? null : console;

    public void Dispose() => _writer.Dispose();
}

using System.Globalization;
using System.Text;
using NetMeter.Desktop.Consoles;

namespace NetMeter.Cli.Live;

/// <summary>Timed lines on standard error. If nobody reads them they are dropped, so they never hold a meter up.</summary>
internal sealed class LiveLog : IDisposable
{
    private const int MaxRemembered = 100;

    private readonly BackgroundWriter _writer = new(Console.OpenStandardError().Write);
    private readonly Lock _gate = new();
    private readonly HashSet<string> _said = [];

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
        string printable = string.Concat(text.Select(c => char.IsControl(c) ? '?' : c));
        byte[] line = Encoding.UTF8.GetBytes($"{time} {printable}{Environment.NewLine}");
        lock (_gate)
        {
            if (line.Length <= _writer.FreeBytes)
            {
                _writer.Offer(line);
            }
        }
    }

    public void Dispose() => _writer.Dispose();
}

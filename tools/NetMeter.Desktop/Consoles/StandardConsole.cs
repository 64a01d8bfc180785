using System.Collections.Concurrent;
using System.Text;
using NetMeter.Core.Ports;

namespace NetMeter.Desktop.Consoles;

/// <summary>The console on this process's keyboard or standard input, and its standard output. The end of the input ends nothing.</summary>
public sealed class StandardConsole : IConsolePort, IDisposable
{
    private const int KeyPollMs = 20;
    private const int MaxOpenLineBytes = 1024;

    private readonly BlockingCollection<byte> _input = new(boundedCapacity: 4096);
    private readonly BackgroundWriter _output = new(Console.OpenStandardOutput().Write);
    private readonly List<byte> _openLine = [];
    private volatile bool _isDisposed;

    public StandardConsole() => new Thread(ReadInput) { IsBackground = true }.Start();

    public void Configure(int baud)
    {
        // A pipe or a terminal window has no speed.
    }

    public int ReadByte() => _input.TryTake(out byte value) ? value : -1;

    public int Write(byte[] buffer, int offset, int count)
    {
        lock (_openLine)
        {
            ReadOnlySpan<byte> taken = buffer.AsSpan(offset, _output.Offer(buffer.AsSpan(offset, count)));
            int lineStart = taken.LastIndexOf((byte)'\n') + 1;
            if (lineStart > 0 || _openLine.Count > MaxOpenLineBytes)
            {
                _openLine.Clear();
            }

            _openLine.AddRange(taken[lineStart..]);
            return taken.Length;
        }
    }

    /// <summary>For a terminal that also shows a log: prints a line above the prompt and whatever has been typed at it.</summary>
    public void Interject(string text)
    {
        lock (_openLine)
        {
            _output.OfferWhole([.. Encoding.UTF8.GetBytes($"\r{text.PadRight(_openLine.Count)}\r\n"), .. _openLine]);
        }
    }

    public void Dispose()
    {
        _isDisposed = true;
        _output.Dispose();
    }

    private void ReadInput()
    {
        try
        {
            if (Console.IsInputRedirected)
            {
                ReadStream();
            }
            else
            {
                ReadKeys();
            }
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or InvalidOperationException)
        {
            // A service may have no input at all.
        }
    }

    private void ReadStream()
    {
        using Stream input = Console.OpenStandardInput();
        byte[] chunk = new byte[256];
        int count;
        while (!_isDisposed && (count = input.Read(chunk)) > 0)
        {
            Hold(chunk.AsSpan(0, count));
        }
    }

    /// <summary>Key by key and without the terminal's echo: the firmware echoes, and hides passwords.</summary>
    private void ReadKeys()
    {
        Encoder utf8 = Encoding.UTF8.GetEncoder();
        byte[] bytes = new byte[8];
        while (!_isDisposed)
        {
            if (!Posix.OwnsTheKeyboard() || !Console.KeyAvailable)
            {
                Thread.Sleep(KeyPollMs);
                continue;
            }

            char key = Console.ReadKey(intercept: true).KeyChar;
            if (key != '\0')
            {
                Hold(bytes.AsSpan(0, utf8.GetBytes([key], bytes, flush: false)));
            }
        }
    }

    private void Hold(ReadOnlySpan<byte> bytes)
    {
        foreach (byte value in bytes)
        {
            _input.Add(value);
        }
    }
}

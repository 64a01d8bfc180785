using System.IO.Ports;

namespace NetMeter.Desktop.Serial;

/// <summary>
/// A serial device that may be unplugged. Every failure closes it and is thrown as an <see cref="IOException"/> that names the device;
/// the next call opens it again. One thread may read while another writes.
/// </summary>
public sealed class SerialLine(string device, LineSettings settings) : IDisposable
{
    private const int WriteTimeoutMs = 2000;
    private const int WriteChunkBytes = 256;

    private readonly Lock _gate = new();
    private SerialPort? _port;
    private bool _isDisposed;
    private bool _isDown;

    public string Device => device;

    public LineSettings Settings => settings;

    /// <summary>Told once when the device goes away, with the cause, and once when it is back.</summary>
    public Action<string>? Report { get; set; }

    /// <summary>Opens the device now, so that a wrong name is reported at start-up.</summary>
    public void Open() => Use(port => port.IsOpen);

    public void Configure(LineSettings wanted)
    {
        lock (_gate)
        {
            if (wanted != settings)
            {
                settings = wanted;
                Close();
            }
        }
    }

    /// <summary>Returns as soon as there are bytes, or 0 once the time is up.</summary>
    public int Read(byte[] buffer, int offset, int count, int timeoutMs)
    {
        long startMs = Environment.TickCount64;
        while (true)
        {
            // Asking first is the only way to notice a hang-up: a waiting read sees the end of the file and keeps waiting.
            int read = Use(port => Waiting(port) ? port.Read(buffer, offset, count) : 0);
            long waitedMs = Environment.TickCount64 - startMs;
            if (read > 0 || waitedMs >= timeoutMs)
            {
                return read;
            }

            Thread.Sleep(waitedMs < 20 ? 1 : 5);
        }
    }

    /// <summary>Waits until the driver has taken the bytes. What an unread pseudo-terminal cannot take is lost, as on a wire.</summary>
    public void Write(byte[] buffer, int offset, int count)
    {
        for (int end = offset + count; offset < end; offset += WriteChunkBytes)
        {
            // A short queue in the driver keeps a slow line from running into the write timeout.
            long giveUpMs = Environment.TickCount64 + WriteTimeoutMs + settings.TransferMs(2 * WriteChunkBytes);
            while (Use(port => port.BytesToWrite) > WriteChunkBytes && Environment.TickCount64 < giveUpMs)
            {
                Thread.Sleep(5);
            }

            if (!Use(port => TryWrite(port, buffer, offset, Math.Min(WriteChunkBytes, end - offset))))
            {
                return;
            }
        }
    }

    /// <summary>Throws away every byte received so far.</summary>
    public void Discard() => Use(port =>
    {
        port.DiscardInBuffer();
        return true;
    });

    public void Dispose()
    {
        lock (_gate)
        {
            _isDisposed = true;
            Close();
        }
    }

    private static bool Waiting(SerialPort port) => port.BytesToRead switch
    {
        < 0 => throw new IOException("it was unplugged"),
        var bytes => bytes > 0,
    };

    private static bool TryWrite(SerialPort port, byte[] buffer, int offset, int count)
    {
        try
        {
            port.Write(buffer, offset, count);
            return true;
        }
        catch (TimeoutException)
        {
            return false;
        }
    }

    private static bool IsPortFailure(Exception e) => e is IOException or UnauthorizedAccessException or InvalidOperationException
        or ArgumentException or TimeoutException or OperationCanceledException;

    private T Use<T>(Func<SerialPort, T> action)
    {
        SerialPort? port = null;
        try
        {
            port = OpenPort();
            return action(port);
        }
        catch (Exception e) when (IsPortFailure(e))
        {
            string message = $"{device}: {Explain(e, wasOpen: port is not null)}";
            lock (_gate)
            {
                if (port == _port && !_isDisposed)
                {
                    Close();
                    Announce(isDown: true, message);
                }
            }

            throw new IOException(message, e);
        }
    }

    private SerialPort OpenPort()
    {
        lock (_gate)
        {
            ObjectDisposedException.ThrowIf(_isDisposed, this);
            if (_port is null)
            {
                _port = Create();
                Announce(isDown: false, $"{device} is back");
            }

            return _port;
        }
    }

    private SerialPort Create()
    {
        using PseudoTerminal? pseudo = PseudoTerminal.TryOpen(device);

        // A pseudo-terminal has no parity bit, and refuses to be given one.
        Parity parity = pseudo is null ? Enum.Parse<Parity>(settings.Parity.ToString()) : Parity.None;
        var port = new SerialPort(device, settings.Baud, parity, 8, settings.StopBits == 2 ? StopBits.Two : StopBits.One)
        {
            ReadTimeout = WriteTimeoutMs,
            WriteTimeout = WriteTimeoutMs,
        };
        port.Open();
        pseudo?.AllowReopening();
        return port;
    }

    private string Explain(Exception e, bool wasOpen)
    {
        if (wasOpen)
        {
            return "the serial device failed or was unplugged";
        }

        if (!OperatingSystem.IsWindows() && !File.Exists(device))
        {
            return "there is no such serial device";
        }

        string cause = e.GetBaseException().Message;
        string hint = cause.Contains("denied", StringComparison.Ordinal)
            ? " Close other programs on it; on Linux, join the dialout group."
            : "";
        return $"cannot be opened as a serial port at {settings} ({cause.TrimEnd('.')}).{hint}";
    }

    private void Announce(bool isDown, string message)
    {
        if (isDown != _isDown)
        {
            _isDown = isDown;
            Report?.Invoke(message);
        }
    }

    private void Close()
    {
        try
        {
            _port?.Dispose();
        }
        catch (Exception e) when (IsPortFailure(e))
        {
            // Disposing first waits for the output to drain, which fails on an unplugged device. Its stream still holds the descriptor.
            CloseStream();
        }

        _port = null;
    }

    private void CloseStream()
    {
        try
        {
            _port?.BaseStream.Dispose();
        }
        catch (Exception e) when (IsPortFailure(e))
        {
            // It is closed already.
        }
    }
}

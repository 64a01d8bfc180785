using System.Threading.Channels;

namespace NetMeter.Desktop.Consoles;

/// <summary>Bytes on their way to something that may block, such as an unread pipe. A thread of its own does the waiting.</summary>
public sealed class BackgroundWriter : IDisposable
{
    private const int CapacityBytes = 16 * 1024;
    private static readonly TimeSpan LastChance = TimeSpan.FromSeconds(1);

    private readonly Channel<byte> _bytes = Channel.CreateBounded<byte>(CapacityBytes);
    private readonly Thread _writer;

    /// <param name="write">Takes buffer, offset and count. If it throws an <see cref="IOException"/> those bytes are lost.</param>
    public BackgroundWriter(Action<byte[], int, int> write)
    {
        _writer = new Thread(() => Pump(write)) { IsBackground = true };
        _writer.Start();
    }

    /// <summary>Takes all of the bytes, or drops them all. Any thread may call it.</summary>
    public void OfferWhole(ReadOnlySpan<byte> bytes)
    {
        lock (_bytes)
        {
            if (bytes.Length <= CapacityBytes - _bytes.Reader.Count)
            {
                Offer(bytes);
            }
        }
    }

    /// <summary>Takes as many bytes as fit, and returns how many that was.</summary>
    public int Offer(ReadOnlySpan<byte> bytes)
    {
        int taken = 0;
        while (taken < bytes.Length && _bytes.Writer.TryWrite(bytes[taken]))
        {
            taken++;
        }

        return taken;
    }

    /// <summary>Gives what is still queued a moment to leave.</summary>
    public void Dispose()
    {
        _bytes.Writer.TryComplete();
        _writer.Join(LastChance);
    }

    private void Pump(Action<byte[], int, int> write)
    {
        byte[] chunk = new byte[1024];
        while (_bytes.Reader.WaitToReadAsync().AsTask().GetAwaiter().GetResult())
        {
            int count = 0;
            while (count < chunk.Length && _bytes.Reader.TryRead(out chunk[count]))
            {
                count++;
            }

            try
            {
                write(chunk, 0, count);
            }
            catch (Exception e) when (e is IOException or UnauthorizedAccessException)
            {
                // Nobody is at the other end, and metering goes on.
            }
        }
    }
}

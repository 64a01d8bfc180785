using System.Globalization;
using System.Text;
using NetMeter.Core.Ports;
using NetMeter.Core.Time;

namespace NetMeter.Desktop;

/// <summary>
/// The system's clock, as a DS3231. Setting it never changes the system's time: it stores an offset, as the line
/// <c>format offsetMs</c> in the file <c>clock-offset</c>. A damaged file reads like a flat battery.
/// </summary>
public sealed class SystemRealTimeClock(IFileStore files, TimeProvider time) : IRealTimeClock
{
    private const string FileName = "clock-offset";
    private const int Format = 1;
    private const int StatusRegister = 0x0F;
    private const byte OscillatorStopped = 0x80;

    /// <summary>The registers hold whole seconds, so a setting this close is the system's own time.</summary>
    private const long SameTimeMs = 2000;

    private const long MaxOffsetMs = 200 * 366 * 86_400_000L;

    private long SystemMs => time.GetUtcNow().ToUnixTimeMilliseconds();

    public bool Read(byte[] registers)
    {
        string[]? words = ReadWords();
        if (words is null || IsNewer(words))
        {
            return false;
        }

        Array.Clear(registers, 0, Ds3231.RegisterCount);
        long offsetMs = 0;
        bool isIntact = words is [""] || (words is ["1", var offset, ""]
            && long.TryParse(offset, CultureInfo.InvariantCulture, out offsetMs) && offsetMs is > -MaxOffsetMs and < MaxOffsetMs);

        // A machine with no clock of its own starts in 1970, which the registers would show as 2070.
        if (isIntact && DateTimeOffset.FromUnixTimeMilliseconds(SystemMs + offsetMs).Year is >= 2000 and <= 2099)
        {
            Ds3231.Encode(SystemMs + offsetMs, registers);
        }
        else
        {
            registers[StatusRegister] = OscillatorStopped;
        }

        return true;
    }

    public bool Write(byte[] registers)
    {
        long utcMs = Ds3231.Decode(registers);
        if (utcMs < 0 || ReadWords() is not string[] words || IsNewer(words))
        {
            return false;
        }

        long offsetMs = utcMs - SystemMs;
        if (Math.Abs(offsetMs) < SameTimeMs)
        {
            return files.Delete(FileName);
        }

        byte[] line = Encoding.ASCII.GetBytes(string.Create(CultureInfo.InvariantCulture, $"{Format} {offsetMs}\n"));
        return files.Write(FileName, 0, line, 0, line.Length);
    }

    private static bool IsNewer(string[] words) => int.TryParse(words[0], CultureInfo.InvariantCulture, out int format) && format > Format;

    private string[]? ReadWords()
    {
        byte[] bytes = new byte[64];
        int count = files.Read(FileName, 0, bytes, bytes.Length);
        return count < 0 ? null : Encoding.ASCII.GetString(bytes, 0, count).Split(' ', '\n');
    }
}

using NetMeter.Core.Configuration;
using NetMeter.Core.Ports;
using NetMeter.Core.Profiles;
using NetMeter.Core.Tariffs;

namespace NetMeter.Core.Storage;

/// <summary>
/// Refuses work that may not fit in a board's heap, before it starts. Running out cannot be caught instead: after some failed
/// allocations the nanoCLR runs part of a method again. The sizes were measured on a 32-bit nanoCLR.
/// </summary>
internal sealed class HeapGuard
{
    public const string Refusal = "too little memory for that, so nothing has changed";

    /// <summary>What stays free, to close a cycle and publish its statement, or to take a change back.</summary>
    public const int ReserveBytes = CheckBytes + MarginBytes + 600;

    /// <summary>Free memory comes in pieces, and the network's thread takes some at any time.</summary>
    private const int MarginBytes = 1200;

    /// <summary>What checking a change takes, besides copies of its text and the meters that it names.</summary>
    private const int CheckBytes = 8200;
    private const int MeterCheckBytes = 1100;
    private const int CommitBytes = 2700;

    /// <summary>The other sizes allow for so many words in a line. Each further one is a string, in a list and an array.</summary>
    private const int UsualWords = 24;
    private const int WordBytes = 100;
    private const int SplitBytes = 4000;

    private readonly IMemory? _memory;

    /// <summary>What will be free once the request that is being checked is gone; 0 if none is.</summary>
    private int _restBytes;

    public HeapGuard(IMemory? memory)
    {
        _memory = memory;
    }

    public bool IsLimited => _memory != null;

    /// <summary>About what a board needs for these settings: their text, each meter and host, and the broker's link.</summary>
    public static int BytesFor(Settings settings)
    {
        int bytes = (2 * settings.Text.Length) + (settings.Broker.Host.Length > 0 ? 1500 : 0);
        foreach (MeterSettings? meter in settings.Meters)
        {
            bytes += meter == null || !meter.IsPresent() ? 0 : meter.Address == null ? 3200 : 4000;
        }

        return bytes;
    }

    /// <summary>The same for a tariff, whose fees lengthen the statement. The reserve allows for three periods.</summary>
    public static int BytesFor(Tariff tariff) =>
        (2 * tariff.Text.Length) + (300 * tariff.Fees.Length) + (tariff.Periods.Length > 3 ? 1200 : 0);

    [NotInlined]
    public bool HasRoom(int bytes) => _memory == null || _memory.FreeBytes() >= bytes + MarginBytes;

    /// <summary>Before bytes become a string. That takes two copies, each in one piece among calls' frames that cannot move.</summary>
    /// <exception cref="BadInputException">There is no room.</exception>
    [NotInlined]
    public void RequireForString(int bytes) => InputChecks.Refuse(!HasRoom(4 * bytes), Refusal);

    /// <summary>Before a line is split into words.</summary>
    /// <exception cref="BadInputException">There is no room.</exception>
    [NotInlined]
    public void RequireForWords(string line)
    {
        int bytes = _memory == null ? 0 : BytesForWords(line);
        InputChecks.Refuse(bytes > 0 && !HasRoom(SplitBytes + (2 * bytes)), Refusal);
    }

    /// <summary>Before a tariff is read from flash for a command or a report.</summary>
    /// <param name="besideBytes">What the caller will hold by then.</param>
    /// <exception cref="BadInputException">There is no room.</exception>
    [NotInlined]
    public void RequireForTariff(int besideBytes) => InputChecks.Refuse(!HasRoom(CheckBytes + besideBytes), Refusal);

    /// <summary>Starts the checks of a change that is given as text.</summary>
    /// <exception cref="BadInputException">There is no room.</exception>
    public void Begin(string text)
    {
        if (_memory == null)
        {
            return;
        }

        // A short text is a setting or two, which take less than a tariff.
        int neededBytes = CheckBytes - (text.Length < 100 ? 900 : 0) + MarginBytes + (2 * text.Length) + BytesForWords(text);
        for (int at = text.IndexOf(".meter"); at >= 0; at = text.IndexOf(".meter", at + 1))
        {
            neededBytes += MeterCheckBytes;
        }

        int freeBytes = _memory.FreeBytes();
        InputChecks.Refuse(freeBytes < neededBytes, Refusal);
        _restBytes = freeBytes + (2 * text.Length);
    }

    /// <summary>Ends the checks. Any later call in the same change passes.</summary>
    /// <param name="textBytes">The length of what is to be written.</param>
    /// <param name="keptBytes">How much more the change will keep alive.</param>
    /// <exception cref="BadInputException">There is no room.</exception>
    public void Allow(int textBytes, int keptBytes)
    {
        int restBytes = _restBytes;
        _restBytes = 0;
        InputChecks.Refuse(
            restBytes != 0 && (!HasRoom(CommitBytes + textBytes) || (keptBytes > 0 && restBytes - keptBytes < ReserveBytes)), Refusal);
    }

    /// <summary>What the line with the most words takes beyond a usual one.</summary>
    private static int BytesForWords(string text)
    {
        char[] breaks = { ' ', '\t', '\r', '\n', '\u00A0', '\uFEFF', ',', ';', '$' };
        int most = 0;
        int words = 0;
        for (int start = 0, end; start < text.Length && (end = text.IndexOfAny(breaks, start)) >= 0; start = end + 1)
        {
            char c = text[end];
            words = c == '\n' || c == '\r' ? 0 : end > start ? words + 1 : words;
            most = words > most ? words : most;
        }

        return most > UsualWords ? (most - UsualWords) * WordBytes : 0;
    }
}

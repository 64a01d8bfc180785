using NetMeter.Core.Ports;

namespace NetMeter.Core.Storage;

/// <summary>
/// Refuses work that may not fit in a board's heap, before it starts. Running out cannot be caught instead: after some failed
/// allocations the nanoCLR runs part of a method again. The sizes were measured on a 32-bit nanoCLR.
/// </summary>
internal sealed class HeapGuard
{
    public const string Refusal = "too little memory for that, so nothing has changed";

    /// <summary>What stays free, so that a change can be taken back. Closing a cycle and publishing it take a little less.</summary>
    public const int ReserveBytes = CheckBytes + MarginBytes + 400;

    /// <summary>Free memory comes in pieces, and the network's thread takes some at any time.</summary>
    private const int MarginBytes = 1200;

    /// <summary>What checking a change takes, besides copies of its text.</summary>
    private const int CheckBytes = 7500;

    private const int CommitBytes = 2700;

    private readonly IMemory? _memory;

    /// <summary>What will be free once the request that is being checked is gone; 0 if none is.</summary>
    private int _restBytes;

    public HeapGuard(IMemory? memory)
    {
        _memory = memory;
    }

    public bool IsLimited => _memory != null;

    public bool HasRoom(int bytes) => _memory == null || _memory.FreeBytes() >= bytes + MarginBytes;

    /// <summary>Before bytes become a string. That takes two copies, each in one piece among calls' frames that cannot move.</summary>
    /// <exception cref="BadInputException">There is no room.</exception>
    public void RequireForString(int bytes) => InputChecks.Refuse(!HasRoom(4 * bytes), Refusal);

    /// <summary>Starts the checks of a change that is given as text.</summary>
    /// <exception cref="BadInputException">There is no room.</exception>
    public void Begin(int textBytes)
    {
        int freeBytes = _memory == null ? 0 : _memory.FreeBytes();
        InputChecks.Refuse(_memory != null && freeBytes < CheckBytes + MarginBytes + (2 * textBytes), Refusal);
        _restBytes = _memory == null ? 0 : freeBytes + (2 * textBytes);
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
}

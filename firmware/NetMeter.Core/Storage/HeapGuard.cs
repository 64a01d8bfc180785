using NetMeter.Core.Ports;

namespace NetMeter.Core.Storage;

/// <summary>
/// Keeps a change from running out of memory half way. A change is checked before it is made, and while it is being checked it can be
/// refused whatever has failed. It is made only if there is room to commit it, and room will be left for what cannot be refused.
/// </summary>
internal sealed class HeapGuard
{
    public const string Refusal = "too little memory for that, so nothing has changed";

    /// <summary>What a commit takes, besides the texts in it. This and the next were measured on a 32-bit nanoCLR.</summary>
    private const int CommitBytes = 2500;

    /// <summary>What closing a cycle and publishing its statement take, beyond what a command's own calls hold at its start.</summary>
    private const int CloseBytes = 7000;

    /// <summary>Nothing has changed yet, so an <see cref="System.OutOfMemoryException"/> may be answered with a refusal.</summary>
    public bool IsChecking;

    private readonly IMemory? _memory;
    private int _freeBytes;

    public HeapGuard(IMemory? memory)
    {
        _memory = memory;
    }

    /// <summary>Starts the checks of a change.</summary>
    /// <param name="ownBytes">What the request itself holds now, and will give back.</param>
    public void Begin(int ownBytes)
    {
        IsChecking = true;
        _freeBytes = _memory == null ? 0 : _memory.FreeBytes() + ownBytes;
    }

    /// <summary>Ends the checks. Any later call in the same change passes.</summary>
    /// <param name="textBytes">The length of what is to be written.</param>
    /// <param name="keptBytes">How much more the change will keep alive.</param>
    /// <exception cref="BadInputException">There is no room.</exception>
    public void Allow(int textBytes, int keptBytes)
    {
        InputChecks.Refuse(
            IsChecking && _memory != null
                && (_memory.FreeBytes() < CommitBytes + textBytes || (keptBytes > 0 && _freeBytes - keptBytes < CloseBytes)),
            Refusal);
        IsChecking = false;
    }
}

namespace NetMeter.Core.Commands;

/// <summary>What a command did, or why it was refused.</summary>
public sealed class CommandResult
{
    public readonly bool Ok;
    public readonly string Message;

    internal CommandResult(bool ok, string message)
    {
        Ok = ok;
        Message = message;
    }
}

using System;

namespace NetMeter.Core;

/// <summary>A tariff, setting or command is wrong. Nothing has changed when this is thrown.</summary>
public sealed class BadInputException : Exception
{
    /// <summary>The line, from 1; or 0 if the cause is in no single line.</summary>
    public readonly int Line;

    public readonly string Cause;

    public BadInputException(string cause)
        : this(0, cause)
    {
    }

    public BadInputException(int line, string cause)
        : base(line > 0 ? "line " + line.ToString() + ": " + cause : cause)
    {
        Line = line;
        Cause = cause;
    }
}

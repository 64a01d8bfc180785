namespace NetMeter.Core.Terminal;

/// <summary>Output that is made a piece at a time, each once the one before has been sent.</summary>
internal abstract class Report
{
    /// <summary>Adds the next piece, which may be nothing yet. False once it has added the last.</summary>
    public abstract bool Continue(Page page, long nowMs);
}

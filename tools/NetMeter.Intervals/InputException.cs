namespace NetMeter.Intervals;

/// <summary>Something the user supplied is wrong. The tool prints the message, which names the place and the cause, and exits 2.</summary>
public sealed class InputException(string message, Exception? inner = null) : Exception(message, inner)
{
    /// <summary>The file holds no electric energy, so among others in an archive it can be passed over.</summary>
    internal bool IsNoEnergy { get; init; }

    public static InputException At(string file, long line, string cause) => new($"{file}, line {line}: {cause}");
}

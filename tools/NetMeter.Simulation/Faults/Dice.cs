namespace NetMeter.Simulation.Faults;

/// <summary>All of a run's randomness: SplitMix64, so that a seed means the same on every machine and every .NET.</summary>
internal sealed class Dice(long seed)
{
    private ulong _state = (ulong)seed;

    /// <summary>From <paramref name="least"/> to <paramref name="most"/>, both included.</summary>
    public long Between(long least, long most)
    {
        ulong z = _state += 0x9E3779B97F4A7C15;
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
        return least + (long)((z ^ (z >> 31)) % (ulong)(most - least + 1));
    }

    /// <summary>The same range, with short lengths as likely as long ones.</summary>
    public long Scaled(long least, long most) => Between(least, Math.Max(least, most >> (int)Between(0, long.Log2(most / least))));

    public bool Percent(int chance) => chance > 0 && Between(0, 99) < chance;

    public T Pick<T>(params ReadOnlySpan<T> choices) => choices[(int)Between(0, choices.Length - 1)];

    public void Fill(Span<byte> bytes)
    {
        foreach (ref byte value in bytes)
        {
            value = (byte)Between(0, 255);
        }
    }
}

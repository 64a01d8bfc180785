using CsCheck;

namespace NetMeter.Rules.Tests;

/// <summary>Runs a property on the same cases every time.</summary>
internal static class Seeded
{
    public static void ForAll<T>(this Gen<T> cases, int count, Action<T> property)
    {
        var random = new PCG(1, 20_231_001);
        for (int i = 0; i < count; i++)
        {
            T value = cases.Generate(random, null, out _);
            try
            {
                property(value);
            }
            catch (Exception e)
            {
                throw new AssertFailedException($"case {i}: {CsCheck.Check.Print(value)}\n{e}", e);
            }
        }
    }
}

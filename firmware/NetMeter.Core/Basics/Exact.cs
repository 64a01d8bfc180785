namespace NetMeter.Core;

/// <summary>Integer arithmetic that neither overflows nor rounds twice. The runtime has no decimal, and ignores <c>checked</c>.</summary>
internal static class Exact
{
    public static long Min(long a, long b) => a < b ? a : b;

    public static long Max(long a, long b) => a > b ? a : b;

    public static long Abs(long a) => a < 0 ? -a : a;

    /// <summary>a × b / divisor, rounded half away from zero. The divisor is positive and below 2^61.</summary>
    public static long Scale(long a, long b, long divisor)
    {
        long result = (ScaleDown(Abs(a), 2 * Abs(b), divisor) + 1) / 2;
        return (a < 0) == (b < 0) ? result : -result;
    }

    /// <summary>a × b / divisor, rounded down, for a and b from zero up. The product may exceed 64 bits.</summary>
    public static long ScaleDown(long a, long b, long divisor)
    {
        if (b == 0 || a <= long.MaxValue / b)
        {
            return a * b / divisor;
        }

        long quotient = 0;
        long remainder = 0;
        for (int bit = 62; bit >= 0; bit--)
        {
            quotient *= 2;
            remainder *= 2;
            if (((b >> bit) & 1) != 0)
            {
                quotient += a / divisor;
                remainder += a % divisor;
            }

            quotient += remainder / divisor;
            remainder %= divisor;
        }

        return quotient;
    }

    public static long PowerOfTen(int exponent)
    {
        long result = 1;
        for (int i = 0; i < exponent; i++)
        {
            result *= 10;
        }

        return result;
    }

    public static long[] Copy(long[] values)
    {
        long[] copy = new long[values.Length];
        System.Array.Copy(values, copy, values.Length);
        return copy;
    }
}

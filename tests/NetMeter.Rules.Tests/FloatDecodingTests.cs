using System.Numerics;
using CsCheck;
using NetMeter.Core.Profiles;

namespace NetMeter.Rules.Tests;

/// <summary>The core decodes float32 by shifts, and keeps the last result. Big integers need neither.</summary>
[TestClass]
public sealed class FloatDecodingTests
{
    [TestMethod]
    [DataRow(1)]
    [DataRow(1000)]
    [DataRow(1_000_000)]
    public void A_float_is_scaled_exactly_and_rounded_half_away_from_zero(int scale)
    {
        var point = RegisterPoint.Parse($"0/float32/{scale}");

        // Mantissas with few bits fall on halves.
        Gen<int> mantissas = Gen.OneOf(Gen.Int[0, 0x7F_FFFF], Gen.Int[0, 7].Select(top => top << 20));
        Gen.Select(Gen.Bool, Gen.Int[1, 55], mantissas).Sample(
            (negative, shift, fraction) =>
            {
                int bits = (negative ? int.MinValue : 0) | ((150 - shift) << 23) | fraction;
                ushort[] registers = [(ushort)(bits >> 16), (ushort)bits];
                BigInteger divisor = BigInteger.One << shift;
                long expected = (long)(((new BigInteger(fraction | 0x80_0000) * scale) + (divisor / 2)) / divisor);

                Assert.AreEqual(negative ? -expected : expected, point.Decode(registers, 0, false, 0));
                Assert.AreEqual(negative ? -expected : expected, point.Decode(registers, 0, false, 0));
                Assert.AreEqual((long)((scale + divisor - 1) / divisor), point.Resolution);
            },
            iter: 20_000,
            threads: 1);
    }
}

using System.Numerics;
using CsCheck;
using NetMeter.Core;
using NetMeter.Core.Billing;
using NetMeter.Core.Tests.Support;

namespace NetMeter.Rules.Tests;

[TestClass]
public class SettlementPropertyTests
{
    private const string Tariff = Books.Example
        + "period night = .05\nfee Service = 5.59 per cycle, no offset\nfee Rider = -1.5% of energy, offset";

    /// <summary>An election, and for each of up to 30 months the Wh delivered and received in each of four periods.</summary>
    private static readonly Gen<(Election Election, int[][] Months)> Lives =
        Gen.Select(Gen.Enum<Election>(), Gen.OneOf(Gen.Const(0), Gen.Int[0, 900_000]).Array[8].Array[1, 30]);

    [TestMethod]
    public void Energy_is_conserved_and_no_bank_is_negative() => Lives.ForAll(400, life =>
    {
        long bankedWh = 0;
        foreach (Statement s in Settle(life))
        {
            long netWh = s.TotalWh(Flow.Delivered) - s.TotalWh(Flow.Received);
            long creditedWh = s.Election == Election.Rollover ? s.Periods.Sum(p => p.NetGeneratedWh) : 0;
            long bankWh = s.Periods.Sum(p => p.BankWh);
            Assert.AreEqual(netWh, s.Periods.Sum(p => p.BilledWh) - creditedWh - (bankWh - bankedWh) - s.PayoutWh);
            Assert.IsTrue(s.BankCents >= 0
                && s.Periods.All(p => p.BankWh >= 0 && p.BilledWh >= 0 && (p.BilledWh == 0 || p.NetGeneratedWh == 0)));
            bankedWh = bankWh;
        }
    });

    [TestMethod]
    public void Credit_never_rolls_up_and_always_rolls_down() => Lives.Where(life => life.Election != Election.Rollover).ForAll(400, life =>
    {
        long[] bankedWh = new long[4];
        foreach (Statement s in Settle(life))
        {
            for (int rank = 0; rank < 4; rank++)
            {
                // The dearest periods, down to any rank, are billed at least what their own energy and banks leave.
                PeriodLine[] dearest = s.Periods[..(rank + 1)];
                long uncoveredWh = dearest.Sum(p => p.Wh[Flow.Delivered] - p.Wh[Flow.Received]) - bankedWh.Take(rank + 1).Sum();
                Assert.IsGreaterThanOrEqualTo(uncoveredWh, dearest.Sum(p => p.BilledWh));
                Assert.IsTrue(s.Periods[rank].BilledWh == 0 || dearest.All(p => p.NetGeneratedWh == 0));
            }

            bankedWh = [.. s.Periods.Select(p => p.BankWh)];
        }
    });

    [TestMethod]
    public void Every_cent_is_accounted_for_and_the_lines_add_up() => Lives.ForAll(400, life =>
    {
        foreach (Statement s in Settle(life))
        {
            Assert.AreEqual(s.BankBeforeCents + s.CreditEarnedCents, s.CreditAppliedCents + s.BankCents);
            Assert.IsGreaterThanOrEqualTo(559, s.AmountDueCents);
            IEnumerable<StatementLine> charges = StatementLines.Of(s).Where(line => line.IsMoney)
                .TakeWhile(line => line.Name != "Amount Due");
            Assert.AreEqual(s.AmountDueCents, charges.Sum(line => line.Value));
        }
    });

    [TestMethod]
    public void Scaling_is_exact_beyond_64_bits() =>
        Gen.Select(Gen.Long[-(1L << 60), 1L << 60], Gen.Long[0, 1L << 50], Gen.Long[1L << 50, 1L << 60]).ForAll(5000, x =>
    {
        BigInteger rounded = ((2 * BigInteger.Abs(x.Item1) * x.Item2) + x.Item3) / (2 * (BigInteger)x.Item3);
        Assert.AreEqual((long)rounded * Math.Sign(x.Item1), Exact.Scale(x.Item1, x.Item2, x.Item3));
    });

    [TestMethod]
    public void A_float_register_decodes_as_the_framework_would_round_it() => Gen.UInt.ForAll(50_000, bits =>
    {
        double wh = BitConverter.UInt32BitsToSingle(bits) * 1000.0;
        long decoded = Core.Profiles.RegisterPoint.Parse("0/float32/1000").Decode([(ushort)(bits >> 16), (ushort)bits], 0, false, 0);
        if (decoded == Core.Profiles.RegisterPoint.Invalid)
        {
            Assert.IsFalse(Math.Abs(wh) < 1e14);
        }
        else
        {
            Assert.AreEqual((long)Math.Round(wh, MidpointRounding.AwayFromZero), decoded);
        }
    });

    private static IEnumerable<Statement> Settle((Election Election, int[][] Months) life)
    {
        var books = new Books("2022-03-01", life.Election, Tariff);
        for (int month = 0; month < life.Months.Length; month++)
        {
            for (int i = 0; i < 8; i++)
            {
                books.Cycle.Wh[(books.Account.Slots.Ranked[i / 2] * Flow.Count) + (i % 2)] = life.Months[month][i];
            }

            yield return books.Close(new DateOnly(2022, 4, 1).AddMonths(month).ToString("O", null));
        }
    }
}

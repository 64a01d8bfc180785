using NetMeter.Core.Billing;
using NetMeter.Core.Events;
using NetMeter.Core.Storage;
using NetMeter.Core.Tariffs;
using NetMeter.Core.Tests.Support;

namespace NetMeter.Rules.Tests;

/// <summary>The largest records fit their slots.</summary>
[TestClass]
public class RecordSizeTests
{
    /// <summary>A month at the highest max-power-kw, as Wh or as cents.</summary>
    private const long Large = 7_440_000_000;

    [TestMethod]
    public void A_statement_with_every_line_at_its_largest()
    {
        long utcMs = Bench.At("2099-12-31");
        var statement = new Statement
        {
            Cycle = 2000,
            FromUtcMs = utcMs,
            ToUtcMs = utcMs,
            FromDay = 47_000,
            ToDay = 47_000,
            Tariff = new string('t', 32),
            Periods = [.. Enumerable.Range(1, PeriodSlots.Count - 1).Select(_ => Fill(new PeriodLine { Name = new string('p', 10) }))],
            Fees = [.. Enumerable.Range(0, Fee.MaxLines + 1).Select(at => Fill(new FeeLine { Name = new string('f', NameLength(at)) }))],
            Payouts = [.. Enumerable.Range(0, Payables.MaxPaidPerStatement + 1).Select(_ => Fill(new Payout { Year = 2099 }))],
            FormerGarden = [.. Enumerable.Range(0, Garden.MaxFormers + 1).Select(_ => Fill(new FormerGardenLine()))],
            Rec = Fill(new RecStatement()),
        };
        Array.Fill(Fill(statement).DemandUtcMs, utcMs);

        foreach (PeriodLine period in statement.Periods)
        {
            (period.PriceMicro, period.CreditExtraMicro) = (100_000_000, -100_000_000);
        }

        // A line's quantity is a demand, of 10 MW at most; or it is a tier's, and those share the month's energy.
        Array.ForEach(statement.Fees, fee => fee.Quantity = Large / Fee.MaxLines);
        RecordLog log = new Bench("2023-01-01").Boot().Device.Vault.Statements;
        StatementFormat.Transfer(log.Begin(), statement);
        log.Write(1);
        Assert.AreEqual(StatementJson.Of(statement), StatementJson.Of(StatementFormat.Transfer(log.Read(1)!, new Statement())));
    }

    [TestMethod]
    public void An_event_at_its_largest()
    {
        Bench bench = new Bench("2099-12-01").Boot();
        bench.Device.Vault.State.Events.Raise(EventCode.HostError, new string('\u20AC', 500), -(1L << 53), 1L << 53);
        bench.Tick();
        Assert.AreEqual(1L << 53, bench.LastEvent(EventCode.HostError).After);
    }

    /// <summary>The last line is the one for an earlier tariff's riders.</summary>
    private static int NameLength(int line) => line == Fee.MaxLines ? 28 : (Fee.MaxNameChars + line) / Fee.MaxLines;

    private static T Fill<T>(T record)
    {
        foreach (System.Reflection.FieldInfo field in typeof(T).GetFields())
        {
            if (field.GetValue(record) is 0L)
            {
                field.SetValue(record, Large);
            }
            else if (field.GetValue(record) is long[] values)
            {
                Array.Fill(values, Large);
            }
        }

        return record;
    }
}

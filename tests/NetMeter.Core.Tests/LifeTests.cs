using NetMeter.Core.Billing;
using NetMeter.Core.Tests.Support;
using static NetMeter.Core.Tests.Support.Bench;

namespace NetMeter.Core.Tests;

/// <summary>Each change in a meter's life once, short enough for the nanoCLR. NetMeter.Rules.Tests has the long ones.</summary>
[TestClass]
public class LifeTests
{
    [TestMethod]
    public void A_rewind_voids_a_statement_and_puts_a_tariff_back_in_the_queue()
    {
        Bench bench = new Bench("2023-06-30 22:00") { ImportW = 1000 }.Boot();
        bench.Do("tariff load 2023-07-01\n" + Books.Flat);
        bench.Do("time 2023-07-01 00:30");
        bench.Run(Hour);
        Check.Equal("test", bench.Boot().Device.Tariff.Name);
        Check.Has("statement 1 is void", bench.Do("rewind 2023-06-30 23:00"));
        Check.Equal("xcel-co-2022 is in force; pending: test from 2023-07-01 00:00", bench.Boot().Do("tariff"));
        bench.Run(Hour + Quarter);
        Assert.IsTrue(bench.Device.Statement(1)!.Void);
        Check.Equal(2000, bench.Device.Statement(2)!.TotalWh(Flow.Delivered));
    }

    [TestMethod]
    public void A_replacement_takes_over_the_bank_the_read_date_and_the_energy_of_the_gap()
    {
        Bench bench = new Bench("2023-06-27 22:00") { ImportW = 1000 }.Boot();
        bench.Do("opening-bank off=10");
        bench.Do("next-read 2023-06-28");
        string backup = bench.Device.Metering.Backup(bench.Clocks.NowMs());
        bench.Pass(3 * Hour);
        bench.Files = new MemoryFiles();
        bench.Boot().Run(Quarter);
        bench.Do("take-over " + backup);
        Check.Equal(8000, bench.Boot().Device.Statement(1)!.Periods[2].BankWh);
        Check.Equal(1250, bench.Device.OpenStatement()!.TotalWh(Flow.Delivered));
    }

    [TestMethod]
    public void A_late_garden_figure_is_the_former_occupants()
    {
        var books = new Books("2023-07-01", Election.CashOut, Books.Flat, "garden.share-percent = 10\ngarden.rate = 0.1");
        books.Do("2023-07-03", "new-occupant");
        books.Close("2023-07-03");
        books.Do("2023-07-08", "garden 2023-06 5000");
        Check.Equal(5000, Books.Line(books.Close("2023-08-01"), "Garden Credit Posted (former occupant)"));
    }
}

using NetMeter.Core.Billing;
using NetMeter.Core.Registers;
using NetMeter.Core.Tests.Support;
using static NetMeter.Core.Tests.Support.Bench;

namespace NetMeter.Rules.Tests.Bills;

/// <summary>A bill between two dates from stored reads, when reads are missing or flagged. The cycle has 192 quarter-hours.</summary>
[TestClass]
public class ReadSumTests
{
    private const int Last = 192;
    private static readonly long FromMs = At("2023-06-01");

    [TestMethod]
    [DataRow(-4, Last + 4, Last, false)]
    [DataRow(0, Last, Last, false)]
    [DataRow(1, Last, Last - 1, true)]
    [DataRow(95, Last, Last - 95, true)]
    [DataRow(0, Last - 95, Last - 95, true)]
    public void Reads_within_a_day_of_the_dates_serve_and_mark_the_bill(int first, int last, int quarters, bool incomplete)
    {
        Cycle cycle = Sum(first, last, out ReadSum sum);
        Assert.AreEqual((10L * quarters, 20L * quarters, incomplete), (cycle.Wh[3], cycle.Wh[4], cycle.Incomplete));
        Assert.AreEqual(1000 + (10 * Math.Max(0, first)), sum.FirstWh[Flow.Delivered]);
    }

    [TestMethod]
    [DataRow(96, Last, "cover only 2023-06-02 00:00")]
    [DataRow(0, 96, " to 2023-06-02 00:00")]
    [DataRow(-9, -1, "no read is stored")]
    public void Reads_that_stop_further_off_are_refused(int first, int last, string cause) =>
        Check.Refused(0, cause, () => Sum(first, last, out _));

    [TestMethod]
    [DataRow(0, 1920, false)]
    [DataRow(1, 2920, false)]
    [DataRow(2, 2920, true)]
    public void A_meters_very_first_read_counts_from_zero(int first, int wh, bool incomplete)
    {
        Cycle cycle = Sum(first, Last, out ReadSum sum, (at, read) => read.Seq = at - first + 1);
        Assert.AreEqual(first == 0 ? 1000 : 0, sum.FirstWh[Flow.Delivered]);
        Assert.AreEqual((wh, incomplete), (cycle.Wh[3], cycle.Incomplete));
    }

    [TestMethod]
    [DataRow(0, true)]
    [DataRow(50, false)]
    [DataRow(Last, true)]
    public void A_silent_meter_matters_only_on_a_read_date(int silentAt, bool incomplete) => Assert.AreEqual(
        incomplete, Sum(0, Last, out _, (at, read) => read.Flags = at == silentAt ? ReadFlags.NetSilent : 0).Incomplete);

    [TestMethod]
    [DataRow(0, 1920, false)]
    [DataRow(50, 1910, true)]
    public void The_step_to_a_new_epoch_is_no_energy(int epochAt, int wh, bool incomplete)
    {
        Cycle cycle = Sum(0, Last, out _, (at, read) => read.Wh[3] -= at >= epochAt ? 900 : 0, epochAt: epochAt);
        Assert.AreEqual((wh, incomplete), (cycle.Wh[3], cycle.Incomplete));
    }

    [TestMethod]
    [DataRow(0, 2040, 50, 0)]
    [DataRow(ReadFlags.Estimated, 2040, 50, 530)]
    [DataRow(ReadFlags.Late, 40, 1, 0)]
    [DataRow(ReadFlags.Unclassified, 40, 1, 0)]
    public void Demand_is_the_first_highest_quarter_hour_whose_energy_is_its_own(int flags, int demandW, int peakAt, int estimatedWh)
    {
        foreach (string line in new[] { "", "demand D = 2 per kW" })
        {
            Cycle cycle = Sum(0, Last, out _, Burst, line);
            CollectionAssert.AreEqual(new[] { demandW, FromMs + (peakAt * Quarter), 80, FromMs + Quarter }, cycle.Demand);
            Assert.AreEqual((estimatedWh, line.Length > 0 && peakAt == 1), (cycle.EstimatedWh, cycle.Incomplete));
            Assert.AreEqual(line.Length > 0 ? demandW : null, cycle.Peaks?.W[DemandPeaks.Lengths]);
        }

        void Burst(int at, IntervalRead read) => (read.Wh[3], read.Flags) = (read.Wh[3] + (at >= 50 ? 500 : 0), at == 50 ? flags : 0);
    }

    [TestMethod]
    public void A_read_that_comes_twice_counts_once_and_one_after_lost_reads_sets_no_demand()
    {
        Cycle cycle = Sum(0, Last, out _, (at, read) => read.EndUtcMs = at is > 50 and < 60 ? FromMs + (50 * Quarter) : read.EndUtcMs);
        Assert.AreEqual((1920, 40), (cycle.Wh[3], cycle.Demand[0]));
    }

    /// <summary>Each quarter-hour delivers 10 Wh and receives 20, into a cycle that held other figures.</summary>
    private static Cycle Sum(
        int first, int last, out ReadSum sum, Action<int, IntervalRead>? edit = null, string line = "", int epochAt = -99)
    {
        var books = new Books("2023-06-01", Election.CashOut, Books.Flat + line);
        var cycle = new Cycle(FromMs, FromMs + (Last * Quarter)) { EstimatedWh = 5, Incomplete = true, Wh = { [3] = 7 } };
        cycle.Demand[0] = 99_999;
        cycle.SetDemand(1, 99_999);
        sum = new ReadSum(cycle, books.Tariff, books.Account.Slots);
        for (int at = first; at <= last; at++)
        {
            var read = new IntervalRead { Seq = 100 + at, EndUtcMs = FromMs + (at * Quarter) };
            (read.Wh[3], read.Wh[4]) = (1000 + (10 * at), 2000 + (20 * at));
            edit?.Invoke(at, read);
            sum.Add(read, at == epochAt);
        }

        sum.Finish();
        return cycle;
    }
}

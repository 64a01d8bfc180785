using NetMeter.Core.Accounting;
using static NetMeter.Core.Accounting.SpanQueue;
using static NetMeter.Core.Tests.Support.Bench;

namespace NetMeter.Rules.Tests.Counting;

/// <summary>Energy that waits to be booked keeps its amount and its time. Times are minutes, and results are Wh by quarter-hour.</summary>
[TestClass]
public class SpanQueueTests
{
    private const int Uptime = FromIsUptime | ToIsUptime;
    private readonly SpanQueue _queue = new();

    [TestMethod]
    public void Polls_of_one_quarter_hour_share_a_span_but_not_across_its_end_or_an_early_close()
    {
        for (int minute = 0; minute < 30; minute++)
        {
            _queue.Add(minute * Minute, (minute + 1) * Minute, minute, 0, 20 * Minute);
        }

        Assert.AreEqual(3, _queue.Count);
        Assert.AreEqual(105 + 85, TakeTo(20 * Minute));
        Assert.AreEqual("0 245", Drain());
    }

    [TestMethod]
    public void A_full_queue_joins_the_nearest_spans_and_leaves_the_others_their_time()
    {
        Add(0, 30, 100);
        Assert.AreEqual(50, TakeTo(Quarter));
        Add(30, 45, 50, Guessed);
        for (int hour = 1; hour < Capacity; hour++)
        {
            Add(60 * hour, (60 * hour) + 15, hour);
        }

        Assert.AreEqual(Capacity, _queue.Count);
        Assert.AreEqual(Guessed, _queue.Spans[Kind]);
        Assert.AreEqual("0 50 50 0 " + string.Join(" 0 0 0 ", Enumerable.Range(1, Capacity - 1)), Drain());
    }

    [TestMethod]
    public void A_full_queue_never_joins_uptime_with_UTC()
    {
        Add(0, 15, 7);
        for (int hour = 0; hour < 2 * Capacity; hour++)
        {
            Add(60 * hour, (60 * hour) + 15, 100, Uptime);
        }

        Assert.AreEqual(200 * Capacity, _queue.TakeUndated());
        Assert.AreEqual("7", Drain());
    }

    [TestMethod]
    public void Setting_the_clock_places_energy_by_uptime_and_an_outages_from_its_start()
    {
        Add(0, 15, 9);
        Add(15, 15, 400, ToIsUptime | Guessed);
        Add(15, 16, 1, Uptime);
        Add(16, 17, 2, Uptime);
        Add(17, 18, 4, Uptime);
        Assert.AreEqual(4, _queue.Count);
        _queue.Date(Hour);
        Assert.AreEqual(0, _queue.TakeUndated());
        Assert.AreEqual((PlacedByUptime | Guessed, PlacedByUptime), (_queue.Spans[Stride + Kind], _queue.Spans[(2 * Stride) + Kind]));
        Assert.AreEqual("9 100 100 100 100 7", Drain());
    }

    [TestMethod]
    public void A_rewind_moves_only_what_the_wrong_clock_dated_and_only_what_is_not_booked()
    {
        Add(600, 645, 300);
        TakeTo(615 * Minute);
        Add(0, 15, 9);
        Add(645, 15, 50, ToIsUptime);
        Add(45, 60, 7, Uptime);
        _queue.Redate(utcMs => utcMs - (585 * Minute), Quarter);
        _queue.Date(Hour);
        Assert.AreEqual("9 0 100 100 50 0 0 7", Drain());
    }

    [TestMethod]
    public void What_a_logged_read_already_holds_is_dropped_from_the_oldest_spans()
    {
        Add(15, 60, 300);
        Add(0, 15, 40);
        Assert.AreEqual(0, _queue.Discard(140, 30 * Minute));
        Assert.AreEqual(30 * Minute, _queue.EarliestMs());
        Assert.AreEqual(100, TakeTo(45 * Minute));
        Assert.AreEqual(25, _queue.Discard(125, Hour));
        Assert.AreEqual(0, _queue.Count);
    }

    [TestMethod]
    [DataRow(15, 0, 30)]
    [DataRow(16, 0, 0)]
    [DataRow(15, 5, 0)]
    public void A_slip_is_taken_back_only_from_a_short_span_of_which_nothing_is_booked(int toMinute, int bookedMinutes, int wh)
    {
        Assert.AreEqual(0, _queue.TakeBack(50));
        Add(0, toMinute, 30);
        long bookedWh = TakeTo(bookedMinutes * Minute);
        Assert.AreEqual(wh, _queue.TakeBack(50));
        Assert.AreEqual(30 - wh, bookedWh + TakeTo(Hour));
    }

    [TestMethod]
    [DataRow(60_000, 60_000, false)]
    [DataRow(60_001, 60_000, false)]
    [DataRow(60_000, 60_001, false)]
    [DataRow(60_001, 60_001, true)]
    public void A_step_is_an_estimate_if_it_reaches_over_a_minute_to_each_side_of_a_boundary(int beforeMs, int afterMs, bool estimate)
    {
        _queue.Add(Hour - beforeMs, Hour + afterMs, 10, 0);
        Assert.AreEqual(estimate, _queue.IsEstimate(0));
    }

    [TestMethod]
    public void A_step_that_took_no_time_belongs_to_the_quarter_hour_that_ends_with_it()
    {
        Add(30, 30, 5);
        Assert.AreEqual("0 5", Drain());
    }

    [TestMethod]
    public void A_shared_span_covers_all_its_steps_in_whatever_order_they_came()
    {
        Add(4, 6, 20);
        Add(0, 2, 20);
        Add(8, 10, 20);
        Assert.AreEqual(30, TakeTo(5 * Minute));
    }

    [TestMethod]
    public void Energy_stays_before_its_read_if_the_clock_is_set_to_before_the_outage()
    {
        Add(120, 15, 40, ToIsUptime);
        _queue.Date(Quarter);
        Assert.AreEqual("0 40", Drain());
    }

    [TestMethod]
    public void A_full_queue_does_not_smear_a_short_span_over_a_long_one_that_starts_with_it()
    {
        Add(0, 6000, 400);
        for (int hour = 0; hour < Capacity; hour++)
        {
            Add(60 * hour, (60 * hour) + 15, hour == 0 ? 750 : 0);
        }

        Assert.AreEqual(5 + 750, TakeTo(75 * Minute));
    }

    [TestMethod]
    public void A_slip_is_taken_from_the_newest_span()
    {
        Add(0, 15, 30);
        Add(15, 30, 20);
        Assert.AreEqual(5, _queue.TakeBack(5));
        Assert.AreEqual("30 15", Drain());
    }

    private void Add(int fromMinute, int toMinute, long wh, int kind = 0) => _queue.Add(fromMinute * Minute, toMinute * Minute, wh, kind);

    private long TakeTo(long untilMs)
    {
        long wh = 0;
        while (_queue.EarliestMs() < untilMs)
        {
            wh += _queue.TakeUntil(_queue.Earliest(), untilMs);
        }

        return wh;
    }

    private string Drain()
    {
        List<long> quarters = [];
        while (_queue.Count > 0)
        {
            quarters.Add(TakeTo((quarters.Count + 1) * Quarter));
        }

        return string.Join(' ', quarters);
    }
}

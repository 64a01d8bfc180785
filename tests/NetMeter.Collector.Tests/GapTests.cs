using NetMeter.Collector.Protocol;
using NetMeter.Collector.Storage;
using NetMeter.Collector.Tests.Support;

namespace NetMeter.Collector.Tests;

/// <summary>When a gap is asked for, with time in the test's hands. Each step opens the database anew, as a restart would.</summary>
[TestClass]
public sealed class GapTests
{
    private const long WaitMs = 10_000;
    private string _database = "";
    private long _nowMs;

    [TestMethod]
    [DataRow(Databases.Sqlite)]
    [DataRow(Databases.PostgreSql)]
    public void A_gap_is_asked_for_after_the_wait_and_again_ever_more_slowly_while_the_meter_is_heard(string kind)
    {
        _database = Databases.New(kind);
        Assert.AreEqual(3, Arrive(Reads(1, 2, 5)));
        Assert.AreEqual("", AskedAfter(WaitMs - 1));
        Assert.AreEqual("resend reads 3 4", AskedAfter(1));

        List<long> askedAtMs = [];
        while (_nowMs < 16 * WaitMs)
        {
            Arrive(State(5));
            askedAtMs.AddRange(AskedAfter(WaitMs) == "" ? [] : [_nowMs]);
        }

        CollectionAssert.AreEqual(new[] { 3 * WaitMs, 7 * WaitMs, 15 * WaitMs }, askedAtMs);
        Assert.AreEqual("", AskedAfter(TimeSpan.MillisecondsPerDay), "a meter that is not heard from is left alone");
        Assert.AreEqual(1, Arrive([.. Reads(2, 3, 3), new LostRange("roof", 7, "reads", 4, 4), State(5)]));
        Assert.AreEqual("", AskedAfter(TimeSpan.MillisecondsPerDay));
        using var stored = new Stored(_database);
        Assert.AreEqual("5 5 ", stored.Rows("SELECT complete_seq, newest_seq, due_ms FROM streams").Single());
    }

    [TestMethod]
    public void Messages_that_only_overtook_one_another_are_not_asked_for()
    {
        _database = Databases.New();
        Arrive(Reads(2, 4));
        AskedAfter(WaitMs - 1);
        Arrive(Reads(1, 3, 6));

        Assert.AreEqual("", AskedAfter(1));
        Assert.AreEqual("resend reads 5 5", AskedAfter(WaitMs));
    }

    [TestMethod]
    public void A_meter_that_is_working_through_a_request_is_not_asked_again()
    {
        _database = Databases.New();
        Arrive(State(100));
        Assert.AreEqual("resend reads 1 100", AskedAfter(WaitMs));

        for (int seq = 1; seq < 10; seq++)
        {
            Arrive(Reads(seq));
            Assert.AreEqual("", AskedAfter(WaitMs));
        }

        Arrive(State(100));
        Assert.AreEqual("resend reads 10 100", AskedAfter(2 * WaitMs));
    }

    [TestMethod]
    public void Near_gaps_share_a_request_and_a_far_one_does_not_wait_for_ever()
    {
        _database = Databases.New();
        Arrive(Reads([.. Enumerable.Range(1, 1000).Except([10, 20, 900])]));
        Assert.AreEqual("resend reads 10 20", AskedAfter(WaitMs));

        Arrive(State(1000));
        Assert.AreEqual("resend reads 10 900", AskedAfter(2 * WaitMs));
    }

    [TestMethod]
    public void A_long_stretch_after_a_filled_gap_is_searched_to_its_end()
    {
        _database = Databases.New();
        Arrive(Reads([.. Enumerable.Range(2, 5999).Except([5900])]));
        Arrive(Reads(1));

        Assert.AreEqual("resend reads 5900 5900", AskedAfter(WaitMs) + AskedAfter(WaitMs));
    }

    [TestMethod]
    public void Collectors_that_share_PostgreSQL_ask_for_each_gap_once_and_at_a_pace()
    {
        _database = Databases.New(Databases.PostgreSql);
        string[] meters = [.. Enumerable.Range(0, 400).Select(i => $"m{i}")];
        Arrive([.. meters.Select(id => new MeterState(id, 7, [3, 0, 0]))]);

        List<List<Resend>> SixteenPasses()
        {
            using Database database = Database.Open(_database, create: true);
            return [.. Enumerable.Range(0, 16).Select(_ => new GapFinder(WaitMs).Pass(database, WaitMs))];
        }

        // A pass skips what another has claimed, and may find nothing. So one collector goes on alone, to take what is still due.
        List<List<Resend>> passes = [.. Enumerable.Range(0, 4).AsParallel().WithDegreeOfParallelism(4).SelectMany(_ => SixteenPasses())];
        passes.AddRange(SixteenPasses());

        CollectionAssert.AreEquivalent(meters, passes.SelectMany(pass => pass).Select(resend => resend.Device).ToList());
        Assert.AreEqual(25, passes.Max(pass => pass.Count));
    }

    [TestMethod]
    public void Commands_of_the_same_millisecond_have_different_ids() =>
        Assert.HasCount(
            4, new[] { "reads", "statements", "events", null }.Select(stream => CommandPayload.IdAt(1_700_000_000_001, stream)).Distinct());

    private static Message[] Reads(params int[] numbers) =>
        [.. numbers.Select(seq => new Numbered("roof", 7, "reads", seq, "{}"u8.ToArray()))];

    private static MeterState State(long sentReads) => new("roof", 7, [sentReads, 0, 0]);

    private int Arrive(params Message[] messages)
    {
        using Database database = Database.Open(_database, create: true);
        return MessageStore.Store(database, messages, _nowMs + WaitMs);
    }

    private string AskedAfter(long delayMs)
    {
        _nowMs += delayMs;
        using Database database = Database.Open(_database, create: true);
        return string.Join("; ", new GapFinder(WaitMs).Pass(database, _nowMs).Select(resend => resend.Command));
    }
}

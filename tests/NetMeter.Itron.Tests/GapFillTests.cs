namespace NetMeter.Itron.Tests;

/// <summary>Times are in minutes from a full hour. The register stands at 1000 Wh at minute 5, and is read again at minute 65.</summary>
[TestClass]
public sealed class GapFillTests
{
    [TestMethod]
    public void Each_quarter_hour_gets_its_own_energy_and_the_rest_falls_after_the_last() =>
        Assert.AreEqual("15=1070 30=1270 45=1270 60=1670", Fill([100, 200, 0, 400], intoWh: 30, presentWh: 1700));

    [TestMethod]
    public void Without_the_first_interval_s_part_the_shorter_end_is_the_one_that_is_guessed() =>
        Assert.AreEqual("15=1090 30=1290 45=1290 60=1690", Fill([100, 200, 0, 400], intoWh: -1, presentWh: 1700, powerW: 120));

    [TestMethod]
    public void A_hole_takes_what_the_registers_leave_and_is_one_long_step()
    {
        Assert.AreEqual("15=1070 45=1600 60=2000", Fill([100, null, 0, 400], intoWh: 30, presentWh: 2000));
        Assert.AreEqual("30=1600 45=1600 60=2000", Fill([null, null, 0, 400], intoWh: 30, presentWh: 2010, powerW: 120));
        Assert.AreEqual("15=1070 30=1270", Fill([100, 200, null, null], intoWh: 30, presentWh: 9000));
        Assert.AreEqual("", Fill([null, null, null, null], intoWh: 30, presentWh: 9000));
    }

    [TestMethod]
    public void History_never_leads_past_the_register() =>
        Assert.AreEqual("15=1000 30=1200 45=1200 60=1595", Fill([100, 200, 0, 400], intoWh: 100, presentWh: 1595));

    [TestMethod]
    [DataRow(1300)]
    [DataRow(5000)]
    public void History_that_disagrees_with_the_registers_is_not_used(int presentWh) =>
        Assert.IsNull(Fill([100, 200, 0, 400], intoWh: 30, presentWh));

    [TestMethod]
    public void An_interval_that_has_just_ended_is_waited_for() =>
        Assert.IsNull(Fill([100, 200, 0, null], intoWh: 30, presentWh: 1700, presentMinute: 61));

    private static string? Fill(long?[] intervals, long intoWh, long presentWh, long powerW = 0, int presentMinute = 65)
    {
        static long At(long minute) => Site.StartUtcMs + (minute * Site.MinuteMs);
        var history = intervals.Index().Where(each => each.Item is not null)
            .ToDictionary(each => At(15 * each.Index), each => each.Item!.Value);
        List<Reading>? readings = GapFill.Between(new(At(5), 1000), intoWh, new(At(presentMinute), presentWh), powerW, history);
        return readings is null ? null : string.Join(' ', readings.Select(r => $"{(r.UtcMs - At(0)) / Site.MinuteMs}={r.Wh}"));
    }
}

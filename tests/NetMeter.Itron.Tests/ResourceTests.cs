using NetMeter.Core.Ports;

namespace NetMeter.Itron.Tests;

/// <summary>Meters laid out unlike the emulated one, as reported for Xcel's older software.</summary>
[TestClass]
public sealed class ResourceTests
{
    [TestMethod]
    public void Older_software_is_read_through_its_sets_and_told_apart_by_description()
    {
        string[] readings =
        [
            Entry(7, "Max Demand Delivered", "ReadingLink", "r"),
            Entry(6, "TOU WH Delivered", "ReadingSetListLink", "rs"),
            Entry(5, "Lost", "ReadingLink", "r"),
            Entry(4, "Current Summation Delivered", "ReadingSetListLink", "rs"),
            Entry(3, "Current Summation Received", "ReadingSetListLink", "rs"),
            Entry(2, "Instantaneous Demand", "ReadingLink", "r"),
        ];
        var pages = new Dictionary<string, string>
        {
            ["/dcap"] = "<DeviceCapability><UsagePointListLink href='https://meter.invalid:8081/u'/></DeviceCapability>",
            ["/u?s=0&l=25"] = "<UsagePointList all='2'><UsagePoint><serviceCategoryKind>1</serviceCategoryKind></UsagePoint>"
                + "<UsagePoint><MeterReadingListLink href='/m'/></UsagePoint></UsagePointList>",
            ["/m?s=0&l=25"] = $"<MeterReadingList all='6' results='4'>{string.Concat(readings[..4])}</MeterReadingList>",
            ["/m?s=4&l=25"] = $"<MeterReadingList all='6' results='2'>{string.Concat(readings[4..])}</MeterReadingList>",
            ["/t/7"] = Type(12, 1, 38, "<dataQualifier>2</dataQualifier>"),
            ["/t/6"] = Type(9, 1, 72, ""),
            ["/t/4"] = Type(9, 1, 72, "<powerOfTenMultiplier>-3</powerOfTenMultiplier>"),
            ["/t/3"] = Type(9, 19, 72, "<powerOfTenMultiplier>1</powerOfTenMultiplier>"),
            ["/t/2"] = Type(12, 1, 38, "<dataQualifier>2</dataQualifier>"),
            ["/m/4/rs?s=0&l=25"] = OneSet("/m/4/rs/1/r"),
            ["/m/3/rs?s=0&l=25"] = OneSet("/m/3/rs/1/r"),
            ["/m/4/rs/1/r?s=0&l=25"] = "<ReadingList all='2'><Reading><touTier>2</touTier><value>5</value></Reading>"
                + "<Reading><touTier>0</touTier><value>1234567890</value></Reading></ReadingList>",
            ["/m/3/rs/1/r?s=0&l=25"] = "<ReadingList all='1'><Reading><value>4321</value></Reading></ReadingList>",
            ["/m/2/r"] = "<Reading><timePeriod><duration>1</duration><start>0</start></timePeriod><value>-2500</value></Reading>",
        };
        using var site = new Site();
        site.Tamper = (target, _) => pages.TryGetValue(target, out string? xml) ? (200, xml) : (404, "");
        UtilityPoll poll = site.Poll();
        Assert.AreEqual("", poll.Cause + poll.Advice);
        Assert.AreEqual((1_234_567, 43_210, -2500), (poll.Delivered.Readings[1], poll.Received.Readings[1], poll.PowerW));
    }

    [TestMethod]
    public void Resources_that_have_moved_are_found_again_in_the_same_poll()
    {
        using var site = new Site();
        site.Poll();
        site.Tamper = (target, xml) => target switch
        {
            "/upt/1/mr/3/r" => (404, ""),
            "/moved" => (200, "<Reading><value>777</value></Reading>"),
            _ => (200, xml.Replace("/upt/1/mr/3/r", "/moved", StringComparison.Ordinal)),
        };
        Assert.AreEqual(777, site.Poll(lfdi: site.Identity.Lfdi).Delivered.Readings[1]);
    }

    [TestMethod]
    [DataRow("value", null)]
    [DataRow("value", "lots")]
    [DataRow("value", "9223372036854775807")]
    [DataRow("qualityFlags", "0010")]
    public void A_register_that_is_empty_or_questionable_is_no_reading_and_the_other_still_counts(string element, string? value)
    {
        using var site = new Site();
        site.Tamper = (target, xml) =>
            target != "/upt/1/mr/3/r" ? null : value is null ? Site.Without(xml, element) : Site.With(xml, element, value);
        UtilityPoll poll = site.Poll();
        Assert.AreEqual("no delivered value", poll.Cause);
        Assert.IsEmpty(poll.Delivered.Readings);
        Assert.HasCount(2, poll.Received.Readings);
    }

    [TestMethod]
    public void Power_with_an_old_stamp_is_unknown()
    {
        using var site = new Site();
        site.Tamper = (target, xml) => target == "/upt/1/mr/1/r" ? Site.With(xml, "start", (site.UtcMs / 1000) - 3600) : null;
        UtilityPoll poll = site.Poll();
        Assert.AreEqual(long.MinValue, poll.PowerW);
        Assert.HasCount(2, poll.Delivered.Readings);
    }

    private static string Entry(int number, string description, string link, string step) =>
        $"<MeterReading><description>{description}</description><{link} href='/m/{number}/{step}'/>"
        + $"<ReadingTypeLink href='/t/{number}'/></MeterReading>";

    private static string OneSet(string link) =>
        $"<ReadingSetList all='1'><ReadingSet><ReadingListLink href='{link}'/></ReadingSet></ReadingSetList>";

    private static string Type(int accumulation, int direction, int unit, string more) =>
        $"<ReadingType xmlns='urn:ieee:std:2030.5:ns'><accumulationBehaviour>{accumulation}</accumulationBehaviour>"
        + $"<flowDirection>{direction}</flowDirection>{more}<uom>{unit}</uom></ReadingType>";
}

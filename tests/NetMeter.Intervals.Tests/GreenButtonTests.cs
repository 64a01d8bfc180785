using static NetMeter.Intervals.Tests.Sample;

namespace NetMeter.Intervals.Tests;

[TestClass]
public sealed class GreenButtonTests
{
    public const string Small =
        "<feed><ReadingType><flowDirection>4</flowDirection><powerOfTenMultiplier>3</powerOfTenMultiplier><uom>72</uom>"
        + "</ReadingType><IntervalBlock><IntervalReading><timePeriod><duration>3600</duration><start>1721070000</start></timePeriod>"
        + "<value>-2</value></IntervalReading></IntervalBlock></feed>";

    [TestMethod]
    public void A_bare_net_series_is_read() =>
        Assert.AreEqual("07-15 19:00+60 0/2000", Show(ReadIntervals($"\n<?xml version=\"1.0\"?>{Small}")));

    [TestMethod]
    public void Links_lead_to_each_type_wherever_it_stands()
    {
        IntervalFile file = ReadIntervals(Feed(
            Series("1", "a", flow: 19, value: 7000, power: -3),
            Series("1", "b", flow: 1, value: 5),
            Series("1", "daily", flow: 1, value: 99, seconds: 86_400),
            Series("1", "demand", flow: 1, value: 99, unit: 38),
            Series("2", "gas", flow: 1, value: 99, unit: 169)));

        Assert.AreEqual("07-15 19:00+60 5/7", Show(file));
        AssertSays(file.Warnings, "also comes by 1 day");
    }

    [TestMethod]
    public void Two_meters_need_a_choice()
    {
        string text = Feed(Series("1", "a", flow: 1, value: 5), Series("2", "b", flow: 1, value: 6));

        Assert.Contains(
            "--usage-point: 1 is \"House 1\", 2 is \"House 2\"", Assert.ThrowsExactly<InputException>(() => Read(text)).Message);
        Assert.EndsWith("6/0", Show(ReadIntervals(text, Denver with { UsagePoint = 2 })));
    }

    [TestMethod]
    public void Directions_may_come_at_different_steps()
    {
        IntervalFile file = ReadIntervals(Feed(Series("1", "a", flow: 1, value: 8), Series("1", "b", flow: 19, value: 6, seconds: 900)));

        Assert.AreEqual("07-15 19:00+15 2/6, 07-15 19:15+45 6/0", Show(file));
        AssertSays(file.Warnings, "no file has received for 0.75 hours");
    }

    private static string Feed(params string[] entries) =>
        $"<feed xmlns='http://www.w3.org/2005/Atom' xmlns:e='http://naesb.org/espi'>{string.Concat(entries)}</feed>";

    private static string Series(string point, string name, int flow, int value, int power = 0, int unit = 72, int seconds = 3600) => $"""
        <entry><content><e:IntervalBlock><e:interval><e:duration>1</e:duration><e:start>1</e:start></e:interval>
          <e:IntervalReading><e:cost>9</e:cost><e:timePeriod><e:duration>{seconds}</e:duration><e:start>1721070000</e:start></e:timePeriod>
          <e:value>{value}</e:value></e:IntervalReading></e:IntervalBlock></content><link rel="up" href="/blocks/{name}"/></entry>
        <entry><link rel="self" href="/type/{name}"/><content><e:ReadingType><e:flowDirection>{flow}</e:flowDirection>
          <e:powerOfTenMultiplier>{power}</e:powerOfTenMultiplier><e:uom>{unit}</e:uom></e:ReadingType></content></entry>
        <entry><link rel="self" href="/point/{point}/reading/{name}"/><link rel="related" href="/blocks/{name}"/>
          <link rel="related" href="/type/{name}"/><content><e:MeterReading/></content></entry>
        <entry><link rel="self" href="/point/{point}"/><title>House {point}</title><content><e:UsagePoint/></content></entry>
        """;
}

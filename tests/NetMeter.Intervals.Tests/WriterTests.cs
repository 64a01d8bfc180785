using System.Xml.Linq;
using CsCheck;
using NetMeter.Intervals.Series;
using NetMeter.Intervals.Writing;
using static NetMeter.Intervals.Tests.Sample;

namespace NetMeter.Intervals.Tests;

[TestClass]
public sealed class WriterTests
{
    [TestMethod]
    public void What_is_written_reads_back_equal()
    {
        var row = Gen.Select(Gen.Int[0, 3].Select(n => n / 3 * 900), Gen.Int[0, 3].Select(
            n => new[] { 900, 3600, 7, 90_000 }[n]), Gen.Long[0, 9000].Array[3]);
        Gen.Select(row.Array[1, 250], Gen.Bool, Gen.Bool).Sample(
            (parts, withProduction, asXml) =>
            {
                var end = new DateTime(2024, 11, 2, 0, 0, 0, DateTimeKind.Utc);
                IntervalRow[] rows = [.. parts.Select(part => new IntervalRow(
                    end.AddSeconds(part.Item1), end = end.AddSeconds(part.Item1 + part.Item2), part.Item3[0], part.Item3[1], withProduction
                        ? part.Item3[2]
                        : 0))];
                using var text = new StringWriter();
                if (asXml)
                {
                    GreenButtonXml.Write(text, rows, withProduction, "Solar house");
                }
                else
                {
                    IntervalCsv.Write(text, rows, withProduction, withEnd: true);
                }

                CollectionAssert.AreEqual(rows, ReadIntervals(text.ToString()).Rows.ToArray());
            },
            iter: 60);
    }

    [TestMethod]
    public void The_csv_has_the_documented_columns()
    {
        const string Text = $"{Header}2024-07-15T19:00:00Z,1.250,0.000\n2024-07-15T19:15:00Z,0.001,12.000\n";
        using var written = new StringWriter();

        IntervalCsv.Write(written, ReadIntervals(Text).Rows, withProduction: false);

        Assert.AreEqual(Text, written.ToString());
    }

    [TestMethod]
    public void Text_stays_text()
    {
        using var xml = new StringWriter();
        GreenButtonXml.Write(xml, [], withProduction: false, "<b>&\u0001");

        Assert.AreEqual("<b>&", XDocument.Parse(xml.ToString()).Descendants().First(element => element.Name.LocalName == "title").Value);
        Assert.AreEqual("\"'=SUM(1,\"\"2\"\")\"", IntervalCsv.TextCell("=SUM(1,\"2\")"));
        Assert.AreEqual("Main St 5", IntervalCsv.TextCell("Main St 5"));
    }

    [TestMethod]
    public void A_packed_list_keeps_any_numbers() =>
        Gen.OneOf(Gen.Long.Array[2500], Gen.Long[-3, 300].Select(n => n * 900).Array[2500]).Sample(
        numbers =>
        {
            var list = new PackedList();
            Array.ForEach(numbers, list.Add);
            return Enumerable.Range(0, list.Count).Select(i => list[i]).SequenceEqual(numbers);
        },
        iter: 10);
}

using CsCheck;
using NetMeter.Testing;
using static NetMeter.Intervals.Tests.Sample;

namespace NetMeter.Intervals.Tests;

[TestClass]
public sealed class BadInputTests
{
    private const string Good = $"{Header}2024-07-15T19:00Z,1.5,0\n";
    private const string Last = "2024-07-15T21:00Z,1,0\n";

    [TestMethod]
    [DataRow("2024-07-15T20:00Z,abc,0", "\"abc\" under \"delivered_kwh\"")]
    [DataRow("2024-07-15T20:00Z,1.2.3,0", "not a number")]
    [DataRow("2024-07-15T20:00Z,-1,0", "negative")]
    [DataRow("2024-07-15T20:00Z,1,-1", "negative")]
    [DataRow("2024-07-15T20:00Z,NaN,0", "not a number")]
    [DataRow("2024-07-15T20:00Z,1e30,0", "limit")]
    [DataRow("2024-07-15T20:00Z,1", "empty")]
    [DataRow("2024-07-15T20:00Z,1,5,0,0", "5 cells")]
    [DataRow("2024-07-15T20:00Z,\"1,5\",0", "decimal point")]
    [DataRow("2024-07-15T20:00Z,\"1,0", "quotation mark")]
    [DataRow("2024-02-30T20:00Z,1,0", "calendar")]
    [DataRow("2024-07-15T25:00Z,1,0", "as a date")]
    [DataRow("2024-07-15T20:00Z;1;0", "as a date")]
    [DataRow("1024-07-15T20:00Z,1,0", "years")]
    [DataRow("yesterday,1,0", "yesterday")]
    [DataRow("soon,1,0,15 min", "soon")]
    [DataRow("2024-07-15T20:00Z,1,0\0\0", "zero byte")]
    [DataRow(",1,0", "empty")]
    [DataRow("2024-07-15T19:00Z,2,0", "duplicate of line 2")]
    public void A_bad_row_is_named(string row, string cause) => AssertRefused(() => Read($"{Good}{row}\n{Last}"), 3, cause);

    [TestMethod]
    [DataRow("", "empty")]
    [DataRow(Header, "no rows")]
    [DataRow("hello\nworld\n", "headings")]
    [DataRow("PK\u0003\u0004abc", "Excel")]
    [DataRow("abc\0\0def\0x", "not a text file")]
    [DataRow("<html><body>Sign in</body></html>", "a web page")]
    [DataRow("<rates/>", "not Green Button")]
    [DataRow("<feed><entry>", "cut short")]
    [DataRow("<!DOCTYPE feed [<!ENTITY a \"b\">]><feed>&a;</feed>", "DTD")]
    public void A_file_without_data_is_refused(string text, string cause) => AssertRefused(() => Read(text), 1, cause);

    [TestMethod]
    public void Limits_are_kept()
    {
        AssertRefused(() => Read(Good + new string('x', 20_000)), 3, "longer than");
        AssertRefused(() => Read($"<feed>{new string('x', 20_000)}</feed>"), 1, "longer than");
        AssertRefused(() => Read(string.Concat(Enumerable.Repeat("<a>", 100))), 1, "nested");
        AssertRefused(() => Read(string.Concat(Enumerable.Repeat("a,", 300))), 1, "256 columns");

        using var folder = new TempFolder();
        using (FileStream large = File.Create(folder.PathOf("large.csv")))
        {
            large.SetLength(Limits.MaxFileBytes + 1);
        }

        Assert.Contains("256 MiB", Assert.ThrowsExactly<InputException>(() => EnergyFile.Read(folder.PathOf("large.csv"), Denver)).Message);
        Assert.Contains("1 KiB", Assert.ThrowsExactly<InputException>(() => TextFile.Read(folder.PathOf("large.csv"), 1024)).Message);
        Assert.Contains("no such file", Assert.ThrowsExactly<InputException>(() => TextFile.Read(folder.PathOf("none"))).Message);
        Assert.Contains("folder", Assert.ThrowsExactly<InputException>(() => TextFile.Read(folder.Root)).Message);
    }

    [TestMethod]
    [DataRow("Date,Start,End,Import kWh,Export kWh\n11/3/2024,1:00 AM,2:00 AM,1.5,0\n11/13/2024,1:00 AM,2:00 AM,\"1,000.5\",2\n")]
    [DataRow("Time,Type,Value,Unit\n2024-03-10T01:00-07:00,Import,1,kWh\n2024-03-10 03:00,Import,1,kWh\n2024-03-10 03:00,Export,1,kWh\n")]
    [DataRow("Time,kWh\n20240301,-1\n20240401,0\nTime,kWh\n20240301,1\n20240401,2\n")]
    [DataRow("time,delivered_register_kwh,received_register_kwh\n1721070000,1,nan\n15 Jul 2024 14:00 to 15:00,,1e40\n")]
    [DataRow("from,to,period,previous reading,current reading\n2024-01-01,2024-02-01,on,1,2\n2024-01-01,2024-02-01,Off Peak,5,3\n")]
    [DataRow(GreenButtonTests.Small)]
    public void Damage_never_raises_anything_but_an_input_error(string text)
    {
        var edit = Gen.Select(Gen.Int[0, text.Length - 1], Gen.Int[0, 3], Gen.String[Gen.Char["019,;.:-/\" \nTeZ<>"], 0, 3]);
        edit.Array[1, 3].Sample(
            edits =>
            {
                string damaged = edits.Aggregate(
                    text, (s, e) => s[..Math.Min(e.Item1, s.Length)] + e.Item3 + s[Math.Min(e.Item1 + e.Item2, s.Length)..]);
                try
                {
                    return text.StartsWith("from", StringComparison.Ordinal)
                        ? CyclesTests.Read(damaged).Cycles.Count > 0
                        : Read(damaged) is not IntervalFile file || file.Rows.All(row => row.EndUtc > row.StartUtc && row.DeliveredWh >= 0);
                }
                catch (InputException)
                {
                    return true;
                }
            },
            iter: 200);
    }
}

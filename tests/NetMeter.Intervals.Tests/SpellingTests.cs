using System.Text;
using static NetMeter.Intervals.Tests.Sample;

namespace NetMeter.Intervals.Tests;

/// <summary>Every file here holds the same two hours, from 13:00 on 15 July 2024 in Denver.</summary>
[TestClass]
public sealed class SpellingTests
{
    private const string Expected = "07-15 19:00+60 1250/0, 07-15 20:00+60 500/2000";

    [TestMethod]
    [DataRow("2024-07-15T19:00:00Z", "2024-07-15T20:00:00.000z")]
    [DataRow("2024-07-15T13:00:00-06:00", "2024-07-16 01:30 +0530")]
    [DataRow("2024-07-15T13:00", "2024-07-15 14:00:00")]
    [DataRow("20240715T190000Z", "202407151400")]
    [DataRow("7/15/2024 1:00 PM", "7/15/24 2:00:00\u202Fp.m.")]
    [DataRow("15/07/2024 13:00", "15-07-2024 14:00")]
    [DataRow("15.07.2024 13:00", "15.7.24 14.00")]
    [DataRow("\"Mon, Jul 15, 2024 1 PM\"", "15-JUL-24 14:00 MDT")]
    [DataRow("15 juli 2024 13:00", "14:00 2024/07/15")]
    [DataRow("1721070000", "1721073600000")]
    [DataRow("45488.541667", "45488.583333")]
    [DataRow("2024-07-15 13:00 to 2024-07-15 14:00", "2024-07-15 14:00 - 15:00")]
    [DataRow("2024-07-15T19:00Z/2024-07-15T20:00Z", "2024-07-15 14:00 \u2013 14:59:59")]
    public void Times(string first, string second) =>
        Assert.AreEqual(Expected, Show(ReadIntervals($"{Header}{first},1.25,0\n{second},0.5,2\n")));

    [TestMethod]
    [DataRow("kW h")]
    [DataRow("kW-hr")]
    [DataRow("kW\u00B7h")]
    [DataRow("KW Hours")]
    [DataRow("kWhr")]
    public void A_kilowatt_hour_is_not_taken_for_power(string unit) => Assert.AreEqual(
        "07-15 19:00+15 1000/0, 07-15 19:15+15 2000/0",
        Show(ReadIntervals($"Time,Import ({unit})\n2024-07-15 13:00,1\n2024-07-15 13:15,2\n")));

    [TestMethod]
    [DataRow("start;delivered_kwh;received_kwh\r\n@1;1,250;0\r\n@2;0,5;2\r\n")]
    [DataRow("sep=|\nSTART|DELIVERED_KWH|RECEIVED_KWH\r@1|1.25|0\r@2|.5|+2")]
    [DataRow("start\tdelivered_kwh\treceived_kwh\t\t\n@1\t1.25E0\t-0\t\t\n\t\t\t\t\n@2\t5e-1\t2\t\t\n")]
    [DataRow("\"start\", \"delivered_kwh\", \"received_kwh\"\n\"@1\", \"1,25\", \"0\"\n\n \"@2\" , \"0,5\", \"2\"\n")]
    [DataRow("My usage\nAccount,12345\n\nstart,delivered_kwh,received_kwh\n@1,1.25,0\n# a comment\n@2,0.5,2\nTotal,1.75,2\nThank you\n")]
    [DataRow("start,delivered_kwh,received_kwh\n@2,0.5,2\n@1,1.25,0\n")]
    [DataRow("start,delivered_kwh,received_kwh\n@1,1.25,0\n\uFEFFstart,delivered_kwh,received_kwh\n@1,1.250,0\n@2,0.5,2\n")]
    [DataRow("Exported to Grid (Wh),Date/Time,Energy Consumed (Wh),Imported from Grid (Wh)\n0,@1,x,\"1,250.0\"\n2 000,@2,x,500\n")]
    [DataRow("Timestamp,Import (kW),Export (kW),Cost ($)\n@1,1.25,0,9\n@2,0.5,2,9\n")]
    [DataRow("Time,Import K Wh,Export (k Wh)\n@1,1.25,0\n@2,0.5,2\n")]
    [DataRow("timestamp,importKwh,exportKwh,importKw\n@1,1.25,0,9\n@2,0.5,2,9\n")]
    [DataRow("Time,Consumption,Generation,Units\n@1,1.25,0,kWh\n@2,500,2000,Wh\n")]
    [DataRow("Time,Import,Export\n@1,1.25 kWh,0 kWh\n@2,500 Wh,2 kWh\n")]
    [DataRow("Time,Delivered by Utility kWh,Delivered by Customer kWh,Net kWh\n@1,1.25,0,1.25\n@2,0.5,(2),-1.5\n")]
    [DataRow("Datum und Uhrzeit;Netzbezug;Einspeisung\n[dd.MM.yyyy HH:mm];[Wh];[Wh]\n@1;1.250,0;0\n@2;500;2.000\n")]
    [DataRow("Start,Import T1 kWh,Import T2 kWh,Export T1 kWh,Export T2 kWh,Gas\n@1,1,0.25,0,,7\n@2,,0.5,1,1,7\n")]
    [DataRow("Start,Import peak kWh,Import off-peak kWh,Total import kWh,Export kWh\n@1,1,0.25,1.25,0\n@2,0,0.5,0.5,2\n")]
    [DataRow("\"Interval\nstart\",\"Imported\n(kWh)\",\"Exported\n(kWh)\"\n@1,=\"1.25\",0\n@2,'0.5,2\n")]
    [DataRow("Time,Delivered to grid (Wh),Received from grid (Wh)\n@1,0,\"1,250\"\n@2,\"2,000\",500\n")]
    [DataRow("Time,Register,Volume,Unit\n@1,Offtake,1.25,kWh\n@1,Injection,0,kWh\n@2,Offtake,0.5,kWh\n@2,Injection,2,kWh\n")]
    [DataRow("Time,Usage kWh\n@1,1.25\n@2,0.5\nTime,Usage kWh\n@1,0\n@2,-2\nTime,Usage kW\n@1,9\n")]
    [DataRow(",import_kwh,export_kwh\n@1,1.25,0\n@2,0.5,2\n")]
    [DataRow("Time,Read Type,kWh\n@1,Import,1.25\n@1,Export,0\n@1,Gas usage,5\n@2,Import,0.5\n@2,Export,2\n")]
    [DataRow("Time,Usage Delivered (kWh)\n@1,1.25\n@2,0.5\n\nMeter,77\nTime,Usage Received (kWh)\n@1,0\n@2,2\n")]
    [DataRow("Received\nTime,kWh\n@1,0\n@2,2\nDelivered\nTime,kWh\n@1,1.25\n@2,0.5\n")]
    [DataRow("Time,Usage kWh\n@1,1.25\n@2,-1.5\nTime,Usage kWh\n@1,0\n@2,-2\nTime,Usage kWh\n@1,1.25\n@2,0.5\n")]
    [DataRow("Date,Time,Import kWh,Export kWh\n7/15/2024,1:00 PM,1.25,0\n7/15/2024,2:00 PM,0.5,2\n7/15/2024,Total,1.75,2\n")]
    [DataRow("DATE,START TIME,END TIME,IMPORT (kWh),EXPORT (kWh)\n2024-07-15,13:00,13:59,1.25,0\n2024-07-15,14:00,14:59,0.5,2\n")]
    [DataRow("Date,Time,Import kWh,Export kWh\n2024-07-15,13:00-14:00,1.25,0\n2024-07-15,14:00-15:00,0.5,2\n")]
    [DataRow("Date,Hour Ending,Import kWh,Export kWh\n2024-07-15,14,1.25,0\n2024-07-15,15,0.5,2\n")]
    [DataRow("Interval End,Import kWh,Export kWh\n2024-07-15 14:00,1.25,0\n2024-07-15 15:00,0.5,2\n")]
    [DataRow("Time (UTC),Import kWh,Export kWh\n2024-07-15 19:00,1.25,0\n2024-07-15 20:00,0.5,2\n")]
    [DataRow("Time,Time Zone,Import kWh,Export kWh\n2024-07-15 12:00,PDT,1.25,0\n2024-07-15 13:00,PDT,0.5,2\n")]
    public void Layouts(string text) => Assert.AreEqual(Expected, Show(ReadIntervals(Fill(text))));

    [TestMethod]
    [DataRow("utf-8", true)]
    [DataRow("utf-16", true)]
    [DataRow("utf-16", false)]
    [DataRow("utf-16BE", true)]
    [DataRow("utf-16BE", false)]
    [DataRow("utf-32", true)]
    [DataRow("latin1", false)]
    public void Encodings(string name, bool withMark)
    {
        string text = Fill($"Zähler\n{Header}@1,1.25,0\n@2,0.5,2\n");
        var encoding = Encoding.GetEncoding(name);
        byte[] bytes =
            [.. withMark ? encoding.GetPreamble() : [], .. encoding.GetBytes(text.Replace("\n", "\r\n", StringComparison.Ordinal))];

        Assert.AreEqual(Expected, Show((IntervalFile)WithFile(bytes, path => EnergyFile.Read(path, Denver))));
        Assert.AreEqual(text, WithFile(bytes, path => TextFile.Read(path)));
    }

    [TestMethod]
    public void Flags_name_the_columns_of_a_file_without_headings()
    {
        ReadOptions options = Denver with { TimeColumn = "1", DeliveredColumns = ["3"], ReceivedColumns = ["2"], Unit = EnergyUnit.Wh };
        string text = Fill("@1,0,1250\n@2,2000,500\n");

        AssertRefused(() => Read(text), 1, "--time-column");
        Assert.AreEqual(Expected, Show(ReadIntervals(text, options)));
        Assert.AreEqual(
            Expected, Show(ReadIntervals($"Aika,Myynti,Osto\n{text}", options with { TimeColumn = "aika", DeliveredColumns = ["Osto"] })));
    }

    private static string Fill(string text) =>
        text.Replace("@1", "2024-07-15 13:00", StringComparison.Ordinal).Replace("@2", "2024-07-15 14:00", StringComparison.Ordinal);
}

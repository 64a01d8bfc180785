using System.IO.Compression;
using System.Text;
using static NetMeter.Intervals.Tests.Sample;

namespace NetMeter.Intervals.Tests;

[TestClass]
public sealed class UnpackingTests
{
    private const string Expected = "07-15 19:00+60 1234/0, 07-15 20:00+60 500/2000";
    private const string Csv = $"{Header}2024-07-15 13:00,1.234,0\n2024-07-15 14:00,0.5,2\n";
    private const string Namespace = "xmlns='http://schemas.openxmlformats.org/spreadsheetml/2006/main'";

    [TestMethod]
    public void An_archive_gives_its_energy_and_passes_over_the_rest()
    {
        var file = (IntervalFile)Open(Zip(
            ("a/gas.csv", Bytes("TYPE,DATE,USAGE (therms)\nNatural gas usage,2024-07-15,3\n")),
            ("__MACOSX/._usage.csv", [0, 5, 22]),
            ("usage.html", Bytes("<!DOCTYPE html>")),
            ("inner.zip", Zip(("usage.csv", Bytes(Csv)))),
            ("usage.xml", Bytes("<feed/>"))));

        Assert.AreEqual(Expected, Show(file));
        AssertSays(file.Warnings, "passed over");
    }

    [TestMethod]
    public void A_wrong_file_in_an_archive_is_named() => Assert.Contains(
        "/b.csv, line 4: \"x\"", Refusal(Zip(("a.csv", Bytes(Csv)), ("b.csv", Bytes($"{Csv}2024-07-15 15:00,x,0\n")))));

    [TestMethod]
    [DataRow("Start;Import kWh;Export kWh|2:45488.541666666664;0:1.234;0:0|2:45488.583333333328;0:0.5;0:2")]
    [DataRow("My usage||Date;Time;Import kWh;Export kWh|1:45488;3:0.54166666666666663;0:1.234;0:0|1:45488;3:0.583333333;0:0.5;0:2")]
    [DataRow("Start;Import kWh;Export kWh|15.07.2024 13:00;1,234;0|15.07.2024 14:00;0,5;2")]
    public void A_workbook_is_read_as_its_cells_show(string sheet) =>
        Assert.AreEqual(Expected, Show((IntervalFile)Open(Workbook(Sheet("Notes|Thank you"), Sheet(sheet)))));

    [TestMethod]
    public void A_workbooks_error_names_the_sheet_and_row() => Assert.Contains(
        "sheet \"S1\", line 4: \"oops\"", Refusal(Workbook(Sheet("x"), Sheet("|Start;Import kWh|2:45488.5;0:1|2:45488.75;oops"))));

    [TestMethod]
    public void Limits_are_kept()
    {
        byte[] spaces = Bytes(new string(' ', 17 << 20));

        Assert.Contains("1,000 files", Refusal(Zip([.. Enumerable.Range(0, 1001).Select(i => ($"{i}.csv", Bytes(Csv)))])));
        Assert.Contains("nested", Refusal(Zip(("a.zip", Zip(("b.zip", Zip(("c.csv", Bytes(Csv)))))))));
        Assert.Contains("16 MiB", Refusal(Zip(("xl/sharedStrings.xml", spaces))));
        Assert.Contains("a row is larger", Refusal(Zip(("xl/worksheets/sheet1.xml", spaces))));
        Assert.Contains("cells", Refusal(Workbook("<row r='1000000'><c r='XFD1000000'><v>1</v></c></row>")));
        Assert.Contains("no CSV", Refusal(Zip(("a.pdf", Bytes("x")))));
    }

    /// <summary>The sheets are not even XML, so the library has not been asked to go through them.</summary>
    [TestMethod]
    [DataRow("<c/>")]
    [DataRow("</x:c>")]
    public void A_workbooks_cells_are_counted_before_any_is_read(string cell)
    {
        string rows = string.Concat(Enumerable.Repeat($"</row>{string.Concat(Enumerable.Repeat(cell, 100))}", 30_000));

        Assert.Contains("5,000,000 cells", Refusal(Workbook(rows, rows)));
    }

    [TestMethod]
    public void Nearly_empty_sheets_count_by_their_span()
    {
        string sheet = Sheet(Csv.Replace(',', ';').Replace('\n', '|')) + "<row r='1048576'><c r='J1048576'/></row>";

        Assert.AreEqual(Expected, Show((IntervalFile)Open(Workbook(sheet))));
        Assert.Contains("20,000,000 cells", Refusal(Workbook(sheet, sheet)));
    }

    [TestMethod]
    [DataRow("<html><table><tr><td>Time</td></tr></table></html>", "save it as .xlsx or CSV")]
    [DataRow("<!DOCTYPE html><html></html>", "save it as .xlsx or CSV")]
    [DataRow("<html><br>&nbsp;</html>", "save it as .xlsx or CSV")]
    [DataRow("<?xml version='1.0'?><Workbook><Worksheet/></Workbook>", "save it as .xlsx or CSV")]
    [DataRow("[{\"time\":\"2024-07-15T13:00\",\"kwh\":1}]", "JSON")]
    [DataRow("Rar!\u001A\u0007\0", "unpack it")]
    public void Another_format_is_named_with_the_way_out(string text, string words) => Assert.Contains(words, Refusal(Bytes(text)));

    [TestMethod]
    public void An_archives_data_in_another_format_is_not_passed_over()
    {
        Assert.Contains("b.csv.gz", Refusal(Zip(("a.csv", Bytes(Csv)), ("b.csv.gz", [0x1F, 0x8B, 8]))));
        Assert.Contains("OpenDocument", Refusal(Zip(("a.csv", Bytes(Csv)), ("b.ods", Zip(("mimetype", Bytes("x")))))));
    }

    [TestMethod]
    public void Damage_is_refused_or_harmless()
    {
        foreach (byte[] whole in (byte[][])[Zip(("a.csv", Bytes(Csv))), Workbook(Sheet(Csv.Replace(',', ';').Replace('\n', '|')))])
        {
            for (int at = 4; at < whole.Length; at += 7)
            {
                byte[] damaged = [.. whole];
                damaged[at] ^= 0x11;
                try
                {
                    Assert.AreEqual(Expected, Show((IntervalFile)Open(damaged)));
                }
                catch (InputException e)
                {
                    Assert.Contains("data.csv", e.Message);
                }
            }

            Assert.Contains("cut short", Refusal(whole[..^30]));
        }
    }

    private static EnergyFile Open(byte[] bytes) => WithFile(bytes, path => EnergyFile.Read(path, Denver));

    private static string Refusal(byte[] bytes) => Assert.ThrowsExactly<InputException>(() => Open(bytes)).Message;

    private static byte[] Bytes(string text) => Encoding.UTF8.GetBytes(text);

    private static byte[] Zip(params (string Name, byte[] Bytes)[] files)
    {
        var stream = new MemoryStream();
        using (var zip = new ZipArchive(stream, ZipArchiveMode.Create))
        {
            foreach ((string name, byte[] bytes) in files)
            {
                using Stream entry = zip.CreateEntry(name).Open();
                entry.Write(bytes);
            }
        }

        return stream.ToArray();
    }

    /// <summary>Bars part rows, and semicolons cells. A number follows its style: 0 plain, 1 a date, 2 a date and time, 3 a time.</summary>
    private static string Sheet(string text) => string.Concat(text.Split('|').Select((row, r) => $"<row r='{r + 1}'>" + string.Concat(
        row.Split(';').Select((cell, c) => $"<c r='{(char)('A' + c)}{r + 1}' "
            + (cell is [var style, ':', .. var number] ? $"s='{style}'><v>{number}</v></c>" : $"t='inlineStr'><is><t>{cell}</t></is></c>")))
        + "</row>"));

    private static byte[] Workbook(params string[] sheets)
    {
        string Each(Func<int, string> item) => string.Concat(sheets.Select((_, i) => item(i)));
        string formats = string.Concat(((int[])[0, 14, 22, 20]).Select(id => $"<xf numFmtId='{id}' applyNumberFormat='1'/>"));
        return Zip(
        [
            ("xl/workbook.xml", Bytes($"<workbook {Namespace} "
                + "xmlns:r='http://schemas.openxmlformats.org/officeDocument/2006/relationships'>"
                + $"<sheets>{Each(i => $"<sheet name='S{i}' sheetId='{i + 1}' r:id='r{i}'/>")}</sheets></workbook>")),
            ("xl/_rels/workbook.xml.rels", Bytes("<Relationships xmlns='http://schemas.openxmlformats.org/package/2006/relationships'>"
                + $"{Each(i => $"<Relationship Id='r{i}' Target='worksheets/sheet{i}.xml'/>")}</Relationships>")),
            ("xl/styles.xml", Bytes($"<styleSheet {Namespace}><cellXfs>{formats}</cellXfs></styleSheet>")),
            .. sheets.Select(
                (rows, i) => ($"xl/worksheets/sheet{i}.xml", Bytes($"<worksheet {Namespace}><sheetData>{rows}</sheetData></worksheet>"))),
        ]);
    }
}

using System.Globalization;
using System.IO.Compression;
using System.Text;
using ExcelDataReader;

namespace NetMeter.Intervals.Unpacking;

/// <summary>Writes each sheet of an Excel workbook as CSV, a line for a row, so that a line's number is that of its row.</summary>
internal static class Workbook
{
    // A cell that holds only a time of day is dated at the start of Excel's calendar.
    private static readonly DateTime DayZero = new(1899, 12, 31);

    static Workbook() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    public static IEnumerable<Part> Sheets(string name, Stream stream, Unpacker unpacker)
    {
        stream.Position = 0;
        using IExcelDataReader book =
            Unpacker.Guard(name, () => ExcelReaderFactory.CreateReader(stream, new ExcelReaderConfiguration { LeaveOpen = true }));
        long cells = 0;
        for (bool more = book.ResultsCount > 0; more; more = Unpacker.Guard(name, book.NextResult))
        {
            CheckCells(name, cells += (long)book.RowCount * Math.Max(book.FieldCount, 1), Limits.MaxWorkbookSpan);
            using Stream text = InputFile.CreateScratchFile();
            if (Unpacker.Guard(name, () => Write(book, text, unpacker)))
            {
                yield return new Part(book.ResultsCount > 1 ? $"{name}, sheet {Findings.Quote(book.Name)}" : name, text);
            }
        }
    }

    /// <summary>
    /// The library holds all the texts and styles, and a row however long, and goes through a whole sheet before it gives its size.
    /// So the ends of rows and cells are counted first.
    /// </summary>
    public static bool CheckSize(string name, ZipArchiveEntry[] entries)
    {
        if (entries.Where(entry => !IsSheet(entry) && !entry.FullName.Contains("media", StringComparison.OrdinalIgnoreCase))
            .Sum(entry => entry.Length) > Limits.MaxWorkbookIndexBytes)
        {
            throw new InputException($"{name}: unpacked, its texts and styles are larger than the limit of "
                + $"{Limits.MaxWorkbookIndexBytes >> 20} MiB. Save the sheet as CSV");
        }

        long cells = 0;
        byte[] buffer = new byte[Limits.MaxLineLength];
        foreach (ZipArchiveEntry sheet in entries.Where(IsSheet))
        {
            using Stream xml = sheet.Open();
            while (xml.ReadAtLeast(buffer, buffer.Length, throwOnEndOfStream: false) is > 0 and int count)
            {
                ReadOnlySpan<byte> text = buffer.AsSpan(0, count);
                if (count == buffer.Length && text.IndexOf("row>"u8) < 0 && text.IndexOf("row r="u8) < 0)
                {
                    throw new InputException($"{name}: unpacked, a row is larger than the limit of {Limits.MaxLineLength >> 20} MiB");
                }

                CheckCells(name, cells += text.Count("/c>"u8) + text.Count(":c>"u8) + text.Count("/>"u8), Limits.MaxWorkbookCells);
            }
        }

        return true;
    }

    private static void CheckCells(string name, long cells, long most)
    {
        if (cells > most)
        {
            throw new InputException($"{name}: its sheets are larger than the limit of {most:N0} cells. Save the sheet as CSV");
        }
    }

    private static bool IsSheet(ZipArchiveEntry entry) => entry.FullName.Contains("worksheets", StringComparison.OrdinalIgnoreCase);

    /// <summary>Returns whether any cell is filled.</summary>
    private static bool Write(IExcelDataReader sheet, Stream text, Unpacker unpacker)
    {
        using var writer = new StreamWriter(text, leaveOpen: true);
        bool isFilled = false;
        while (sheet.Read())
        {
            int written = 0;
            for (int column = 0; column < sheet.FieldCount; column++)
            {
                if (Show(sheet, column) is [_, ..] cell)
                {
                    unpacker.Spend(column - written + cell.Length);
                    writer.Write(new string(',', column - written) + cell);
                    (written, isFilled) = (column, true);
                }
            }

            writer.Write('\n');
        }

        return isFilled;
    }

    private static string Show(IExcelDataReader sheet, int column) => sheet.GetValue(column) switch
    {
        null => "",
        double number => Show(number),
        TimeSpan clock => Show(clock),
        DateTime time when time < DayZero.AddDays(2) => Show(time < DayZero ? time.TimeOfDay : time - DayZero),
        DateTime time => Show(time.AddMilliseconds(500), sheet.GetNumberFormatString(column) ?? ""),
        object other => Quote(Convert.ToString(other, CultureInfo.InvariantCulture)!.ReplaceLineEndings(" ").Replace('\t', ' ')),
    };

    /// <summary>A number's point is known to be decimal, so it must not look like that of 1.234.</summary>
    private static string Show(double number)
    {
        string text = number.ToString("G15", CultureInfo.InvariantCulture);
        return text is [.., '.', _, _, _] ? $"{text}0" : text;
    }

    private static string Show(TimeSpan clock)
    {
        long seconds = (long)Math.Round(clock.TotalSeconds);
        return string.Create(CultureInfo.InvariantCulture, $"{seconds / 3600:00}:{seconds / 60 % 60:00}:{seconds % 60:00}");
    }

    private static string Show(DateTime time, string format) => time.ToString(
        time.TimeOfDay.TotalSeconds >= 1 || format.Contains(':', StringComparison.Ordinal) ? "yyyy-MM-dd HH:mm:ss" : "yyyy-MM-dd",
        CultureInfo.InvariantCulture);

    private static string Quote(string text) => text.Length == 0 ? "" : $"\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";
}

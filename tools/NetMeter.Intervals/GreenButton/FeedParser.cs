using System.Globalization;
using System.Text.RegularExpressions;
using System.Xml;

namespace NetMeter.Intervals.GreenButton;

/// <summary>
/// Streams Green Button XML into a <see cref="Feed"/>. Elements are known by their local names, since prefixes and namespaces vary.
/// </summary>
internal sealed partial class FeedParser(XmlReader xml, int linesBefore, Findings findings)
{
    private const int MaxDescriptions = 2000;
    private const int MaxDurationSeconds = 400 * 86_400;
    private static readonly long FirstSecond = new DateTimeOffset(Limits.FirstYear, 1, 1, 0, 0, 0, default).ToUnixTimeSeconds();
    private static readonly long LastSecond = new DateTimeOffset(Limits.LastYear + 1, 1, 1, 0, 0, 0, default).ToUnixTimeSeconds();

    private static readonly string[] TypeCodes =
        ["uom", "flowDirection", "powerOfTenMultiplier", "commodity", "accumulationBehaviour", "intervalLength"];

    private readonly Feed _feed = new();
    private readonly char[] _text = new char[256];
    private Entry _entry = new(1);
    private int _descriptions;
    private long? _blockStep;

    private long Line => linesBefore + ((IXmlLineInfo)xml).LineNumber;

    /// <summary>Some sites serve a web page, or Excel's old XML, under the name of a workbook.</summary>
    public static bool IsXml(Stream stream, Findings findings)
    {
        using StreamReader reader = TextEncoding.OpenReader(stream, findings.File);
        SkipSpace(reader);
        char[] buffer = new char[1024];
        string start = new(buffer, 0, reader.ReadBlock(buffer));
        return Json().IsMatch(start) ? throw findings.NoEnergy(1, "this is JSON. Download the data as CSV, Excel or Green Button XML")
            : Page().IsMatch(start) ? throw findings.NoEnergy(1, $"this is a web page or Excel XML. If it has data, {Unpacker.SaveAs}")
            : start.StartsWith('<');
    }

    public static Feed Parse(Stream stream, string name, Findings findings)
    {
        using var text = new BoundedReader(TextEncoding.OpenReader(stream, name), findings, isXml: true);
        int linesBefore = SkipSpace(text);
        var settings = new XmlReaderSettings { DtdProcessing = DtdProcessing.Prohibit, XmlResolver = null, IgnoreComments = true };
        using var xml = XmlReader.Create(text, settings);
        try
        {
            return new FeedParser(xml, linesBefore, findings).ReadAll();
        }
        catch (XmlException e)
        {
            string cause = e.Message.Contains("DTD", StringComparison.Ordinal)
                ? "XML with a DTD (<!DOCTYPE ...>) is refused. A Green Button file has none"
                : $"the XML is damaged or cut short: {Findings.Quote(e.Message)}";
            throw findings.Error(linesBefore + Math.Max(1, e.LineNumber), cause);
        }
    }

    [GeneratedRegex(@"^(\[\s*)?\{\s*""")]
    private static partial Regex Json();

    [GeneratedRegex(@"^(<[?!][^>]*>\s*)*<(html|head|meta|style|table|div|(ss:)?Workbook)\b", RegexOptions.IgnoreCase)]
    private static partial Regex Page();

    /// <summary>XML allows nothing before its declaration, but pasted files have blank lines there. Returns how many.</summary>
    private static int SkipSpace(TextReader reader)
    {
        int lines = 0;
        for (int i = 0; i < Limits.MaxCellLength && reader.Peek() is ' ' or '\t' or '\r' or '\n' or '\uFEFF'; i++)
        {
            lines += reader.Read() == '\n' ? 1 : 0;
        }

        return lines;
    }

    private Feed ReadAll()
    {
        while (NextElement(-1))
        {
            switch (xml.LocalName)
            {
                case "entry":
                    _entry = new Entry(Line);
                    break;
                case "link":
                    ReadLink();
                    break;
                case "title":
                    _entry.Title = ReadText().ToString();
                    break;
                case "UsagePoint" or "MeterReading" or "ReadingType" or "IntervalBlock":
                    OpenResource();
                    break;
                case "kind" when _entry.Resource == "UsagePoint" && ReadNumber() is double service:
                    _entry.Codes = new() { ["kind"] = (long)service };
                    break;
                case "tzOffset" when ReadNumber() is double offset and >= -14 * 3600 and <= 14 * 3600:
                    _feed.StandardOffset ??= (int)offset;
                    break;
                case "unitOfMeasure":
                    _entry.UnitText = ReadText().ToString();
                    break;
                case "secondsPerInterval":
                    _blockStep = (long?)ReadNumber();
                    break;
                case "IntervalReading" when _entry.Resource == "IntervalBlock":
                    ReadReading();
                    break;
            }
        }

        return _feed.Values.Count > 0
            ? _feed
            : throw findings.NoEnergy(1, "this XML has no IntervalReading, so it is not Green Button usage data");
    }

    private bool NextElement(int parentDepth)
    {
        while (xml.Read() && xml.Depth > parentDepth)
        {
            if (xml.NodeType == XmlNodeType.Element)
            {
                return xml.Depth <= Limits.MaxXmlDepth
                    ? true
                    : throw findings.Error(Line, $"elements are nested deeper than {Limits.MaxXmlDepth}");
            }
        }

        return false;
    }

    private void ReadLink()
    {
        string href = (xml.GetAttribute("href") ?? "").Trim().TrimEnd('/');
        switch (xml.GetAttribute("rel"))
        {
            case "self":
                _entry.Self = href;
                break;
            case "up":
                _entry.Up = href;
                break;
            case "related" when _entry.Related.Count < MaxDescriptions:
                _entry.Related.Add(href);
                break;
        }
    }

    private void OpenResource()
    {
        if (_entry.Resource == "IntervalBlock" && xml.LocalName == "IntervalBlock")
        {
            return;
        }

        if (xml.LocalName != "IntervalBlock" && ++_descriptions > MaxDescriptions)
        {
            throw findings.Error(Line, $"the file describes more than {MaxDescriptions:N0} meters and series");
        }

        _entry = _entry.Resource.Length == 0 ? _entry : new Entry(Line);
        _entry.Resource = xml.LocalName;
        _entry.FirstReading = _feed.Values.Count;
        _feed.Entries.Add(_entry);
        if (_entry.Resource == "ReadingType" && !xml.IsEmptyElement)
        {
            _entry.Codes = [];
            for (int depth = xml.Depth; NextElement(depth);)
            {
                if (TypeCodes.Contains(xml.LocalName) && (xml.LocalName, ReadNumber()) is (string name, double code))
                {
                    _entry.Codes[name] = (long)code;
                }
            }
        }
    }

    private void ReadReading()
    {
        long line = Line;
        (double? start, double? duration, double? value) = (null, _blockStep, null);
        for (int depth = xml.IsEmptyElement ? int.MaxValue : xml.Depth; NextElement(depth);)
        {
            switch (xml.LocalName)
            {
                case "start":
                    start = ReadNumber();
                    break;
                case "duration":
                    duration = ReadNumber();
                    break;
                case "value":
                    value = ReadNumber();
                    break;
                case "powerOfTenMultiplier" when ReadNumber() is not (null or 0):
                    findings.Warn("readings carry a powerOfTenMultiplier of their own, which Green Button does not define. "
                        + "Only that of the ReadingType was applied: compare the totals with a bill");
                    break;
            }
        }

        if (!(start >= FirstSecond && start < LastSecond) || duration is < -3600 or > MaxDurationSeconds)
        {
            throw findings.Error(line, $"the IntervalReading at position {_feed.Values.Count + 1} needs a start within the years "
                + $"{Limits.FirstYear} to {Limits.LastYear}, and a duration of at most 400 days");
        }

        _feed.Starts.Add((long)start.Value);
        _feed.Durations.Add((long)(duration ?? 0));
        _feed.Lines.Add(line);
        _feed.Values.Add(value);
        _entry.ReadingCount++;
    }

    private double? ReadNumber()
    {
        string name = xml.LocalName;
        ReadOnlySpan<char> text = ReadText();
        if (text.IsEmpty)
        {
            return null;
        }

        return double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number) && double.IsFinite(number)
            ? number
            : throw findings.Error(Line, $"{Findings.Quote(text)} in <{name}> is not a number");
    }

    /// <summary>The start of the element's text. Leaves the reader on its end tag.</summary>
    private ReadOnlySpan<char> ReadText()
    {
        int length = 0;
        for (int depth = xml.IsEmptyElement ? int.MaxValue : xml.Depth; depth < int.MaxValue && xml.Read() && xml.Depth > depth;)
        {
            while (xml.NodeType is XmlNodeType.Text or XmlNodeType.CDATA && length < _text.Length - 1
                && xml.ReadValueChunk(_text, length, _text.Length - length) is > 0 and int count)
            {
                length += count;
            }
        }

        return _text.AsSpan(0, length).Trim();
    }
}

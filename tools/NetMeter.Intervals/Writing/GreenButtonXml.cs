using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using System.Xml;
using System.Xml.Linq;
using NetMeter.Intervals.GreenButton;

namespace NetMeter.Intervals.Writing;

/// <summary>Writes a Green Button (NAESB ESPI) Atom feed. Production, which has a meter of its own, is a second usage point.</summary>
public static class GreenButtonXml
{
    private const int RowsPerBlock = 96;
    private static readonly XNamespace Atom = "http://www.w3.org/2005/Atom";
    private static readonly XNamespace Ns = "http://naesb.org/espi";

    /// <summary>Enumerates the rows once. The same rows and title always give the same bytes.</summary>
    public static void Write(TextWriter writer, IEnumerable<IntervalRow> rows, bool withProduction, string title)
    {
        title = string.Concat(title.EnumerateRunes().Where(r => !r.IsBmp || XmlConvert.IsXmlChar((char)r.Value)));
        Channel[] channels =
        [
            new("UsagePoint/1", 1, "Delivered", Espi.Forward, row => row.DeliveredWh),
            new("UsagePoint/1", 2, "Received", Espi.Reverse, row => row.ReceivedWh),
            new("UsagePoint/2", 3, "Production", Espi.Reverse, row => row.ProductionWh),
        ];
        channels = withProduction ? channels : channels[..2];

        // The declaration would name the writer's encoding, which for a StringWriter is not that of the file it ends up in.
        var settings = new XmlWriterSettings { Indent = true, NewLineChars = "\n", OmitXmlDeclaration = true };
        writer.Write("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
        using (var xml = XmlWriter.Create(writer, settings))
        {
            xml.WriteStartElement("feed", Atom.NamespaceName);
            using IEnumerator<IntervalRow[]> blocks = rows.Chunk(RowsPerBlock).GetEnumerator();
            bool more = blocks.MoveNext();
            var feed = new Feed(xml, title, more ? blocks.Current[0].StartUtc : DateTime.UnixEpoch);
            WriteHead(feed, channels, more ? blocks.Current[0].EndUtc - blocks.Current[0].StartUtc : null);
            for (; more; more = blocks.MoveNext())
            {
                Array.ForEach(channels, channel => WriteBlock(feed, channel, blocks.Current));
            }

            xml.WriteEndElement();
        }

        writer.Write('\n');
    }

    private static void WriteHead(Feed feed, Channel[] channels, TimeSpan? step)
    {
        new XElement(Atom + "id", feed.IdOf("feed")).WriteTo(feed.Xml);
        new XElement(Atom + "title", feed.Title).WriteTo(feed.Xml);
        new XElement(Atom + "updated", Time(feed.StartUtc)).WriteTo(feed.Xml);
        foreach (string point in channels.Select(channel => channel.UsagePoint).Distinct())
        {
            var content = new XElement(Ns + "UsagePoint", new XElement(Ns + "ServiceCategory", Element("kind", Espi.ElectricityService)));
            string title = point == channels[0].UsagePoint ? feed.Title : "Production meter";
            feed.WriteEntry(point, title, content, feed.StartUtc, $"{point}/MeterReading");
        }

        foreach (Channel channel in channels)
        {
            string type = $"ReadingType/{channel.Number}";
            feed.WriteEntry(
                channel.Path, channel.Title, new XElement(Ns + "MeterReading"), feed.StartUtc, $"{channel.Path}/IntervalBlock", type);
            var content = new XElement(
                Ns + "ReadingType",
                Element("accumulationBehaviour", Espi.DeltaData),
                Element("commodity", Espi.ElectricitySecondary),
                Element("flowDirection", channel.FlowDirection),
                step is null ? null : Element("intervalLength", (long)step.Value.TotalSeconds),
                Element("kind", Espi.EnergyKind),
                Element("powerOfTenMultiplier", 0),
                Element("uom", Espi.WattHours));
            feed.WriteEntry(type, channel.Title, content, feed.StartUtc);
        }
    }

    private static void WriteBlock(Feed feed, Channel channel, IntervalRow[] rows)
    {
        var content = new XElement(
            Ns + "IntervalBlock",
            Period("interval", rows[0].StartUtc, rows[^1].EndUtc),
            rows.Select(row => new XElement(
                Ns + "IntervalReading", Period("timePeriod", row.StartUtc, row.EndUtc), Element("value", channel.EnergyWh(row)))));
        feed.WriteEntry($"{channel.Path}/IntervalBlock/{UnixSeconds(rows[0].StartUtc)}", "", content, rows[^1].EndUtc);
    }

    private static XElement Period(string name, DateTime startUtc, DateTime endUtc) =>
        new(Ns + name, Element("duration", UnixSeconds(endUtc) - UnixSeconds(startUtc)), Element("start", UnixSeconds(startUtc)));

    private static XElement Element(string name, long value) => new(Ns + name, value);

    private static long UnixSeconds(DateTime utc) => (utc - DateTime.UnixEpoch).Ticks / TimeSpan.TicksPerSecond;

    private static string Time(DateTime utc) => utc.ToString("yyyy-MM-dd'T'HH:mm:ss'Z'", CultureInfo.InvariantCulture);

    private sealed record Channel(string UsagePoint, int Number, string Title, int FlowDirection, Func<IntervalRow, long> EnergyWh)
    {
        public string Path => $"{UsagePoint}/MeterReading/{Number}";
    }

    private sealed record Feed(XmlWriter Xml, string Title, DateTime StartUtc)
    {
        /// <summary>A name-based UUID, version 8 (RFC 9562, appendix B.2).</summary>
        public string IdOf(string path)
        {
            byte[] hash = SHA256.HashData(Encoding.UTF8.GetBytes($"{Title}/{path}"));
            hash[6] = (byte)((hash[6] & 0x0F) | 0x80);
            hash[8] = (byte)((hash[8] & 0x3F) | 0x80);
            return $"urn:uuid:{new Guid(hash.AsSpan(0, 16), bigEndian: true)}";
        }

        public void WriteEntry(string path, string title, XElement content, DateTime updatedUtc, params string[] related) => new XElement(
            Atom + "entry",
            new XElement(Atom + "id", IdOf(path)),
            Link("self", path),
            Link("up", path[..path.LastIndexOf('/')]),
            related.Select(other => Link("related", other)),
            new XElement(Atom + "title", title),
            new XElement(Atom + "content", content),
            new XElement(Atom + "published", Time(updatedUtc)),
            new XElement(Atom + "updated", Time(updatedUtc))).WriteTo(Xml);

        private static XElement Link(string relation, string path) =>
            new(Atom + "link", new XAttribute("rel", relation), new XAttribute("href", $"/espi/1_1/resource/{path}"));
    }
}

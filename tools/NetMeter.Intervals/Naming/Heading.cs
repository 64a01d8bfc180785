using System.Collections.Concurrent;
using System.Text.RegularExpressions;

namespace NetMeter.Intervals.Naming;

/// <summary>A column's heading, understood by its words in any order and letter case.</summary>
internal sealed partial class Heading
{
    private const string Unrelated = "gas|water|therms?|ccf|cost|costs|price|usd|eur|cents|dollars?|charges?|charged|charging|discharged?|"
        + "battery|powerwall|stored|self|selfconsumption|eigenverbrauch|reactive|apparent|k?varh?|k?vah?|voltage|volts?|amps?|v|hz|factor|"
        + "temperature|co2|carbon|quality|flags?|status|notes?|forecast|expected|max|maximum|minimum|percent|id|number|serial|account|ev|"
        + "compensation|m3|device consumption|untracked|calculated (consumed|solar|grid|total)";

    // "Delivered" and "received" are from the utility's side, unless the heading says to or from whom.
    private const string FromGrid = "from (the )?(grid|utility)|grid to (home|house|load)|received by (the )?(customer|home)";

    private const string Received = "by (the )?customer|to (the )?(grid|utility)|received?|rec|rcvd|export(ed|s)?|return(ed)?|sold|surplus|"
        + "fe?ed ?(in|back)|inject(ed|ion|ie)|excess|outflow|reverse|rev|teruglevering|teruggeleverd|(netz)?einspeisung|2 8 \\d";

    private const string Delivered = $"{FromGrid}|grid (consumption|usage|use|supply)|deliver(ed|y)|del|import(ed|s)?|purchased?|bought|"
        + "inflow|offtake|forward|fwd|levering|geleverd|afname|(netz)?bezug|1 8 \\d";

    private const string Production = "produc(ed|tion)|solar|pv|yield|productie|opwek|produktion|ertrag";
    private const string Generation = "generat(ed|ion)|erzeugung";
    private const string Consumption = "consum(ed|ption)|usage|used?|load|home|house|verbruik|verbrauch|consommation|consumo";
    private const string Energy = "electric|electricity|elektriciteit|strom|energy|power|value|quantity|volume|readings?|register";
    private const string Inverter = "inv|inverters?|eac|pac|omvormer|wechselrichter";
    private const string Clock = "date|time|timestamp|datetime|datum|zeit|uhrzeit|zeitstempel|tijd|tijdstip|fecha|hora|heure|last changed";
    private const string Start = "start|starts|starting|begin|beginning|from|previous|prev|prior|opening|van|vanaf|von";
    private const string End = "end|ends|ending|to|until|through|stop|finish|current|present|closing|tot|bis";

    private const string Parts = @"[1-9]\d?|low|high|normal|peak|offpeak|on|off|mid|shoulder|day|night|overnight|ht|nt|dal|hoog|laag|"
        + "normaal|dag|nacht|(?<=(mains|phase|leg|line) )[abc]";

    private const string Plain = $"{Received}|{Delivered}|{Production}|{Generation}|{Consumption}|{Energy}|{Parts}|"
        + "net|grid|mains|total|k?wh?|active|controlled|general";

    // The patterns are constants, but more than Regex's own cache holds.
    private static readonly ConcurrentDictionary<string, Regex> Patterns = new();

    // Space-separated, and with a space at either end.
    private readonly string _words;

    /// <param name="sense">What it says, where that is more or less than its text.</param>
    public Heading(string text, string? sense = null)
    {
        Text = text;
        string lower = UnitSpelling().Replace((sense ?? text).Replace('³', '3'), unit => $" {unit.Value.ToLowerInvariant()} ");
        Words = [.. Word().Matches(lower).Select(word => word.Value.ToLowerInvariant())];
        _words = $" {string.Join(' ', Words)} ";
        Unit = FindUnit();
        Meaning = FindMeaning();
    }

    public string Text { get; }

    public string[] Words { get; }

    public EnergyUnit? Unit { get; }

    public Meaning Meaning { get; }

    public bool IsValue => Meaning >= Meaning.Delivered;

    /// <summary>Whether it names energy, and which way it flows.</summary>
    public bool IsDirected => IsValue && Meaning != Meaning.Energy;

    /// <summary>Whether it says that it is something other than the home's electric energy, rather than merely being unknown.</summary>
    public bool IsOther => Has(Unrelated) || Text.AsSpan().ContainsAny("$€£%") || (Has("demand") && Has("peak"));

    /// <summary>Whether all its words are about energy, as those of "Total Usage" are and those of "Home theater" are not.</summary>
    public bool IsPlain => Words.Length <= 8 && Has($"(?<=^ )(?:{Plain})(?: (?:{Plain}))*(?= $)");

    /// <summary>Whether the column names the device or sensor that a row is about.</summary>
    public bool IsEntity => Meaning is Meaning.Unrelated or Meaning.Kind && Unit is null
        && Has("entity|device|sensor|statistic|circuit|series|name|metric|appliance|code|obis")
        && !Has("type|make|model|location|class|account|customer|plant|site|meter|ean|zip|postal|quality|status|rate|tariff");

    public bool IsMeter => Words is ["meter" or "nmi" or "esiid" or "mprn"] or ["meter", "number" or "no" or "id" or "uid"];

    /// <summary>The service entrance as a circuit monitor sees it: signed, and positive from the grid.</summary>
    public bool IsMains => Meaning == Meaning.Net && Has("mains");

    /// <summary>One leg of the mains. The other columns of such a file are circuits, which may be called anything.</summary>
    public bool IsLeg => Has("mains [abc]");

    public bool IsMerelyInverter => Meaning == Meaning.Production && !Has(Production);

    /// <summary>Whether it is the time at which something happened to the row, not that of its energy.</summary>
    public bool IsAside => Has("revision|revised|updated?|modified|created|valid|validated|published|processed|loaded|uploaded|downloaded");

    /// <summary>Its words without those that make it one part of several.</summary>
    public string Stem => string.Join(' ', Words.Where(word => word.Length > 1 && !Pattern(Parts).IsMatch($" {word} ")));

    public bool IsStart => Has(Start);

    public bool IsEnd => Has(End) && !IsStart;

    public bool IsRegister => Has("registers?|cumulative|lifetime|counter|odometer|index|meterstand|zählerstand");

    /// <summary>Whether it is one of several that add up: a tariff register, a phase or a numbered inverter.</summary>
    public bool IsPart => !Has("total|sum") && Has(Parts);

    /// <summary>What a positive value means, if this is a net column that says so.</summary>
    public Direction? NetPositive => (Has($"{Delivered}|{Consumption}|mains"), Has($"{Received}|{Generation}|{Production}")) switch
    {
        (true, false) => Direction.Delivered,
        (false, true) => Direction.Received,
        _ => null,
    };

    /// <summary>The offset that the heading of a time column names, as in "Time (UTC)" or "Start (UTC-07:00)".</summary>
    public int? OffsetSeconds => ZoneSpelling().Match(Text) is { Success: true } zone
        && StampParser.TryParse($"2000-01-01 00:00 {zone.Value}", out Stamp stamp, out _) ? stamp.OffsetSeconds : null;

    /// <summary>Whether any whole word, or run of words, matches the pattern.</summary>
    public bool Has(string pattern) => Pattern(pattern).IsMatch(_words);

    public override string ToString() => Findings.Quote(Text);

    private static Regex Pattern(string pattern) => Patterns.GetOrAdd(pattern, key => new Regex($" (?:{key}) "));

    private EnergyUnit? FindUnit()
    {
        string spelled = SpelledUnit().Replace(_words, m => $" {(m.Groups[1].Value + " ")[0]}w{(m.Groups[2].Success ? "h" : "")} ");
        return spelled.Split(' ').Select(word => Units.Parse(word is "kwhs" ? "kwh" : word)).Min();
    }

    private Meaning FindMeaning()
    {
        if (Unit is null && Has("timezone|zone|offset|tz") && !Has("date|start|end|timestamp"))
        {
            return Meaning.Zone;
        }

        if (Unit is null && Has(Clock) && !Has("time of use|real time"))
        {
            return Meaning.Time;
        }

        if (IsOther)
        {
            return Meaning.Unrelated;
        }

        return true switch
        {
            _ when Unit is null && Has("units?|uom|einheit|eenheid") => Meaning.Unit,
            _ when Unit is null && Has("type|direction|flow|channel|kind") => Meaning.Kind,
            _ when Has("net|netto|saldo") || (Has("import") && Has("export")) => Meaning.Net,
            _ when Has(Received) && !Has(FromGrid) => Meaning.Received,
            _ when Has(Delivered) => Meaning.Delivered,
            _ when Has(Production) && Has(Consumption) && !Text.Contains("Solar/Generation", StringComparison.Ordinal) => Meaning.Unrelated,
            _ when Has(Production) => Meaning.Production,
            _ when Has(Generation) => Meaning.Generation,
            _ when Has("mains") => Meaning.Net,
            _ when Has(Consumption) && !Has("time of use") => Meaning.Consumption,
            _ when Has("grid") => Meaning.Net,
            _ when Has(Inverter) && (Unit is not null || Has($"{Energy}|eac|pac")) => Meaning.Production,
            _ when Unit is not null || Has(Energy) || Words is ["state"] => Meaning.Energy,
            _ when Has($"{Start}|{End}|hour|day|month|period|interval|utc|ts|when") => Meaning.Time,
            _ when Words is ["data" or "giorno" or "jour"] => Meaning.Time,
            _ => Meaning.Unrelated,
        };
    }

    [GeneratedRegex(@"[kK][wW](?:[hH]s?)?(?![a-z])|MWh|Wh(?![a-z])|[kK]VA[Rr]?h?|CO2")]
    private static partial Regex UnitSpelling();

    [GeneratedRegex(@"co2|m3|\p{Lu}?\p{Ll}+|\p{Lu}+(?!\p{Ll})|\p{Lo}+|\d+")]
    private static partial Regex Word();

    [GeneratedRegex(" (kilo|mega|k|) ?w(?:att(?:s|age)?)?( ?(?:hours?|hrs?|h))? ")]
    private static partial Regex SpelledUnit();

    [GeneratedRegex(@"(?<![a-z])((UTC|GMT)( ?[+-]\d\d?(:?\d\d)?)?|[ECMP][SD]T(?![a-z/])(?<!/...))", RegexOptions.IgnoreCase)]
    private static partial Regex ZoneSpelling();
}

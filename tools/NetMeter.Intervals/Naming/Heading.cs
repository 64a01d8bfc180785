using System.Collections.Concurrent;
using System.Text.RegularExpressions;

namespace NetMeter.Intervals.Naming;

/// <summary>A column's heading, understood by its words in any order and letter case.</summary>
internal sealed partial class Heading
{
    private const string Unrelated = "gas|water|therms?|ccf|cost|costs|price|usd|eur|cents|dollars?|charges?|charged|charging|discharged?|"
        + "battery|powerwall|stored|self|selfconsumption|eigenverbrauch|reactive|apparent|k?varh?|k?vah?|voltage|volts?|amps?|v|hz|factor|"
        + "temperature|co2|carbon|quality|flags?|status|notes?|forecast|expected|max|maximum|minimum|percent|id|number|serial|account|ev";

    // "Delivered" and "received" are from the utility's side, unless the heading says to or from whom.
    private const string FromGrid = "from (the )?(grid|utility)|grid to (home|house|load)|received by (the )?(customer|home)";

    private const string Received = "by (the )?customer|to (the )?(grid|utility)|received?|rec|rcvd|export(ed|s)?|return(ed)?|sold|surplus|"
        + "fe?ed ?(in|back)|inject(ed|ion|ie)|excess|outflow|reverse|teruglevering|teruggeleverd|(netz)?einspeisung|2 8 \\d";

    private const string Delivered = $"{FromGrid}|grid (consumption|usage|use|supply)|deliver(ed|y)|del|import(ed|s)?|purchased?|bought|"
        + "inflow|offtake|forward|levering|geleverd|afname|(netz)?bezug|1 8 \\d";

    private const string Production = "produc(ed|tion)|solar|pv|yield|productie|opwek|produktion|ertrag";
    private const string Generation = "generat(ed|ion)|erzeugung";
    private const string Consumption = "consum(ed|ption)|usage|used?|load|home|house|verbruik|verbrauch|consommation|consumo";
    private const string Energy = "electric|electricity|elektriciteit|strom|energy|power|value|quantity|volume|readings?|register";
    private const string Clock = "date|time|timestamp|datetime|datum|zeit|uhrzeit|zeitstempel|tijd|tijdstip|fecha|hora|heure";
    private const string Start = "start|starts|starting|begin|beginning|from|previous|prev|prior|opening|van|von";
    private const string End = "end|ends|ending|to|until|through|stop|finish|current|present|closing|tot|bis";

    // The patterns are constants, but more than Regex's own cache holds.
    private static readonly ConcurrentDictionary<string, Regex> Patterns = new();

    // Space-separated, and with a space at either end.
    private readonly string _words;

    public Heading(string text)
    {
        Text = text;
        string lower = UnitSpelling().Replace(text, unit => $" {unit.Value.ToLowerInvariant()} ");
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

    public bool IsStart => Has(Start);

    public bool IsEnd => Has(End) && !IsStart;

    public bool IsRegister => Has("registers?|cumulative|lifetime|counter|odometer|index|meterstand|zählerstand");

    /// <summary>Whether it is one of several that add up: a tariff register, a phase or a numbered inverter.</summary>
    public bool IsPart => !Has("total|sum") && Has(@"[1-9]|low|high|normal|peak|offpeak|on|off|mid|shoulder|day|night|ht|nt|dal|hoog|laag");

    /// <summary>What a positive value means, if this is a net column that says so.</summary>
    public Direction? NetPositive => (Has($"{Delivered}|{Consumption}"), Has($"{Received}|{Generation}|{Production}")) switch
    {
        (true, false) => Direction.Delivered,
        (false, true) => Direction.Received,
        _ => null,
    };

    /// <summary>The offset that the heading of a time column names, as in "Time (UTC)" or "Start (UTC-07:00)".</summary>
    public int? OffsetSeconds => ZoneSpelling().Match(Text) is { Success: true } zone
        && StampParser.TryParse($"2000-01-01 00:00 {zone.Value}", out Stamp stamp, out _) ? stamp.OffsetSeconds : null;

    /// <summary>Whether any whole word, or run of words, matches the pattern.</summary>
    public bool Has(string pattern) => Patterns.GetOrAdd(pattern, key => new Regex($" (?:{key}) ")).IsMatch(_words);

    public override string ToString() => Findings.Quote(Text);

    private EnergyUnit? FindUnit()
    {
        string spelled = SpelledUnit().Replace(_words, m => $" {(m.Groups[1].Value + " ")[0]}w{(m.Groups[2].Success ? "h" : "")} ");
        return spelled.Split(' ').Select(word => Units.Parse(word)).Min();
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

        if (Has(Unrelated) || Text.AsSpan().ContainsAny("$€£%") || (Has("demand") && Has("peak")))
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
            _ when Has(Production) && Has(Consumption) => Meaning.Unrelated,
            _ when Has(Production) => Meaning.Production,
            _ when Has(Generation) => Meaning.Generation,
            _ when Has(Consumption) && !Has("time of use") => Meaning.Consumption,
            _ when Has("grid") => Meaning.Net,
            _ when Unit is not null || Has(Energy) => Meaning.Energy,
            _ when Has($"{Start}|{End}|hour|day|month|period|interval|utc|ts|when") => Meaning.Time,
            _ => Meaning.Unrelated,
        };
    }

    [GeneratedRegex(@"[kK][wW][hH]?(?![a-z])|MWh|Wh(?![a-z])|[kK]VA[Rr]?h?|CO2")]
    private static partial Regex UnitSpelling();

    [GeneratedRegex(@"co2|\p{Lu}?\p{Ll}+|\p{Lu}+(?!\p{Ll})|\p{Lo}+|\d+")]
    private static partial Regex Word();

    [GeneratedRegex(" (kilo|mega|) ?watts?( ?hours?)? ")]
    private static partial Regex SpelledUnit();

    [GeneratedRegex(@"(?<![a-z])((UTC|GMT)( ?[+-]\d\d?(:?\d\d)?)?|[ECMP][SD]T(?![a-z/])(?<!/...))", RegexOptions.IgnoreCase)]
    private static partial Regex ZoneSpelling();
}

using NetMeter.Core.Text;

namespace NetMeter.Core.Configuration;

/// <summary>
/// Walks every key with its default and its value. It holds only the lines that files gave: a table of all the keys would take a
/// sixth of a board's heap.
/// </summary>
internal sealed class SettingWalk
{
    /// <summary>Each key with its default: those before the meters' keys, and those after.</summary>
    private const string FirstDefaults = " id=netmeter key= read-day=1 election=cash-out max-power-kw=48 poll-seconds=10 ";
    private const string Defaults = "pulse.debounce-ms=20 pulse.max-loss-wh=100 "
        + "bus.baud=9600 bus.parity=none bus.stop-bits=1 bus.timeout-ms=600 bus.pause-ms=100 console.baud=9600 wifi.ssid= wifi.password= "
        + "mqtt.url= mqtt.user= mqtt.password= mqtt.ca-file= mqtt.pace-ms=100 homeassistant=on "
        + "reading.delivered-kwh=0 reading.received-kwh=0 reading.production-kwh=0 "
        + "pv.kw-dc=0 rec.payment=none rec.price=0 rec.estimate-kwh= garden.share-percent=0 garden.rate=0";

    public string Key = string.Empty;
    public string Default = string.Empty;
    public string Value = string.Empty;

    /// <summary>Where the last file read gives the key, or 0.</summary>
    public int Line;

    /// <summary>Every <c>key=default</c>, between spaces. A key is known by its place in this.</summary>
    private string _all = FirstDefaults + MeterKeys.Defaults() + Defaults + " ";

    private Given? _given;
    private int _at;

    /// <param name="stored">Settings as a board stores them.</param>
    public SettingWalk(string stored)
    {
        Read(stored);
    }

    /// <summary>Lays a file over what is read so far.</summary>
    /// <exception cref="BadInputException">A key is unknown or given twice, or a value could not be stored.</exception>
    public void Read(string text)
    {
        for (Given? earlier = _given; earlier != null; earlier = earlier.Next)
        {
            earlier.Line = 0;
        }

        var reader = new KeyValueReader(text);
        while (reader.Next())
        {
            string problem = Take(Words.Lower(reader.Key), reader.Value, reader.Line);
            if (problem.Length > 0)
            {
                throw new BadInputException(reader.Line, problem);
            }
        }
    }

    public bool Next()
    {
        int end = _all.IndexOf(' ', _at + 1);
        if (end < 0)
        {
            // A caller's variable may keep the walk alive for long, so it lets go of what it holds.
            _all = "done";
            _at = 0;
            _given = null;
            return false;
        }

        string entry = Words.Part(_all, _at + 1, end);
        Key = entry.Substring(0, entry.IndexOf('='));
        Default = Words.From(entry, Key.Length + 1);
        Given? given = Find(_at);
        Value = given == null || given.Value.Length == 0 ? Default : given.Value;
        Line = given == null ? 0 : given.Line;
        _at = end;
        return true;
    }

    /// <summary>The key and its value, as a board stores them.</summary>
    public string Stored() => Key + "=\"" + Value + "\"\n";

    /// <summary>The rest of the walk's keys, or of its values.</summary>
    public string[] ToArray(bool keys)
    {
        var found = new System.Collections.ArrayList();
        while (Next())
        {
            found.Add(keys ? Key : Value);
        }

        return Words.ToArray(found);
    }

    private string Take(string key, string value, int line)
    {
        if (key == "format")
        {
            return value == "1" ? string.Empty : "this version of NetMeter reads settings of format 1 only";
        }

        int at = Words.Printable(key) == key ? _all.IndexOf(" " + key + "=") : -1;
        if (at < 0)
        {
            return "unknown setting " + Words.Quote(key) + Words.Suggest(key, ToArray(true));
        }

        Given given = Find(at) ?? (_given = new Given { At = at, Next = _given });
        int lineBefore = given.Line;
        given.Line = line;
        given.Value = value;
        return lineBefore != 0 ? key + " is already given on line " + lineBefore.ToString()
            : Settings.IsSecret(key) && value == Settings.Hidden ? key + " is (hidden): give the secret, or leave the line out"
            : value.Length > 200 ? key + " is longer than 200 characters"
            : value.IndexOf('"') >= 0 && value.IndexOf('#') >= 0 ? key + " cannot hold both \" and #"
            : string.Empty;
    }

    private Given? Find(int at)
    {
        Given? given = _given;
        while (given != null && given.At != at)
        {
            given = given.Next;
        }

        return given;
    }

    private sealed class Given
    {
        public int At;
        public int Line;
        public string Value = string.Empty;
        public Given? Next;
    }
}

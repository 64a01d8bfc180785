using NetMeter.Core.Configuration;
using NetMeter.Core.Health;
using NetMeter.Core.Storage;
using NetMeter.Core.Text;
using NetMeter.Core.Time;
using NetMeter.Core.Transitions;
using static NetMeter.Core.InputChecks;

namespace NetMeter.Core.Commands;

/// <summary>
/// Reads the commands that the console and MQTT share, and asks <see cref="Metering"/> to carry them out; docs/commands.md lists them.
/// The caller has checked who is asking.
/// </summary>
internal sealed class CommandSet
{
    public const string RemoteNames =
        "read resend time rewind close next-read tariff set held elect ahic garden opening-bank take-over end-service new-occupant";

    public const string Names = RemoteNames + " swap reset reboot";

    /// <summary>A reboot waits this long, so that its reply gets out.</summary>
    private const long ReplyMs = 500;

    /// <summary>Set once, at start-up.</summary>
    public IUplink Uplink = null!;

    /// <summary>From when the host should restart the device.</summary>
    public long RebootAtMs = long.MaxValue;

    private readonly Metering _metering;

    public CommandSet(Metering metering)
    {
        _metering = metering;
    }

    /// <summary>The text up to the first line end.</summary>
    public static string FirstLine(string text)
    {
        int end = text.IndexOfAny(new[] { '\r', '\n' });
        return end < 0 ? text : Words.Clip(text, end);
    }

    /// <summary>Carries a command out. The caller commits afterwards, together with anything of its own.</summary>
    public CommandResult Execute(string text, bool remote, long nowMs)
    {
        try
        {
            return new CommandResult(true, Dispatch(Words.TrimStart(text), remote, nowMs));
        }
        catch (BadInputException e)
        {
            return new CommandResult(false, e.Message);
        }
    }

    public string Set(string text, bool remote, long nowMs)
    {
        string reply = remote ? _metering.Config.SetBilling(text, nowMs) : _metering.Config.Set(text, nowMs);
        Uplink.Configure(_metering.Settings);
        return reply;
    }

    /// <summary>Has the next tick read every meter and publish the state.</summary>
    public void ReadNow()
    {
        _metering.Poller.ReadNow();
        Uplink.PublishStateSoon();
    }

    private static string AfterLine(string text, string line) =>
        Words.From(text, line.Length + (text.IndexOf("\r\n") == line.Length ? 2 : 1));

    private string Dispatch(string text, bool remote, long nowMs)
    {
        string line = FirstLine(text);
        _metering.Vault.Heap.RequireForWords(line);
        string[] words = Words.Split(Words.Lower(Words.Clip(line, KeyValueReader.MaxLineChars)));
        string name = words.Length == 0 ? "" : words[0];
        if (Words.IndexOf(Words.Split(Names), name) < 0)
        {
            throw new BadInputException("unknown command " + Words.Quote(name) + Words.Suggest(name, Words.Split(Names)));
        }

        Refuse(remote && Words.IndexOf(Words.Split(RemoteNames), name) < 0, name + " is taken only at the console");
        bool hasText = name == "set" || name == "tariff" || name == "take-over";
        Refuse(!hasText && Words.TrimStart(AfterLine(text, line)).Length > 0, "give one command at a time");
        string source = remote ? "head-end" : "technician";
        switch (name)
        {
            case "read":
                Expect(words.Length == 1, "read");
                ReadNow();
                return "reading the meters now";
            case "resend":
                return Resend(words);
            case "time":
            case "rewind":
                return SetClock(words, source, nowMs);
            case "reboot":
                Expect(words.Length == 1, "reboot");
                RebootAtMs = nowMs + ReplyMs;
                return "restarting";
        }

        _metering.RequireStorage(nowMs);
        if (name == "set" || (name == "tariff" && words.Length > 1 && words[1] == "load"))
        {
            // Late energy may need a former tariff, which a board has no room to read in the middle of a change.
            _metering.Books.BookToNow();
            _metering.Vault.Heap.Begin(text);
        }

        string reply = name switch
        {
            "set" => Set(words.Length == 1 ? AfterLine(text, line) : Words.From(text, name.Length), remote, nowMs),
            "tariff" => Tariff(words, AfterLine(text, line), nowMs),
            "next-read" => NextRead(words, nowMs),
            "take-over" => TakeOver(Words.Trim(Words.From(text, name.Length)), nowMs),
            "reset" => Reset(words, nowMs),
            "held" => Held(words, source),
            "swap" => Swap(words),
            "close" => words.Length == 1 ? _metering.Accounts.Close(source, nowMs) : throw new BadInputException("write: close"),
            _ => _metering.Accounts.Change(name, Words.Trim(line), nowMs),
        };
        Uplink.PublishStateSoon();
        return reply;
    }

    private string Resend(string[] words)
    {
        int at = words.Length > 1 && words[1][0] > '9' ? 2 : 1;
        Expect(words.Length == at + 1 || words.Length == at + 2, "resend [reads|statements|events] FROM [TO]");
        int stream = at == 2 ? Words.Choose(words[1], Streams.Names) : 0;
        long fromSeq = Numbers.Parse(words[at], 0, 1, int.MaxValue);
        return Uplink.Resend(stream, fromSeq,
            words.Length == at + 2 ? Numbers.Parse(words[at + 1], 0, fromSeq, int.MaxValue) : int.MaxValue);
    }

    private string SetClock(string[] words, string source, long nowMs)
    {
        Expect(words.Length > 1, words[0] + " 2026-01-31T14:30:00Z");
        long utcMs = TimeText.Parse(Words.Join(words, 1, words.Length), _metering.Tariff.Zone);
        if (words[0] == "rewind")
        {
            _metering.Time.CheckMayRewind(utcMs);
            _metering.RequireStorage(nowMs);
        }

        _metering.Poller.ReadNow();
        return words[0] == "time" ? _metering.Time.Set(utcMs, source, nowMs) : _metering.Time.Rewind(utcMs, source, nowMs);
    }

    private string Tariff(string[] words, string file, long nowMs)
    {
        if (words.Length == 1 && Words.TrimStart(file).Length == 0)
        {
            return _metering.Tariff.Name + " is in force; pending: " + _metering.Tariffs.Describe();
        }

        Expect(words.Length >= 2 && (words[1] == "load" || words[1] == "cancel"), "tariff load [TIME], or tariff cancel [NAME|TIME]");
        string rest = Words.Join(words, 2, words.Length);
        return words[1] == "cancel"
            ? _metering.Tariffs.Cancel(rest)
            : _metering.Tariffs.Load(file, rest.Length == 0 ? 0 : TimeText.Parse(rest, _metering.Tariff.Zone), nowMs);
    }

    private string NextRead(string[] words, long nowMs)
    {
        string[] dates = Words.Split(Words.Join(words, 1, words.Length), ",");
        Expect(dates.Length > 0, "next-read 2026-01-27 [MORE DATES], or next-read none");
        Refuse(dates.Length > ReadDates.MaxCount, "give at most 16 dates");
        int[] days = new int[dates.Length == 1 && dates[0] == "none" ? 0 : dates.Length];
        for (int i = 0; i < days.Length; i++)
        {
            days[i] = TimeText.ParseDate(dates[i]);
        }

        return _metering.Accounts.SetReadDates(days, nowMs);
    }

    private string TakeOver(string backup, long nowMs)
    {
        Expect(backup.Length > 0, "take-over BACKUP");
        string reply = Takeover.Run(_metering, backup, nowMs);
        Uplink.Configure(_metering.Settings);
        return reply;
    }

    private string Held(string[] words, string source)
    {
        Expect(words.Length == 2 || words.Length == 3, "held accept|discard [delivered|received|production]");
        int flow = words.Length == 2 ? -1 : Words.Choose(words[2], "delivered received production");
        return _metering.ResolveHeld(Words.Choose(words[1], "accept discard") == 0, flow, source);
    }

    private string Swap(string[] words)
    {
        Expect(words.Length == 2, "swap net, or swap production");
        string reply = _metering.Swap(Words.Choose(words[1], MeterKeys.Names));
        ReadNow();
        return reply;
    }

    private string Reset(string[] words, long nowMs)
    {
        Expect(words.Length == 1 || (words.Length == 2 && words[1] == "all"), "reset, or reset all");
        _metering.Reset(words.Length == 2, nowMs);
        RebootAtMs = nowMs + ReplyMs;
        return "restarting in a new epoch, with an empty account" + (words.Length == 2 ? " and no settings" : string.Empty);
    }
}

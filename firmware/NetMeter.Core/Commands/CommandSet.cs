using NetMeter.Core.Accounting;
using NetMeter.Core.Billing;
using NetMeter.Core.Events;
using NetMeter.Core.Health;
using NetMeter.Core.Polling;
using NetMeter.Core.Registers;
using NetMeter.Core.Storage;
using NetMeter.Core.Text;
using NetMeter.Core.Time;
using NetMeter.Core.Transitions;
using static NetMeter.Core.InputChecks;

namespace NetMeter.Core.Commands;

/// <summary>The commands that the console and MQTT share; docs/commands.md lists them. The caller has checked who is asking.</summary>
internal sealed class CommandSet
{
    public const string RemoteNames = "read resend time close tariff elect ahic garden end-service new-occupant";
    public const string Names = RemoteNames + " set swap rewind reboot";

    /// <summary>A reboot waits this long, so that its reply gets out.</summary>
    private const long ReplyMs = 500;

    public readonly ConfigCommands Config;

    /// <summary>Set once, at start-up.</summary>
    public IUplink Uplink = null!;

    /// <summary>From when the host should restart the device.</summary>
    public long RebootAtMs = long.MaxValue;

    private readonly Metering _metering;
    private readonly Vault _vault;

    public CommandSet(Metering metering)
    {
        _metering = metering;
        _vault = metering.Vault;
        Config = new ConfigCommands(metering);
    }

    private Ledger Ledger => _vault.State.Ledger;

    /// <summary>Carries a command out. The caller commits the state afterwards, together with anything of its own.</summary>
    public CommandResult Execute(string text, bool remote, long nowMs)
    {
        try
        {
            return new CommandResult(true, Dispatch(Words.Trim(text), remote, nowMs));
        }
        catch (BadInputException e)
        {
            return new CommandResult(false, e.Message);
        }
    }

    public string Set(string text, long nowMs)
    {
        string reply = Config.Set(text, nowMs);
        Uplink.Configure(_vault.Config.Current.Settings);
        return reply;
    }

    /// <summary>Has the next tick read every meter and publish the state.</summary>
    public void ReadNow()
    {
        _metering.Poller.ReadNow();
        Uplink.PublishStateSoon();
    }

    /// <summary>The text up to the first line end.</summary>
    public static string FirstLine(string text)
    {
        int end = text.IndexOfAny(new[] { '\r', '\n' });
        return end < 0 ? text : Words.Clip(text, end);
    }

    private string Dispatch(string text, bool remote, long nowMs)
    {
        string line = FirstLine(text);
        string[] words = Words.Split(Words.Lower(Words.Clip(line, KeyValueReader.MaxLineChars)));
        string name = words.Length == 0 ? "" : words[0];
        string[] known = Words.Split(Names);
        if (Words.IndexOf(known, name) < 0)
        {
            throw new BadInputException("unknown command " + Words.Quote(name) + Words.Suggest(name, known));
        }

        if (remote && Words.IndexOf(Words.Split(RemoteNames), name) < 0)
        {
            throw new BadInputException(name + " is taken only at the console");
        }

        if (name != "set" && name != "tariff" && line.Length != text.Length)
        {
            throw new BadInputException("give one command at a time");
        }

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
                Expect(words.Length > 1, name + " 2026-01-31T14:30:00Z");
                long utcMs = TimeText.Parse(Words.Join(words, 1, words.Length), Ledger.Tariff.Zone);
                return name == "time" ? SetTime(utcMs, source, nowMs) : Rewind(utcMs, nowMs);
            case "reboot":
                Expect(words.Length == 1, "reboot");
                RebootAtMs = nowMs + ReplyMs;
                return "restarting";
        }

        RequireStorage(nowMs);
        switch (name)
        {
            case "set":
                string settings = Words.From(text, 3);
                return Set(words.Length == 1 ? AfterLine(text, line) : settings, nowMs);
            case "tariff":
                Expect(words.Length >= 2 && (words[1] == "load" || (words[1] == "cancel" && words.Length == 2)),
                    "tariff load [TIME], or tariff cancel");
                return words[1] == "cancel"
                    ? Config.CancelTariff(nowMs)
                    : Config.LoadTariff(AfterLine(text, line), Words.Join(words, 2, words.Length), nowMs);
            case "swap":
                Expect(words.Length == 2, "swap net, or swap production");
                return Swap(Words.Choose(words[1], "net production"));
            case "close":
                Expect(words.Length == 1, "close");
                _metering.Books.Cycles.CheckMayCloseEarly(_vault.Clock.UtcMs(nowMs));
                _vault.State.Events.Raise(EventCode.CloseRequested, source, 0, 0);
                return CloseEarly(nowMs);
            default:
                return ChangeAccount(line, name == "end-service" || name == "new-occupant", nowMs);
        }
    }

    private static string AfterLine(string text, string line)
    {
        string rest = Words.From(text, line.Length);
        return Words.From(rest, Words.Starts(rest, "\r\n") ? 2 : 1);
    }

    /// <summary>A change that could not be stored would be undone by the next power cut, so it is not made.</summary>
    private void RequireStorage(long nowMs)
    {
        if (_vault.Flash.Lock != FlashLock.None || (_vault.Failing && !_vault.Save(nowMs)))
        {
            throw new BadInputException("the flash cannot be written, so nothing can be changed; see status");
        }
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

    private string SetTime(long utcMs, string source, long nowMs)
    {
        _vault.Clock.Set(utcMs, nowMs, source);
        _metering.NoticeClock();
        string reply = "the time is " + TimeText.Local(utcMs, Ledger.Tariff.Zone) + " local, " + TimeText.Utc(utcMs);
        return utcMs < Ledger.IntervalStartUtcMs - Calendar.IntervalMs
            ? reply + "; no read is made before " + TimeText.Utc(Ledger.IntervalStartUtcMs + Calendar.IntervalMs) + " (see help rewind)"
            : reply;
    }

    private string Rewind(long utcMs, long nowMs)
    {
        if (utcMs >= Ledger.IntervalStartUtcMs)
        {
            throw new BadInputException("that time is not before the last read; use time to set the clock");
        }

        RequireStorage(nowMs);
        _metering.Books.TickWithoutWaiting(nowMs);
        if (_metering.Books.Busy || Ledger.Closing != null)
        {
            throw new BadInputException("the meter is still catching up with its clock; try again shortly");
        }

        _metering.Books.BookToNow();
        _vault.Clock.Set(utcMs, nowMs, "technician");
        _metering.NoticeClock();
        _metering.Books.Cycles.StartAt(utcMs);
        _vault.State.Events.Raise(EventCode.Rewound, string.Empty, 0, utcMs);
        return "reads and the open cycle restart at " + TimeText.Utc(utcMs);
    }

    private string Swap(int index)
    {
        Meter meter = _metering.Poller.Meters[index] ?? throw new BadInputException("no such meter is set up");
        string serial = _vault.State.Serials[index];
        long baselineWh = Ledger.Channels[meter.FirstFlow].Guard.BaselineWh;
        _vault.State.Events.Raise(EventCode.MeterSwapped, meter.Name + " " + serial + " by technician", baselineWh, baselineWh);
        Ledger.Flags |= ReadFlags.BaselineMoved;
        meter.Forget();
        ReadNow();
        return "the " + meter.Name + " meter's next read is its new baseline";
    }

    private string CloseEarly(long nowMs)
    {
        _metering.Books.Cycles.CloseEarly(_vault.Clock.UtcMs(nowMs));
        ReadNow();
        return "closing cycle " + (Ledger.Account.CyclesClosed + 1).ToString();
    }

    private string ChangeAccount(string line, bool closes, long nowMs)
    {
        long nowUtcMs = _vault.Clock.UtcMs(nowMs);
        if (closes || nowUtcMs == 0)
        {
            _metering.Books.Cycles.CheckMayCloseEarly(nowUtcMs);
        }

        if (Ledger.Closing != null && Ledger.Closing.EndsService)
        {
            throw new BadInputException("the final statement is being made; try again shortly");
        }

        var commands = new AccountCommands(Ledger.Account, Ledger.Open, _vault.Config.Current.Settings.Terms, Ledger.Tariff.Zone);
        string reply = commands.Execute(line, nowUtcMs);
        DeviceEvent done = commands.Event;
        if (done.Code != EventCode.None)
        {
            _vault.State.Events.Raise(done.Code, done.Detail, done.Before, done.After);
        }

        return commands.ClosesCycle ? reply + "; " + CloseEarly(nowMs) : reply;
    }
}

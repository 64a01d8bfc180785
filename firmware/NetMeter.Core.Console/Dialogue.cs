using NetMeter.Core.Clock;
using NetMeter.Core.Commands;
using NetMeter.Core.Storage;
using NetMeter.Core.Text;
using NetMeter.Core.Time;
using NetMeter.Core.Transitions;

namespace NetMeter.Core.Terminal;

/// <summary>What each line typed means: a command, a password, a line of a pasted block, or the answer to a question.</summary>
internal sealed class Dialogue
{
    private const int MaxBlockBytes = 4096;

    /// <summary>This much may be pasted however full the heap is, so that settings can always be taken back.</summary>
    private const int ShortBlockBytes = 512;

    /// <summary>Shorter than a login, so that an answer cannot outlive one.</summary>
    private const long QuestionMs = 2 * Calendar.MinuteMs;

    private readonly Device _device;
    private readonly Login _login;
    private readonly Page _page;
    private Expecting _expecting;
    private long _askedAtMs;

    /// <summary>The command that awaits its block or confirmation, or the new password that awaits its repetition.</summary>
    private string _held = string.Empty;


    /// <summary>The command and its pasted lines; null once they are too long.</summary>
    private TextBuffer? _block;

    public Dialogue(Device device, Login login, Page page)
    {
        _device = device;
        _login = login;
        _page = page;
    }

    private enum Expecting
    {
        Command,
        Block,
        Confirmation,
        Password,
        NewPassword,
        NewPasswordAgain,
    }

    public bool IsAtPrompt => _expecting == Expecting.Command;

    public bool IsSecret => _expecting >= Expecting.Password;

    public void Greet(long nowMs)
    {
        _page.EndLine().Line("NetMeter " + Device.Version + ", " + _device.Settings.Id + ". Not a certified revenue meter. Type help.");
        string next = StatusReport.NextStep(_device, false);
        if (next.Length > 0)
        {
            _page.Line("Next: " + next);
        }

        Prompt(nowMs);
    }

    public void Prompt(long nowMs)
    {
        _askedAtMs = nowMs;
        _page.Add(_expecting switch
        {
            Expecting.Command => _login.IsActive(nowMs) ? "netmeter# " : "netmeter> ",
            Expecting.Block => "... ",
            Expecting.Confirmation => "Type yes to go on: ",
            Expecting.Password => "Password: ",
            Expecting.NewPassword => "New password: ",
            _ => "Repeat it: ",
        });
    }

    /// <summary>Answers a line, and prompts for the next unless it returns a report.</summary>
    public Report? Answer(Keyed keyed, string line, long nowMs)
    {
        Expecting expected = _expecting;
        _expecting = Expecting.Command;
        _login.Touch(nowMs);
        Report? report = null;
        try
        {
            if (keyed == Keyed.Interrupt || (expected != Expecting.Command && nowMs - _askedAtMs > QuestionMs))
            {
                _page.Line(keyed == Keyed.Interrupt ? "^C" : "error: that took over 2 minutes, so nothing has changed");
            }
            else if (expected == Expecting.Block)
            {
                AddToBlock(line, keyed == Keyed.TooLong);
            }
            else
            {
                report = keyed == Keyed.Line ? Take(expected, line, nowMs) : throw new BadInputException("the line is too long");
            }
        }
        catch (BadInputException e)
        {
            _page.Wrap("error: " + e.Cause, 2);
        }

        _held = _expecting == Expecting.Command ? string.Empty : _held;
        _block = _expecting == Expecting.Block ? _block : null;
        if (report == null)
        {
            Prompt(nowMs);
        }

        return report;
    }

    private static string Duration(long ms) => ms < 2 * Calendar.DayMs
        ? Numbers.Fixed(ms * 100 / Calendar.HourMs, 2) + " hours"
        : Numbers.Whole(ms / Calendar.DayMs) + " days";

    private Report? Take(Expecting expected, string line, long nowMs)
    {
        switch (expected)
        {
            case Expecting.Confirmation:
                bool confirmed = Words.Lower(Words.Trim(line)) == "yes";
                Run(confirmed ? _held : throw new BadInputException("not confirmed, so nothing has changed"));
                break;
            case Expecting.Password:
                _login.Enter(line, nowMs);
                _page.Line("ok: logged in");
                break;
            case Expecting.NewPassword:
                _held = line.Length >= Login.MinPasswordChars ? line : throw new BadInputException("a password has at least 8 characters");
                _expecting = Expecting.NewPasswordAgain;
                break;
            case Expecting.NewPasswordAgain:
                _login.SetPassword(line == _held ? line : throw new BadInputException("the two differ, so nothing has changed"), nowMs);
                _page.Line("ok: password set; logged in");
                break;
            default:
                return Command(Words.Trim(line), nowMs);
        }

        return null;
    }

    private Report? Command(string line, long nowMs)
    {
        _device.Vault.Heap.RequireForWords(line);
        string[] words = Words.Split(Words.Lower(line));
        if (words.Length == 0 || line[0] == '#')
        {
            return null;
        }

        string name = words[0];
        bool changesTariff = name == "tariff" && words.Length > 1 && (words[1] == "load" || words[1] == "cancel");
        bool onlyShows = name == "tariff" || (name == "time" && words.Length == 1);
        if (name == "login" || name == "password" || name == "logout")
        {
            Identify(words, nowMs);
        }
        else if (changesTariff || (!onlyShows && Words.IndexOf(Words.Split(CommandSet.Names), name) >= 0))
        {
            Change(line, words, nowMs);
        }
        else
        {
            return Readouts.Start(_device, words, _login.IsActive(nowMs), _page);
        }

        return null;
    }

    private void Identify(string[] words, long nowMs)
    {
        if (words.Length > 1)
        {
            throw new BadInputException("type " + words[0] + " alone; a password is asked for on a line of its own");
        }

        if (words[0] == "logout")
        {
            _login.End();
            _page.Line("ok: logged out");
        }
        else if (!_login.HasPassword)
        {
            _page.Line("This meter has no password yet. Choose one of at least 8 characters.");
            _expecting = Expecting.NewPassword;
        }
        else if (words[0] == "password")
        {
            RequireLogin(nowMs);
            _expecting = Expecting.NewPassword;
        }
        else
        {
            _login.CheckNotLocked(nowMs);
            _expecting = Expecting.Password;
        }
    }

    private void RequireLogin(long nowMs)
    {
        if (!_login.IsActive(nowMs))
        {
            throw new BadInputException("that needs a login; type login");
        }
    }

    private void Change(string line, string[] words, long nowMs)
    {
        if (words[0] != "read")
        {
            RequireLogin(nowMs);
        }

        // Refused now, and not after the paste.
        if (words[0] == "tariff" && words[1] == "load" && words.Length > 2)
        {
            CheckTariffTime(Words.Join(words, 2, words.Length));
        }

        _held = line;
        string warning = Warning(words, nowMs);
        if ((words.Length == 1 && (words[0] == "set" || words[0] == "take-over")) || (words[0] == "tariff" && words[1] == "load"))
        {
            _page.Line("Paste the text, then type end on a line of its own. Ctrl-C abandons it.");
            _block = new TextBuffer(0).Add(line + "\n");
            _expecting = Expecting.Block;
        }
        else if (warning.Length > 0)
        {
            _page.Line(warning);
            _expecting = Expecting.Confirmation;
        }
        else
        {
            Run(line);
        }
    }

    private void CheckTariffTime(string time)
    {
        if (time[0] > '9')
        {
            throw new BadInputException("a board holds no tariffs by name: type tariff load [TIME], then paste the tariff's text");
        }

        TimeText.Parse(time, _device.Tariff.Zone);
    }

    /// <summary>What a command with grave effects is about to do; empty for any other.</summary>
    private string Warning(string[] words, long nowMs)
    {
        if (words[0] == "time" || words[0] == "rewind")
        {
            return ClockWarning(TimeText.Parse(Words.Join(words, 1, words.Length), _device.Tariff.Zone), words[0] == "rewind", nowMs);
        }

        string warning = words[0] switch
        {
            "close" => "This closes the billing cycle now.",
            "elect" => "This changes the election to rollover for good.",
            "garden" => "This enters the month's garden production. Once its credit is posted, it stands.",
            "end-service" or "new-occupant" => "This closes the cycle, and pays out or forfeits the Solar Bank.",
            "swap" => "This drops the meter's baseline: energy since its last valid read is not counted.",
            "held" => "This counts the held energy, or drops it.",
            "reset" => "This erases the account, the registers, the logs and the queued tariffs"
                + (words.Length > 1 ? ", and the settings, the tariff and the password." : "."),
            _ => "",
        };
        return warning.Length == 0 || words[0] == "garden" ? warning : warning + " It cannot be undone.";
    }

    private string ClockWarning(long utcMs, bool rewinds, long nowMs)
    {
        Metering metering = _device.Metering;
        if (rewinds || metering.Time.CorrectsStart(utcMs, nowMs))
        {
            long voided = metering.Account.CyclesClosed + 1 - metering.Time.FirstVoided(utcMs, nowMs);
            return "This puts the account back to before the clock went wrong"
                + (voided > 0 ? ", and makes the last " + Numbers.Whole(voided) + " of its statements void" : "")
                + ". It cannot be undone.";
        }

        long nowUtcMs = metering.Clock.UtcMs(nowMs);
        long fromUtcMs = nowUtcMs != 0 ? nowUtcMs : metering.LastKnownUtcMs;
        long stepMs = utcMs - fromUtcMs;
        return fromUtcMs == 0 || Exact.Abs(stepMs) <= (nowUtcMs != 0 ? BillingClock.SmallStepMs : Calendar.DayMs) ? ""
            : "This is " + Duration(Exact.Abs(stepMs)) + (stepMs > 0 ? " after " : " before ")
                + TimeText.LocalMinute(fromUtcMs, _device.Tariff.Zone)
                + (stepMs > 0 ? ". A cycle that the clock passes is closed." : ". Reads pause until the clock passes the last one.");
    }

    private void AddToBlock(string line, bool tooLong)
    {
        // Comments are dropped as they come, for heap. Their lines stay, so that an error names the right one.
        string kept = KeyValueReader.WithoutComment(line.ToCharArray(), 0, line.Length);
        if (Words.Lower(kept) != "end" && kept != ".")
        {
            // After a failure the rest of the paste is still read, so that it is not taken for commands.
            _expecting = Expecting.Block;
            int length = _block == null ? int.MaxValue : _block.Length + kept.Length + 1;
            bool fits = !tooLong && length <= MaxBlockBytes + 1
                && (length <= _block!.Bytes.Length || length < ShortBlockBytes || _device.Vault.Heap.HasRoom(HeapGuard.ReserveBytes));
            _block = fits ? _block!.Add(kept + "\n") : null;
            return;
        }

        _device.Vault.Heap.RequireForString(_block == null ? 0 : _block.Length);
        string command = _block?.ToString()
            ?? throw new BadInputException("the text or one of its lines is too long for this device, so nothing has changed");
        _block = null;
        Run(command);
    }

    private void Run(string command)
    {
        CommandResult result = _device.Execute(command);
        _page.Wrap((result.Ok ? "ok: " : "error: ") + result.Message, 2);
    }
}

using NetMeter.Core.Text;

namespace NetMeter.Core.Terminal;

/// <summary>The list of commands, or one of them.</summary>
internal sealed class HelpReport : Report
{
    /// <summary>Lines of usage and summary. One without usage is a heading.</summary>
    private const string Entries = ";Show (add json for JSON):\n"
        + "status;time, period, meters, broker, flash, faults\n"
        + "registers;kWh by period, lifetime and this cycle\n"
        + "bank;the Solar Bank\n"
        + "statement [N|open];the last statement, cycle N's, or this cycle's so far\n"
        + "statement FROM TO [BANK];the statement between two dates, from stored reads\n"
        + "profile [COUNT|FROM [TO]];15-minute reads; times as 2026-01-31T14:30\n"
        + "events [COUNT];the event log\n"
        + "tariff;the tariff, this year's holidays, and the queue\n"
        + "backup [N];the account as text for take-over, or its Nth tariff\n"
        + "settings;the settings, secrets hidden\n"
        + "check;raw and scaled meter values, with wiring warnings\n"
        + "scan [FIRST [LAST]];look for meters at units 1-10, at each usual speed\n"
        + "scan ADDRESS [FIRST LAST];the same at tcp://HOST:PORT or rtu+tcp://HOST:PORT\n"
        + "read;read the meters now\n"
        + "help [COMMAND];this list; Ctrl-C stops any long output\n"
        + ";Change (after login):\n"
        + "login;log in, or set the first password\n"
        + "logout;log out now, and not in 10 idle minutes\n"
        + "password;change the password\n"
        + "set [KEY = VALUE];change a setting; alone, paste a settings file\n"
        + "time TIME;set the clock, as 2026-01-31 14:30 (local) or with Z\n"
        + "tariff load [TIME];paste a tariff, to take over now or at TIME\n"
        + "tariff cancel [NAME|TIME];drop a queued tariff, or all\n"
        + "swap net|production;take the meter's next read as a new baseline\n"
        + "held accept|discard;count or drop a meter's jump; a flow may follow\n"
        + "close;close the billing cycle now\n"
        + "next-read DATE...|none;close the coming cycles on these dates\n"
        + "opening-bank BALANCE;the bank on the last bill: on=5,off=12.5 or 9.90\n"
        + "take-over;paste a dead board's backup, to carry its account on\n"
        + "elect rollover;the one-time change from cash-out\n"
        + "ahic YEAR CENTS;enter a year's payout price, in cents per kWh\n"
        + "garden YYYY-MM KWH;enter a solar garden's production for a month\n"
        + "end-service;close, and pay out or forfeit the bank\n"
        + "new-occupant [ELECTION];end service, and start with empty banks\n"
        + "resend [KIND] FROM [TO];publish reads, statements or events again\n"
        + "rewind TIME;undo a clock that was ahead, and what it billed\n"
        + "reset [all];erase the account; with all, the settings too\n"
        + "reboot;save and restart\n";

    private readonly string _topic;
    private readonly bool _json;
    private int _at;

    public HelpReport(string[] arguments, bool json)
    {
        _topic = arguments.Length == 0 ? "" : arguments[0];
        _json = json;
        if (_topic.Length > 0 && Entries.IndexOf("\n" + _topic) < 0)
        {
            throw new BadInputException("there is no command " + Words.Quote(_topic) + "; type help");
        }
    }

    public override bool Continue(Page page, long nowMs)
    {
        if (_json && _at == 0)
        {
            page.Json.Begin().OpenArray("commands");
        }

        for (bool written = false; !written && _at < Entries.Length;)
        {
            int end = Entries.IndexOf('\n', _at);
            string entry = Words.Part(Entries, _at, end);
            _at = end + 1;
            written = Words.Starts(entry, _topic)
                && Write(Words.Clip(entry, entry.IndexOf(';')), entry.Substring(entry.IndexOf(';') + 1), page);
        }

        if (_json && _at == Entries.Length)
        {
            page.Json.CloseArray().Close();
            page.EndLine();
        }

        return _at < Entries.Length;
    }

    private bool Write(string usage, string summary, Page page)
    {
        if (!_json)
        {
            (usage.Length == 0 ? page : page.Left(" " + usage, 26).Add(" ")).Wrap(summary, 27);
        }
        else if (usage.Length > 0)
        {
            page.Json.Open(null).String("usage", usage).String("summary", summary).Close();
        }

        return !_json || usage.Length > 0;
    }
}

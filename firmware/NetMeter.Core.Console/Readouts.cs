using NetMeter.Core.Commands;
using NetMeter.Core.Json;
using NetMeter.Core.Text;

namespace NetMeter.Core.Terminal;

/// <summary>The commands that only show something, and need no login. A last word "json" asks for JSON.</summary>
internal static class Readouts
{
    private const string Names = "help status registers bank statement profile events tariff settings check scan backup";

    /// <summary>Writes a short answer to the page, or returns a report for a long one.</summary>
    public static Report? Start(Device device, string[] words, bool loggedIn, Page page)
    {
        string last = words[words.Length - 1];
        bool json = words.Length > 1 && (last == "json" || last == "--json");
        string[] arguments = Words.Split(Words.Join(words, 1, words.Length - (json ? 1 : 0)));
        switch (words[0])
        {
            case "help":
            case "?":
                return new HelpReport(arguments, json);
            case "statement":
                return StatementReport.Start(device, arguments, json);
            case "profile":
                return new ProfileReport(device, Expect(WithTimesJoined(arguments), 2, "profile [COUNT | FROM [TO]] [json]"), json);
            case "events":
                return new EventsReport(device, Expect(arguments, 1, "events [COUNT] [json]"), json);
            case "check":
                Expect(arguments, 0, "check [json]");
                return new ProfileCheck(device, json);
            case "scan":
                return new ScanReport(device, Expect(arguments, 3, "scan [ADDRESS] [FIRST-UNIT [LAST-UNIT]] [json]"), json);
            case "backup":
                WriteBackup(device, Expect(arguments, 1, "backup [NUMBER] [json]"), json, page);
                return null;
            case "time":
                page.Line(StatusReport.Time(device));
                return null;
        }

        if (Words.IndexOf(Words.Split(Names), words[0]) < 0)
        {
            string suggestion = Words.Suggest(words[0], Words.Split(Names + " login logout password " + CommandSet.Names));
            throw new BadInputException("unknown command " + Words.Quote(words[0]) + (suggestion.Length > 0 ? suggestion : "; type help"));
        }

        Expect(arguments, 0, words[0] + " [json]" + (words[0] == "tariff" ? ", tariff load [TIME] or tariff cancel [NAME|TIME]" : ""));
        try
        {
            if (json)
            {
                WriteJson(device, words[0], loggedIn, page.Json.Begin());
                page.Json.Close();
                page.EndLine();
            }
            else
            {
                WriteText(device, words[0], loggedIn, page);
            }
        }
        catch (System.OutOfMemoryException)
        {
            // A long page may find no hole in a board's heap. Writing one changes nothing.
            page.Clear();
            page.EndLine();
            page.Line("error: " + Storage.HeapGuard.Refusal);
        }

        return null;
    }

    /// <summary>With a number, one of the tariffs that the backup names: a board has no memory for all at once.</summary>
    private static void WriteBackup(Device device, string[] arguments, bool json, Page page)
    {
        bool whole = arguments.Length == 0;
        string text = whole
            ? device.Metering.Backup(device.Ports.Monotonic.NowMs())
            : device.Metering.BackupTariff((int)Numbers.Parse(arguments[0], 0, 1, 99) - 1);
        InputChecks.Refuse(whole && text.Length == 0, "there is no account to back up yet, or the meter is catching up");
        if (json)
        {
            page.Json.Begin().String(whole ? "backup" : "tariff", text).Close();
            page.EndLine();
        }
        else if (whole || text.Length == 0)
        {
            page.Line(whole ? text : "the backup names no such tariff");
        }
        else
        {
            for (var reader = new KeyValueReader(text); reader.Next();)
            {
                page.Line(reader.Key + " = " + reader.Value);
            }
        }
    }

    private static string[] Expect(string[] arguments, int maxCount, string usage) =>
        arguments.Length <= maxCount ? arguments : throw new BadInputException("write: " + usage);

    /// <summary>The tables show a time as "2026-01-31 14:30", so a time of day belongs to the date before it.</summary>
    private static string[] WithTimesJoined(string[] arguments)
    {
        string text = "";
        foreach (string word in arguments)
        {
            int colon = word.IndexOf(':');
            text += (text.Length > 0 && (colon == 1 || colon == 2) ? "t" : " ") + word;
        }

        return Words.Split(text);
    }

    private static void WriteText(Device device, string name, bool loggedIn, Page page)
    {
        switch (name)
        {
            case "status":
                StatusReport.Write(device, loggedIn, page);
                break;
            case "registers":
                RegistersReport.Write(device, page);
                break;
            case "bank":
                BankReport.Write(device, page);
                break;
            case "tariff":
                SetupReport.WriteTariff(device, page);
                break;
            default:
                SetupReport.WriteSettings(device, page);
                break;
        }
    }

    private static void WriteJson(Device device, string name, bool loggedIn, JsonWriter json)
    {
        switch (name)
        {
            case "status":
                StatusReport.Write(device, loggedIn, json);
                break;
            case "registers":
                RegistersReport.Write(device, json);
                break;
            case "bank":
                BankReport.Write(device, json);
                break;
            case "tariff":
                SetupReport.WriteTariff(device, json);
                break;
            default:
                SetupReport.WriteSettings(device, json);
                break;
        }
    }
}

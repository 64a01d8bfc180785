using System.Globalization;
using System.Text.Json;
using NetMeter.Cli.Live;
using NetMeter.Core.Tariffs;
using Spectre.Console;

namespace NetMeter.Cli.Field;

/// <summary>One visit to a board: log in, change it, read it back, log out.</summary>
internal sealed class Provisioning(BoardConsole board, TextWriter report)
{
    /// <summary>The board shows whole seconds, and may be waiting for a meter when the time comes.</summary>
    private static readonly TimeSpan ClockTolerance = TimeSpan.FromSeconds(10);

    /// <summary>The Solar Bank to open the account with.</summary>
    public string? Bank { get; init; }

    /// <summary>A dead board's account, to carry on.</summary>
    public BackupFile? Backup { get; init; }

    /// <summary>False if what was read back differs.</summary>
    public bool Run(SettingsFile file, Tariff? tariff, string? password, bool mayStepClock)
    {
        var change = new SettingsChange(file, board.Query("settings"));
        password ??= PasswordSource.Ask(isNew: !board.Query("status").GetProperty("hasPassword").GetBoolean());
        string[] wrong;
        try
        {
            Say("Login", board.LogIn(password));

            // The clock comes last: setting it starts the first cycle, which should have the right tariff and read day.
            Say("Settings", change.Lines.Count == 0 ? "nothing changed" : board.Paste("set", change.Lines));
            if (tariff is not null)
            {
                Say("Tariff", board.Paste("tariff load", tariff.Text.Split('\n', StringSplitOptions.RemoveEmptyEntries)));
            }

            Say("Clock", SetClock(mayStepClock));

            // A backup brings its own billing settings, so the file's are checked before.
            wrong = [.. change.Mismatches(board.Query("settings")), .. Mismatches(tariff)];
            if (Bank is not null)
            {
                Say("Bank", board.Require(board.Send($"opening-bank {Bank}")).Message);
            }

            if (Backup is not null)
            {
                Say("Account", TakeOver(Backup));
            }
        }
        catch
        {
            board.Leave();
            throw;
        }

        board.Send("logout");
        Say("Read back", wrong.Length == 0 ? "all as sent" : $"NOT as sent: {string.Join(", ", wrong)}");
        return wrong.Length == 0;
    }

    private void Say(string step, string outcome) => report.WriteLine($"{step,-10} {outcome}");

    /// <summary>The board must have the account's tariffs. They are queued for far-off times, which the take-over replaces.</summary>
    private string TakeOver(BackupFile file)
    {
        List<string> times = [];
        try
        {
            foreach (string tariff in file.Tariffs.Except(BackupFile.TariffsOf(board)))
            {
                DateTime day = DateTime.UtcNow.AddYears(5).AddDays(times.Count);
                string time = day.ToString("yyyy-MM-dd'T03:45Z'", CultureInfo.InvariantCulture);
                board.Paste($"tariff load {time}", tariff.Split('\n', StringSplitOptions.RemoveEmptyEntries));
                times.Add(time);
            }

            return board.Paste("take-over", file.Backup.Chunk(76).Select(line => new string(line)));
        }
        finally
        {
            // They are still there if it was refused, or had been done before.
            times.ForEach(time => board.Send($"tariff cancel {time}"));
        }
    }

    private string SetClock(bool mayStep)
    {
        Reply reply = SendTime();
        if (reply.Prompt == Prompt.Confirmation && !mayStep)
        {
            string question = $"{reply.Message} Set the clock?";
            if (PasswordSource.Terminal()?.Confirm(Markup.Escape(question), defaultValue: false) != true)
            {
                throw board.Error($"the clock was left as it is. {reply.Message} If this computer's clock is right, repeat with --yes.");
            }

            // That time has passed while the question waited.
            board.Send("no");
            reply = SendTime();
        }

        return (reply.Prompt == Prompt.Confirmation ? board.Require(board.Send("yes")) : reply).Message;
    }

    /// <summary>Types a second that is about to come, and presses Enter when it has.</summary>
    private Reply SendTime()
    {
        DateTimeOffset time = DateTimeOffset.FromUnixTimeSeconds(DateTimeOffset.UtcNow.AddSeconds(1.2).ToUnixTimeSeconds());
        board.Type(time.ToString("'time 'yyyy-MM-dd'T'HH:mm:ss'Z'", CultureInfo.InvariantCulture));
        Thread.Sleep((int)Math.Clamp((time - DateTimeOffset.UtcNow).TotalMilliseconds, 0, 2000));
        return board.Require(board.Enter());
    }

    private IEnumerable<string> Mismatches(Tariff? tariff)
    {
        if (tariff is not null)
        {
            JsonElement shown = board.Query("tariff");
            JsonElement[] candidates = [shown, shown.GetProperty("pending")];
            if (!candidates.Any(one => one.ValueKind == JsonValueKind.Object
                && one.GetProperty("text").GetString() == tariff.Text.Replace('\t', ' ')))
            {
                yield return "the tariff";
            }
        }

        DateTimeOffset earliest = DateTimeOffset.UtcNow - ClockTolerance;
        JsonElement time = board.Query("registers").GetProperty("time");
        if (time.ValueKind == JsonValueKind.Null
            || time.GetDateTimeOffset() < earliest
            || time.GetDateTimeOffset() > DateTimeOffset.UtcNow + ClockTolerance)
        {
            yield return "the clock";
        }
    }
}

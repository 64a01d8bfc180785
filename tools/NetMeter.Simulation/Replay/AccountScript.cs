using NetMeter.Core.Commands;
using NetMeter.Core.Time;
using NetMeter.Intervals;

namespace NetMeter.Simulation.Replay;

/// <summary>Gives an account's commands to a board as their times come.</summary>
internal sealed class AccountScript(IReadOnlyList<AccountLine> lines, IReadOnlyList<int> readDays, VirtualBoard board, bool hasReadings)
{
    /// <summary>What one next-read takes.</summary>
    private const int ReadDatesAtOnce = 16;

    private readonly Queue<AccountLine> _commands = new(lines.Where(line => line.Tariff is null));
    private readonly Queue<AccountLine> _tariffs = new(lines.Where(line => line.Tariff is not null));
    private long _moreDatesUtcMs = readDays.Count > 0 ? 0 : long.MaxValue;

    /// <summary>When the next line is due.</summary>
    public long NextUtcMs { get; private set; } = lines.Count > 0 ? lines[0].UtcMs : long.MaxValue;

    /// <summary>Moves the board to a time at which its meters can be read, gives it what is due by then, and runs it.</summary>
    public void RunAt(long utcMs)
    {
        if (board.UtcMs >= _moreDatesUtcMs)
        {
            GiveReadDates();
        }

        if (utcMs < NextUtcMs)
        {
            board.UtcMs = utcMs;
            board.Run();
            return;
        }

        while (_tariffs.TryPeek(out AccountLine? line) && line.UtcMs <= utcMs)
        {
            LoadTariff(_tariffs.Dequeue());
        }

        board.UtcMs = utcMs;
        while (_commands.TryPeek(out AccountLine? line) && line.UtcMs <= utcMs)
        {
            Execute(_commands.Dequeue());
        }

        NextUtcMs = _commands.Take(1).Concat(_tariffs.Take(1)).Select(line => line.UtcMs).DefaultIfEmpty(long.MaxValue).Min();
        board.Run();
    }

    /// <summary>A board holds only so many coming dates, so its list is filled up again each time that one has passed.</summary>
    private void GiveReadDates()
    {
        LocalZone zone = board.Device.Tariff.Zone;
        int[] coming = [.. readDays.Where(day => zone.StartOfDayUtcMs(day) > board.UtcMs)];
        CommandResult? result = coming.Length == 0
            ? null
            : board.Device.Execute($"next-read {string.Join(' ', coming.Take(ReadDatesAtOnce).Select(TimeText.Date))}");
        if (result is { Ok: false })
        {
            throw new InputException($"--read-dates: {result.Message}");
        }

        _moreDatesUtcMs = coming.Length > ReadDatesAtOnce ? zone.StartOfDayUtcMs(coming[0]) : long.MaxValue;
    }

    /// <summary>A tariff is loaded ahead of its time, so that it takes over exactly then, also between two readings.</summary>
    private void LoadTariff(AccountLine line)
    {
        if (_tariffs.TryPeek(out AccountLine? next) && next.UtcMs <= Math.Max(line.UtcMs, board.UtcMs))
        {
            // The next one would replace it at once.
            return;
        }

        string time = line.UtcMs > board.UtcMs ? TimeText.Utc(line.UtcMs) : "";
        Require(line, board.Device.Execute($"tariff load {time}\n{line.Tariff!.Text}"));
    }

    private void Execute(AccountLine line)
    {
        CheckApplies(line);

        // A command goes before the reading of its moment, so that service can end on a read day. Some need that reading first.
        if (!board.Device.Execute(line.Command).Ok)
        {
            board.Run();
            Require(line, board.Device.Execute(line.Command));
        }

        if (line.Name == "reboot")
        {
            board.Device.Shutdown();
            board.PowerUp();
        }
    }

    private void CheckApplies(AccountLine line)
    {
        string key = line.Name == "set" ? line.Command[3..].Split('=')[0].Trim().ToLowerInvariant() : "";
        string? obstacle = line.Name switch
        {
            "time" or "rewind" => "in a replay the data sets the time",
            "reset" or "take-over" => "a replay keeps one account from start to end",
            "swap" when !hasReadings => "swap needs a readings file: an interval file has no meter to replace",
            "next-read" when readDays.Count > 0 => "give read dates either here or with --read-dates",
            "set" when VirtualMeters.Decides(key) => $"{key} cannot change during a replay",
            _ => null,
        };
        if (obstacle is not null)
        {
            throw line.Refusal(obstacle);
        }
    }

    private static void Require(AccountLine line, CommandResult result)
    {
        if (!result.Ok)
        {
            throw line.Refusal(result.Message);
        }
    }
}

using System.Diagnostics;
using System.Text.Json;
using NetMeter.Intervals;

namespace NetMeter.Cli.Bench;

internal sealed record StepResult(string Name, string Outcome, decimal Seconds, string Detail)
{
    public const string Passed = "pass";
    public const string Failed = "FAIL";
    public const string Skipped = "skipped";
}

/// <summary>
/// The bench's steps. The board's clock starts about an hour in the past and is stepped up to the present, so nothing waits for a
/// quarter-hour. Energy is added only once the board has shown that it is in the right period, so a slow board gets the same figures.
/// </summary>
internal sealed class BenchRun(BenchBoard board, BenchMeters meters, BenchListener? listener, string[] networkSettings)
{
    /// <summary>The counters jump, where a real meter's creep.</summary>
    public const string MaxPowerKw = "10000";

    private const int BaseCents = 20;
    private const int PeakCents = 50;
    private const int BackfilledReads = 3;
    private static readonly TimeSpan Quarter = TimeSpan.FromMinutes(15);

    /// <summary>When the tariff's one peak quarter-hour starts.</summary>
    private readonly DateTime _peakUtc = new DateTime(DateTime.UtcNow.Ticks / Quarter.Ticks * Quarter.Ticks) - (BackfilledReads * Quarter);

    private Booked _expected;
    private Booked _atBoundary;
    private bool _isLeftOver;
    private bool _mayReset;

    /// <exception cref="InputException">The board holds an account. It has not been changed.</exception>
    public List<StepResult> Run(TextWriter progress, CancellationToken stop)
    {
        (string Name, string Doing, Func<string> Work)[] steps =
        [
            ("console", "looking for the board", FindBoard),
            ("commission", "entering a password, settings, a tariff and the time", Commission),
            ("meters", "playing two meters", ReadMeters),
            ("period boundary", "adding energy on each side of a boundary", CrossBoundary),
            ("noisy line", "sending echoes, stray bytes and wrong frames", Disturb),
            ("signed reads", "waiting for a read at the broker", Publish),
            ("backfill", "making reads without the broker, then restoring it", Backfill),
            ("reboot", "adding energy while the board restarts", Reboot),
            ("cycle close", "checking a statement", CloseCycle),
            ("reset", "resetting the board", Reset),
        ];
        List<StepResult> results = [];
        foreach ((int index, (string name, string doing, Func<string> work)) in steps.Index())
        {
            if (WhySkipped(name, results) is string reason)
            {
                results.Add(new StepResult(name, StepResult.Skipped, 0, reason));
                continue;
            }

            progress.WriteLine($"[{index + 1}/{steps.Length}] {name}: {doing}");
            results.Add(Try(name, stop.IsCancellationRequested && name != "reset" ? () => throw new OperationCanceledException() : work));
        }

        return results;
    }

    private static StepResult Try(string name, Func<string> work)
    {
        var watch = Stopwatch.StartNew();
        StepResult Ended(string outcome, string detail) => new(name, outcome, watch.ElapsedMilliseconds / 1000, detail);
        try
        {
            return Ended(StepResult.Passed, work());
        }
        catch (AccountException e)
        {
            throw new InputException(e.Message, e);
        }
        catch (Exception e) when (e is InputException or IOException or OperationCanceledException)
        {
            return Ended(StepResult.Failed, e is OperationCanceledException ? "interrupted" : e.Message);
        }
        catch (Exception e) when (e is KeyNotFoundException or InvalidOperationException or FormatException or JsonException)
        {
            return Ended(StepResult.Failed, "a report is damaged, or from a firmware that this tool does not know");
        }
    }

    private static string? Differs<T>(string what, T shown, T expected) =>
        EqualityComparer<T>.Default.Equals(shown, expected) ? null : $"{what}: expected {expected}; the board has {shown}";

    private static void Require(string? amiss) => _ = amiss is null ? 0 : throw new InputException(amiss);

    private string? WhySkipped(string name, List<StepResult> results)
    {
        // Metering does not depend on the broker, so its steps go on.
        bool usesBroker = name is "signed reads" or "backfill";
        StepResult? failed = results.Find(
            step => step.Outcome == StepResult.Failed && (usesBroker || step.Name is not ("signed reads" or "backfill")));
        return name == "reset" ? (_mayReset ? null : "the board was not changed")
            : usesBroker && listener is null ? "give --broker to test this"
            : failed is null ? null
            : $"{failed.Name} failed";
    }

    private string FindBoard()
    {
        JsonElement status = board.Attach();
        _isLeftOver = board.IsLeftOver(status);
        return _isLeftOver || !board.HoldsAccount(status)
            ? $"firmware {status.GetProperty("version").GetString()}, flash {status.GetProperty("flash").GetString()}"
            : throw new AccountException(status.GetProperty("device").GetString()!);
    }

    private string Commission()
    {
        board.LogInFirst(board.Query("status"), _isLeftOver);
        _mayReset = true;
        if (_isLeftOver)
        {
            Reset();
            board.LogIn();
        }

        // A read day two weeks away keeps a scheduled close out of the run.
        board.Set(
        [
            .. networkSettings.Where(line => !line.StartsWith("mqtt.url", StringComparison.Ordinal)), .. listener?.Settings ?? [],
            $"id = {listener?.Id ?? $"{BenchBoard.IdPrefix}board"}", $"max-power-kw = {MaxPowerKw}", "poll-seconds = 2", "mqtt.url =",
            "homeassistant = off", $"read-day = {_peakUtc.AddDays(14).Day}", "bus.baud = 9600", "bus.parity = none", "bus.stop-bits = 1",
            .. MeterLines("net", BenchMeters.NetProfile, 1), .. MeterLines("production", BenchMeters.ProductionProfile, 2),
        ]);
        board.SetTime(_peakUtc.AddMinutes(-14));
        board.LoadTariff(
        [
            "name = bench", "utc-offset = +00:00", $"period peak = 0.{PeakCents}", $"period base = 0.{BaseCents}",
            $"window peak = daily {_peakUtc:HH':'mm}-{_peakUtc + Quarter:HH':'mm}",
        ]);
        board.Await(() => Differs("the tariff", board.Query("status").GetProperty("tariff").GetString(), "bench"));
        return "password, settings, tariff and clock taken";

        static IEnumerable<string> MeterLines(string role, string profile, int unit) =>
            ((string[])[$"meter = {profile}", $"unit = {unit}", "address =", "map =", "reversed =", "multiplier ="])
            .Select(line => $"{role}.{line}");
    }

    private string ReadMeters()
    {
        meters.ShowPower(netW: -1500, productionW: 4000);
        meters.IsAnswering = true;
        board.Await(() =>
        {
            // The meters have been silent, and unasked a board tries such a meter only twice a minute.
            board.Do("read");
            JsonElement[] shown = Meters();
            long? Number(JsonElement value) => value.ValueKind == JsonValueKind.Number ? value.GetInt64() : null;
            long Wh(int meter, string flow) => Number(shown[meter].GetProperty(flow).GetProperty("wh")) ?? 0;
            return meters.Requests == 0 ? "no request came on --bus: check the pin map and the transceiver, or swap A and B"
                : Differs("the counters", new Energy(Wh(0, "delivered"), Wh(0, "received"), Wh(1, "production")), meters.Shown)
                ?? Differs("the power", string.Join(" and ", shown.Select(meter => Number(meter.GetProperty("powerW")))), "-1500 and 4000")
                ?? Differs("the serial numbers", $"{shown[0].GetProperty("serial")}, {shown[1].GetProperty("serial")}", "1000001, 1000002");
        });
        meters.ShowPower(0, 0);
        board.Await(() => board.Query("status").GetProperty("nextClose").ValueKind == JsonValueKind.Null ? "no cycle has started" : null);
        return $"{BenchMeters.NetProfile} and {BenchMeters.ProductionProfile}: counters, power and serial numbers are right";
    }

    private string CrossBoundary()
    {
        Flow(new Energy(400, 100, 200), isPeak: false);
        _atBoundary = _expected;
        board.SetTime(_peakUtc.AddSeconds(-5));
        board.Await(() => Differs("the number of reads", board.Query("status").GetProperty("lastRead").GetInt64(), 1));
        Require(Amiss(board.Query("profile 1").GetProperty("reads")[0], _peakUtc, _atBoundary));
        Flow(new Energy(500, 200, 300), isPeak: true);
        return $"{_expected} (delivered/received/produced)";
    }

    private string Disturb()
    {
        meters.IsEchoing = true;
        Flow(new Energy(300, 100, 100), isPeak: true);
        meters.IsEchoing = false;
        long Count(string result) => Meters()[0].GetProperty(result).GetInt64();
        long corrupt = Count("corrupt");
        int spoiled = meters.Spoil();
        board.Await(() => meters.SpoilersLeft > 0 ? "the board stopped asking the net meter" : null);
        long replies = Count("replies");
        board.Await(() => Count("replies") < replies + 6 ? "the board does not read the net meter again" : null);
        Require(RegistersAmiss() ?? Differs("invalid readings", Count("invalid"), 0));
        Require(Count("corrupt") >= corrupt + spoiled ? null : $"of {spoiled} wrong frames it counted {Count("corrupt") - corrupt}");
        return $"read through echoes and stray bytes; refused {spoiled} wrong frames";
    }

    private string Publish()
    {
        board.Set([$"mqtt.url = {listener!.Url}"]);
        board.Await(() => listener.Reads().Length > 0 ? null : $"no read came from {listener.Url}, which the board must reach too");
        Require(Amiss(listener.Reads()[0], _peakUtc, _atBoundary));
        return "the boundary's read arrived with the right energy and signature";
    }

    private string Backfill()
    {
        board.Set(["mqtt.url ="]);
        long last = CatchUp();
        Require(listener!.Reads().Length == 1 ? null : "a read arrived while the board had no broker");
        board.Set([$"mqtt.url = {listener.Url}"]);
        board.Await(() => listener.Reads().Length < last ? $"{listener.Reads().Length} of {last} reads have arrived" : null);
        foreach ((int index, JsonElement read) in listener.Reads().Index().Skip(1))
        {
            Require(Amiss(read, _peakUtc + (index * Quarter), _expected));
        }

        return $"{last - 1} reads made without the broker arrived, signed and in order";
    }

    private string Reboot()
    {
        CatchUp();
        meters.IsAnswering = false;
        bool keptTime = board.Restart("reboot").GetProperty("time").ValueKind != JsonValueKind.Null;
        Require(RegistersAmiss());
        board.LogIn();
        if (!keptTime)
        {
            board.SetTime(DateTime.UtcNow);
        }

        Flow(new Energy(200, 100, 400), isPeak: false);
        return $"no Wh lost or counted twice; {(keptTime ? "the clock was kept" : "the clock was lost, as it is without an RTC")}";
    }

    private string CloseCycle()
    {
        board.Do("close");
        board.Await(() => board.Query("status").GetProperty("lastStatement").GetInt64() == 0 ? "there is no statement" : null);
        JsonElement statement = board.Query("statement");
        long cents = (((_expected.Base.Delivered - _expected.Base.Received) * BaseCents)
            + ((_expected.Peak.Delivered - _expected.Peak.Received) * PeakCents)) / 1000;
        Require(Differs("the statement", Booked.Of(statement), _expected)
            ?? Differs("the cents due", statement.GetProperty("amountDueCents").GetInt64(), cents));
        return $"{_expected}; {cents} cents due";
    }

    private string Reset()
    {
        // Fed, the fresh board would start an account at once.
        meters.IsAnswering = false;
        JsonElement status = board.Attach();
        if (!status.GetProperty("loggedIn").GetBoolean())
        {
            board.LogIn();
        }

        // The RTC outlives the reset, and after a failure it is still in the past.
        if (status.GetProperty("time") is { ValueKind: JsonValueKind.String } time && time.GetDateTime() < DateTime.UtcNow.AddMinutes(-1))
        {
            board.SetTime(DateTime.UtcNow);
        }

        status = board.Restart("reset all");
        listener?.Tidy();
        Require(board.HoldsAccount(status) || status.GetProperty("hasPassword").GetBoolean() ? "it still has the bench's account" : null);
        return "the board has no account, settings or password";
    }

    /// <summary>Moves the counters, and waits for exactly that energy in the registers.</summary>
    private void Flow(Energy energy, bool isPeak)
    {
        meters.Add(energy);
        meters.IsAnswering = true;
        _expected = _expected.Plus(energy, isPeak);
        board.Await(RegistersAmiss);
    }

    /// <summary>Steps the clock to the present. Returns the number of reads, once they are all made.</summary>
    private long CatchUp()
    {
        long last = 0;
        if (board.Query("status").GetProperty("lastRead").GetInt64() <= BackfilledReads)
        {
            board.SetTime(DateTime.UtcNow.AddSeconds(1));
        }

        board.Await(() => (last = board.Query("status").GetProperty("lastRead").GetInt64()) > BackfilledReads
            ? null
            : $"the board has made {last} reads, of {BackfilledReads + 1} that are due");
        return last;
    }

    private JsonElement[] Meters() => [.. board.Query("check").GetProperty("meters").EnumerateArray()];

    private string? RegistersAmiss() => Differs("the registers", Booked.Of(board.Query("registers").GetProperty("lifetime")), _expected);

    private static string? Amiss(JsonElement read, DateTime endUtc, Booked expected) =>
        Differs($"the end of read {read.GetProperty("seq")}", read.GetProperty("end").GetString(), $"{endUtc:s}Z")
        ?? Differs($"the read of {endUtc:HH':'mm} UTC", Booked.Of(read), expected);

    private sealed class AccountException(string id) : Exception(
        $"the board '{id}' holds an account, which the bench would erase. Use a new board, or type 'reset all' at its console.");
}

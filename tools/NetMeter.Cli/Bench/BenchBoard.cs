using System.Diagnostics;
using System.Text.Json;
using NetMeter.Cli.Field;
using NetMeter.Intervals;

namespace NetMeter.Cli.Bench;

/// <summary>The board under test, at its console. Whatever goes wrong is an <see cref="InputException"/> that says what was seen.</summary>
internal sealed class BenchBoard(BoardConsole console, TimeSpan patience, CancellationToken stop)
{
    public const string IdPrefix = "bench-";

    /// <summary>It is known, so that a bench that was cut off locks nobody out. The reset clears it.</summary>
    private const string BenchPassword = "netmeter-bench";

    private const int LookMs = 500;

    private string _password = BenchPassword;

    public JsonElement Query(string report) => console.Query(report);

    /// <summary>Reaches the console's prompt, and returns the status.</summary>
    public JsonElement Attach()
    {
        console.Attach();
        return Query("status");
    }

    /// <summary>Whether it is what a bench left behind that was cut off.</summary>
    public bool IsLeftOver(JsonElement status) => status.GetProperty("device").GetString()!.StartsWith(IdPrefix, StringComparison.Ordinal)
        && Query("settings").GetProperty("max-power-kw").GetString() == BenchRun.MaxPowerKw;

    public bool HoldsAccount(JsonElement status)
    {
        JsonElement registers = Query("registers");
        JsonElement bank = Query("bank");
        return status.GetProperty("lastRead").GetInt64() > 0 || status.GetProperty("lastStatement").GetInt64() > 0
            || status.GetProperty("nextClose").ValueKind != JsonValueKind.Null
            || Energy.Of(registers.GetProperty("lifetime")) + Energy.Of(registers.GetProperty("waiting")) != default
            || bank.GetProperty("bankCents").GetInt64() != 0
            || bank.GetProperty("bankWh").EnumerateObject().Any(period => period.Value.GetInt64() != 0);
    }

    /// <summary>Chooses the bench's password, or uses the one that the board has.</summary>
    public void LogInFirst(JsonElement status, bool isLeftOver)
    {
        if (status.GetProperty("hasPassword").GetBoolean())
        {
            _password = PasswordSource.Given(file: null) ?? (isLeftOver
                ? BenchPassword
                : throw new InputException($"the board has a password: give it in {PasswordSource.Variable}"));
        }

        LogIn();
    }

    public void LogIn() => console.LogIn(_password);

    public void Set(IEnumerable<string> lines) => console.Paste("set", lines);

    public void LoadTariff(IEnumerable<string> lines) => console.Paste("tariff load", lines);

    public void SetTime(DateTime utc) => Do($"time {utc:s}Z");

    /// <summary>Runs a command, and says yes if it asks.</summary>
    public void Do(string command)
    {
        if (console.Require(console.Send(command)).Prompt == Prompt.Confirmation)
        {
            console.Require(console.Send("yes"));
        }
    }

    /// <summary>Runs a command that restarts the board, and returns its status from when it is back.</summary>
    public JsonElement Restart(string command)
    {
        Do(command);

        // It answers for half a second more, and what it is sent as it goes down is lost.
        var waited = Stopwatch.StartNew();
        while (waited.Elapsed < patience)
        {
            Thread.Sleep(2 * LookMs);
            JsonElement status = Attach();
            if (!status.GetProperty("loggedIn").GetBoolean())
            {
                return status;
            }
        }

        throw new InputException($"the board did not restart after '{command}'");
    }

    /// <summary>Looks until nothing is amiss. When time is up, fails with what still is, and with the board's own faults.</summary>
    public void Await(Func<string?> amiss)
    {
        var waited = Stopwatch.StartNew();
        while (amiss() is string problem)
        {
            if (waited.Elapsed > patience)
            {
                IEnumerable<string> faults = Query("status").GetProperty("faults").EnumerateArray()
                    .Where(fault => fault.GetProperty("name").GetString() is not ("new-epoch" or "rtc" or "network-time"))
                    .Select(fault => $" The board says: {fault.GetProperty("advice").GetString()}");
                throw new InputException($"{problem}.{string.Concat(faults)}");
            }

            stop.WaitHandle.WaitOne(LookMs);
            stop.ThrowIfCancellationRequested();
        }
    }
}

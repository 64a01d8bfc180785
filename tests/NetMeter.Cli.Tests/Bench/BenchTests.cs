using System.Text.Json;
using NetMeter.Cli.Field;
using NetMeter.Cli.Tests.Field;
using NetMeter.Cli.Tests.Live;
using NetMeter.Desktop.Serial;
using NetMeter.Testing;

namespace NetMeter.Cli.Tests.Bench;

/// <summary><c>netmeter bench</c>, with <c>netmeter run</c> for the board.</summary>
[TestClass]
public sealed class BenchTests
{
    [TestMethod]
    public void A_sound_board_passes_every_step_even_after_a_bench_was_killed_and_is_left_reset()
    {
        using var broker = new Mosquitto();
        using var board = new WiredBoard();
        using (ChildProcess killed = ChildProcess.StartNetMeter(board.Bench()))
        {
            killed.AwaitLog("period boundary");
        }

        ProcessResult result = ChildProcess.RunNetMeter(board.Bench("--broker", broker.Url));

        Assert.AreEqual(0, result.ExitCode, result.Output + result.Error);
        Assert.AreEqual(10, result.Output.AsSpan().Count("  pass  "), result.Output);
        Assert.Contains("33 cents due", result.Output);
        Assert.Contains("[10/10] reset", result.Error);
        board.AssertFresh();
    }

    [TestMethod]
    public void A_board_that_misses_energy_fails_and_is_still_reset()
    {
        using var board = new WiredBoard();
        using ChildProcess bench = ChildProcess.StartNetMeter(board.Bench("--timeout", "15"));
        bench.AwaitLog("period boundary");
        board.Bus.Unplug();

        ProcessResult result = bench.Finish();

        Assert.AreEqual(1, result.ExitCode, result.Output + result.Error);
        Assert.MatchesRegex(@"period boundary +FAIL .* the board has .*no serial port", result.Output);
        Assert.MatchesRegex(@"cycle close +skipped", result.Output);
        board.AssertFresh();
    }

    [TestMethod]
    public void A_board_with_an_account_is_refused_and_not_changed()
    {
        using var board = new VirtualBoard();
        using var bus = new SerialCable();
        board.Process.AwaitLog("event baseline-set");

        ProcessResult result = ChildProcess.RunNetMeter("bench", "--console", board.Port, "--bus", bus.Far);

        Assert.AreEqual(2, result.ExitCode);
        Assert.Contains("holds an account", result.Error);
        Assert.DoesNotContain("login", board.Process.Terminate().Error.Replace("A login clears", "", StringComparison.Ordinal));
    }

    private sealed class WiredBoard : IDisposable
    {
        private readonly TempFolder _folder = new();
        private readonly SerialCable _console = new();
        private readonly ChildProcess _run;

        public WiredBoard() => _run = RunningFirmware.Start(_folder.PathOf("data"), "--port", Bus.Near, "--console", _console.Near);

        public SerialCable Bus { get; } = new();

        public string[] Bench(params string[] flags) => ["bench", "--console", _console.Far, "--bus", Bus.Far, .. flags];

        public void AssertFresh()
        {
            using var console = new BoardConsole(new SerialLine(_console.Far, new LineSettings(9600)), timeoutMs: 60_000);
            console.Attach();
            JsonElement status = console.Query("status");
            Assert.AreEqual(("netmeter", 0), (status.GetProperty("device").GetString(), status.GetProperty("lastRead").GetInt32()));
            Assert.IsFalse(status.GetProperty("hasPassword").GetBoolean());
            Assert.IsLessThan(60, (status.GetProperty("time").GetDateTimeOffset() - DateTimeOffset.UtcNow).Duration().TotalSeconds);
        }

        public void Dispose()
        {
            _run.Dispose();
            _console.Dispose();
            Bus.Dispose();
            _folder.Dispose();
        }
    }
}

using NetMeter.Core.Time;
using NetMeter.Testing;

namespace NetMeter.Desktop.Tests;

[TestClass]
public sealed class SystemRealTimeClockTests : IDisposable
{
    private const long SystemMs = 1_700_000_000_000;
    private const long HourMs = 3_600_000;

    private readonly TempFolder _folder = new();
    private readonly FolderStore _files;

    public SystemRealTimeClockTests() => _files = new FolderStore(_folder.Root);

    [TestMethod]
    public void A_setting_is_kept_as_an_offset_until_the_system_time_is_set_again()
    {
        string fixture = File.ReadAllText(Repo.PathOf("tests/NetMeter.Desktop.Tests/Fixtures/clock-offset-v1"));
        Assert.AreEqual(SystemMs, Read(SystemMs));

        Assert.IsTrue(Set(SystemMs - HourMs));
        Assert.AreEqual(fixture, File.ReadAllText(_folder.PathOf("clock-offset")));
        Assert.AreEqual(SystemMs + (4 * HourMs), Read(SystemMs + (5 * HourMs)));

        Assert.IsTrue(Set(SystemMs - 1000));
        Assert.AreEqual(SystemMs, Read(SystemMs));
    }

    [TestMethod]
    [DataRow("1 -36")]
    [DataRow("1 9000000000000000000\n")]
    [DataRow("\0\0\0")]
    public void A_damaged_offset_reads_as_a_stopped_clock(string text)
    {
        _folder.Write("clock-offset", text);

        Assert.AreEqual(Ds3231.Stopped, Read(SystemMs));
    }

    [TestMethod]
    public void A_system_that_starts_in_1970_reads_as_a_stopped_clock() => Assert.AreEqual(Ds3231.Stopped, Read(systemMs: 5000));

    [TestMethod]
    public void A_newer_format_is_left_alone()
    {
        _folder.Write("clock-offset", "2 5 6\n");

        Assert.IsNull(Read(SystemMs));
        Assert.IsFalse(Set(SystemMs));
        Assert.AreEqual("2 5 6\n", File.ReadAllText(_folder.PathOf("clock-offset")));
    }

    public void Dispose()
    {
        _files.Dispose();
        _folder.Dispose();
    }

    private long? Read(long systemMs)
    {
        byte[] registers = new byte[Ds3231.RegisterCount];
        return new SystemRealTimeClock(_files, new FixedTime(systemMs)).Read(registers) ? Ds3231.Decode(registers) : null;
    }

    private bool Set(long utcMs)
    {
        byte[] registers = new byte[Ds3231.RegisterCount];
        Ds3231.Encode(utcMs, registers);
        return new SystemRealTimeClock(_files, new FixedTime(SystemMs)).Write(registers);
    }

    private sealed class FixedTime(long utcMs) : TimeProvider
    {
        public override DateTimeOffset GetUtcNow() => DateTimeOffset.FromUnixTimeMilliseconds(utcMs);
    }
}

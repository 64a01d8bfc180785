using NetMeter.Core;
using NetMeter.Core.Billing;
using NetMeter.Core.Events;
using NetMeter.Core.Ports;
using NetMeter.Core.Registers;
using NetMeter.Core.Time;
using NetMeter.Desktop;
using NetMeter.Itron.Emulation;

namespace NetMeter.Itron.Tests;

/// <summary>The whole firmware, reading a <see cref="Site"/>'s meter on that site's time.</summary>
internal sealed class Gateway : IRealTimeClock, IFileStore, IPulseInputs, IUtilityMeter
{
    private readonly Dictionary<string, byte[]> _files = [];
    private readonly Site _site;
    private readonly string _settings;
    private readonly long _startUtcMs;

    public Gateway(Site site, string settings = "")
    {
        _site = site;
        _startUtcMs = site.UtcMs;
        _settings = $"net.meter = xcel-itron\nnet.address = {site.Address}\n{settings}";
        Device = PowerUp();
    }

    public Device Device { get; private set; }

    /// <summary>Polls fail at once, without the cost of a connection.</summary>
    public bool IsCutOff { get; set; }

    public bool IsSilent => (Device.ActiveFaults() & Faults.NetSilent) != 0;

    public IEnumerable<IntervalRead> Reads => Enumerable.Range(1, (int)Device.LastReadSeq).Select(seq => Device.Read(seq)!);

    public IEnumerable<EventCode> Events => Enumerable.Range(1, (int)Device.LastEventSeq).Select(seq => Device.Event(seq)!.Code);

    public Device PowerUp()
    {
        var ports = new DevicePorts(_site, this, new SystemCrypto()) { Rtc = this, UtilityMeter = this, Pulses = this };
        Device = new Device(ports, _settings);
        Settle();
        return Device;
    }

    public void Run(int minutes)
    {
        for (int i = 0; i < minutes; i++)
        {
            _site.UtcMs += Site.MinuteMs;
            Settle();
        }
    }

    public void Do(string command) => Assert.IsTrue(Device.Execute(command).Ok, command);

    /// <summary>The registers hold all that the meter has gained since the start, and nothing else.</summary>
    public void AssertTotals()
    {
        IntervalRead registers = Device.Registers();
        Assert.AreEqual(Gain(_site.UtcMs), (registers.TotalWh(Flow.Delivered), registers.TotalWh(Flow.Received)));
    }

    /// <summary>Every read is what the meter showed at its quarter-hour, and none is a guess.</summary>
    public void AssertEveryRead()
    {
        Assert.AreEqual((_site.UtcMs - Site.StartUtcMs) / Site.QuarterMs, Device.LastReadSeq);
        foreach (IntervalRead read in Reads)
        {
            Assert.AreEqual(Gain(read.EndUtcMs), (read.TotalWh(Flow.Delivered), read.TotalWh(Flow.Received)), $"read {read.Seq}");
            Assert.AreEqual(0, read.Flags & (ReadFlags.Estimated | ReadFlags.NetSilent | ReadFlags.Late), $"read {read.Seq}");
        }

        AssertTotals();
    }

    void IUtilityMeter.Start(UtilityPoll poll)
    {
        if (IsCutOff)
        {
            poll.Cause = "no connection";
        }
        else
        {
            _site.Link.Start(poll);
            _site.Wait();
        }
    }

    bool IUtilityMeter.IsDone() => _site.Link.IsDone();

    bool IRealTimeClock.Read(byte[] registers)
    {
        Ds3231.Encode(_site.UtcMs, registers);
        return true;
    }

    bool IRealTimeClock.Write(byte[] registers) => false;

    int IFileStore.Read(string name, int fileOffset, byte[] buffer, int count) =>
        new MemoryStream(_files.GetValueOrDefault(name, [])) { Position = fileOffset }.Read(buffer, 0, count);

    bool IFileStore.Write(string name, int fileOffset, byte[] buffer, int bufferOffset, int count)
    {
        byte[] kept = _files.GetValueOrDefault(name, []);
        Array.Resize(ref kept, fileOffset);
        _files[name] = [.. kept, .. buffer.AsSpan(bufferOffset, count)];
        return true;
    }

    bool IFileStore.Delete(string name)
    {
        _files.Remove(name);
        return true;
    }

    void IPulseInputs.Configure(int input, bool bothEdges, int debounceMs)
    {
    }

    long IPulseInputs.Count(int input) => _site.NowMs() / 10_000;

    private (long, long) Gain(long utcMs)
    {
        (Totals from, Totals to) = (_site.Home(_startUtcMs), _site.Home(utcMs));
        return (to.DeliveredWh - from.DeliveredWh, to.ReceivedWh - from.ReceivedWh);
    }

    private void Settle()
    {
        for (int ticks = 0, idle = 0; idle < 3; ticks++)
        {
            Assert.IsLessThan(100_000, ticks);
            Device.Tick();
            idle = Device.NextDueMs() > _site.NowMs() ? idle + 1 : 0;
        }
    }
}

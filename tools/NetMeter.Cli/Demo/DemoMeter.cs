using NetMeter.Cli.Replay;
using NetMeter.Core;
using NetMeter.Core.Ports;
using NetMeter.Core.Tariffs;
using NetMeter.Core.Time;
using NetMeter.Desktop;
using NetMeter.Simulation.Emulation;
using NetMeter.Simulation.Replay;

namespace NetMeter.Cli.Demo;

/// <summary>What befalls a home of the demo's fleet, a few hours before the present.</summary>
internal enum Mishap
{
    None,
    SolarMeterUnplugged,
    RegisterJumps,
}

/// <summary>A made-up home of the demo's fleet. Its size multiplies the synthetic home's energy.</summary>
internal sealed record DemoHome(string Id, int DaysOld, decimal Size, string Settings, Mishap Mishap = Mishap.None);

/// <summary>The real firmware in a synthetic home. It hurries through its past, and then keeps pace with the real clock.</summary>
internal sealed class DemoMeter : IDisposable
{
    private const int ProductionUnit = 2;
    private const long MishapAgoMs = 3 * Calendar.HourMs;
    private const long JumpWh = 400_000;
    private static readonly TimeSpan LiveStep = TimeSpan.FromSeconds(2);

    private readonly VirtualClock _clock = new();
    private readonly WaitingLink _link = new();
    private readonly EmulatedMeter _net = new("sdm630");
    private readonly EmulatedMeter _production = new("sdm120");
    private readonly EmulatedBus _bus;
    private readonly SyntheticHome _home;
    private readonly Mishap _mishap;
    private readonly long _mishapUtcMs = NowUtcMs - MishapAgoMs;
    private readonly Device _device;
    private long _pastRecords;

    public DemoMeter(DemoHome home, int seed, string settings, Tariff tariff)
    {
        _clock.UtcMs = tariff.Zone.StartOfDayUtcMs(tariff.Zone.LocalDay(NowUtcMs) - home.DaysOld);
        _clock.PowerUp();
        _home = new SyntheticHome(seed, _clock.UtcMs - Calendar.DayMs);
        _mishap = home.Mishap;
        _bus = new EmulatedBus { [1] = _net, [ProductionUnit] = _production };
        var ports = new DevicePorts(_clock, new MemoryFlash(), new SystemCrypto()) { Bus = _bus, Rtc = _clock, Broker = _link };
        string file = FormattableString.Invariant($"""
            id = {home.Id}
            production.meter = sdm120
            net.multiplier = {home.Size}
            production.multiplier = {home.Size}
            poll-seconds = 900
            mqtt.pace-ms = 0
            homeassistant = off
            {settings}
            {home.Settings}
            """);

        // A board reports a new epoch until its second start.
        new Device(ports, file, tariff.Text).Shutdown();
        _device = new Device(ports);
    }

    public bool IsUpToDate => PastRecords > 0;

    /// <summary>How many records it had published when it reached the present.</summary>
    public long PastRecords => Volatile.Read(ref _pastRecords);

    private static long NowUtcMs => DateTimeOffset.UtcNow.ToUnixTimeSeconds() * 1000;

    public void Run(CancellationToken stop)
    {
        Step();
        CatchUp(stop);
        while (!stop.WaitHandle.WaitOne(LiveStep))
        {
            // Only now is it up to date, since the link holds back states that come in a hurry.
            CatchUp(stop);
            Interlocked.CompareExchange(ref _pastRecords, _device.LastReadSeq + _device.LastStatementSeq + _device.LastEventSeq, 0);
        }
    }

    public void Dispose() => _link.Dispose();

    private void CatchUp(CancellationToken stop)
    {
        for (long nowUtcMs = NowUtcMs; !stop.IsCancellationRequested && _clock.UtcMs < nowUtcMs;)
        {
            _clock.UtcMs = Math.Min(nowUtcMs, ((_clock.UtcMs / Calendar.IntervalMs) + 1) * Calendar.IntervalMs);
            if (_clock.UtcMs == nowUtcMs)
            {
                _device.ReadNow();
            }

            Step();
        }
    }

    private void Step()
    {
        Mishap mishap = _clock.UtcMs >= _mishapUtcMs ? _mishap : Mishap.None;
        HomeReading reading = _home.At(_clock.UtcMs);
        reading.ShowOnNetMeter(_net);
        reading.ShowOnProductionMeter(_production);
        _net.DeliveredWh += mishap == Mishap.RegisterJumps ? JumpWh : 0;
        _bus[ProductionUnit] = mishap == Mishap.SolarMeterUnplugged ? null : _production;
        do
        {
            _device.Tick();
        }
        while (_device.NextDueMs() <= _clock.NowMs());
    }
}

using NetMeter.Core;
using NetMeter.Core.Billing;
using NetMeter.Core.Events;
using NetMeter.Core.Ports;
using NetMeter.Core.Time;

namespace NetMeter.Simulation.Replay;

/// <summary>The firmware on virtual time, with emulated meters and flash in memory. It keeps every statement and event.</summary>
public sealed class VirtualBoard
{
    /// <summary>More than catching up with a century takes.</summary>
    private const int MaxTicksAtOnce = 10_000_000;

    private readonly VirtualClock _clock = new();
    private readonly List<Statement> _statements = [];
    private readonly List<DeviceEvent> _events = [];
    private readonly ReplaySetup _setup;
    private readonly DevicePorts _ports;
    private long _readCount;

    /// <summary>Powers the board up. Its meters are first read by <see cref="Run"/>.</summary>
    /// <param name="setup">The site. Its account is left to the caller.</param>
    /// <param name="startUtcMs">A whole second.</param>
    /// <param name="leastMaxPowerKw">Raises the site's limit to this.</param>
    public VirtualBoard(ReplaySetup setup, long startUtcMs, long leastMaxPowerKw = 0)
    {
        _setup = setup;
        Meters = new VirtualMeters(setup.Settings);
        _ports = new DevicePorts(_clock, new MemoryFlash(), setup.Crypto) { Bus = Meters.Bus, Rtc = _clock, Broker = setup.Broker };
        _clock.UtcMs = startUtcMs;
        _clock.PowerUp();
        Device = new Device(_ports, VirtualMeters.Adapt(setup.Settings, leastMaxPowerKw, setup.WrapWh), setup.Tariff.Text);
    }

    public Device Device { get; private set; }

    public VirtualMeters Meters { get; }

    /// <summary>Whether what <see cref="Meters"/> show is known to be true, so that no step has to wait for the next reads.</summary>
    public bool TrustsMeters { get; set; } = true;

    /// <summary>Every closed cycle's statement.</summary>
    public IReadOnlyList<Statement> Statements => _statements;

    /// <summary>The present. Setting it lets time pass without a tick; it must not go back.</summary>
    public long UtcMs
    {
        get => _clock.UtcMs;
        set => _clock.UtcMs = value;
    }

    /// <summary>Has the firmware read the meters now, and ticks until it has nothing left to do at this moment.</summary>
    public void Run()
    {
        // On a quarter-hour the firmware polls by itself.
        if (UtcMs % Calendar.IntervalMs != 0)
        {
            Device.ReadNow();
        }

        Device.TrustsMeters = TrustsMeters;
        int ticks = 0;
        do
        {
            Device.Tick();
            Collect();
        }
        while (Device.NextDueMs() <= _clock.NowMs() && ++ticks < MaxTicksAtOnce);

        if (ticks == MaxTicksAtOnce)
        {
            throw new InvalidOperationException($"the firmware did not come to rest at {TimeText.Utc(UtcMs)}");
        }
    }

    /// <summary>Drops the running firmware without warning, as a power cut does, and starts it again now from its flash.</summary>
    public void PowerUp()
    {
        _ports.Broker?.Disconnect();
        _clock.PowerUp();
        Device = new Device(_ports);
    }

    /// <summary>Closes what is due without waiting for a silent meter, publishes the rest, and shuts the firmware down.</summary>
    public ReplayResult Finish()
    {
        do
        {
            Device.TickWithoutWaiting();
            Collect();
            if (!Device.IsPublished)
            {
                Run();
            }
        }
        while (Device.IsBusy);

        // A last state message tells the head-end how much there was to receive.
        if (_ports.Broker is not null)
        {
            Device.ReadNow();
            Run();
        }

        bool endsOnClose = _statements.Count > 0 && _statements[^1].ToUtcMs == UtcMs;
        Statement[] open = !endsOnClose && Device.OpenStatement() is { } soFar ? [soFar] : [];
        Device.Shutdown();
        return new ReplayResult([.. _statements, .. open], _events, _readCount);
    }

    private void Collect()
    {
        Device device = Device;
        for (; _readCount < device.LastReadSeq; _readCount++)
        {
            _setup.OnRead?.Invoke(device.Read(_readCount + 1)!, device.Tariff);
        }

        while (_statements.Count < device.LastStatementSeq)
        {
            _statements.Add(device.Statement(_statements.Count + 1) ?? throw new InvalidOperationException("a statement is not in flash"));
        }

        while (_events.Count < device.LastEventSeq)
        {
            _events.Add(device.Event(_events.Count + 1) ?? throw new InvalidOperationException("an event is not in flash"));
        }
    }
}

using NetMeter.Cli.Replay;
using NetMeter.Core.Billing;
using NetMeter.Core.Time;
using NetMeter.Simulation.Emulation;
using NetMeter.Simulation.Replay;

namespace NetMeter.Cli.Demo;

/// <summary>One figure as the home's meters know it, and as the subscriber does.</summary>
internal sealed record Tally(string Name, long Expected, long Arrived, bool IsEnergy);

/// <summary>The demo's year: a synthetic home, the firmware, a broker and a subscriber, with an outage and a power cut.</summary>
internal sealed class DemoYear : IDisposable
{
    public const int Year = 2023;
    private const int Months = 12;
    private const int ReadsShown = 3;

    private readonly LoopbackBroker _broker = new();
    private readonly Subscriber _subscriber = new();
    private readonly WaitingLink _link = new();
    private readonly DemoView _view;
    private readonly LocalZone _zone;
    private readonly SyntheticHome _home;
    private readonly VirtualBoard _board;
    private readonly long _startUtcMs;
    private readonly long _endUtcMs;
    private readonly HomeReading _atStart;
    private int _statementsShown;

    public DemoYear(ReplaySetup setup, DemoView view)
    {
        _view = view;
        _zone = setup.Tariff.Zone;
        _startUtcMs = At(1, 1, 0);
        _endUtcMs = At(Months + 1, 1, 0);
        _home = new SyntheticHome(originUtcMs: _startUtcMs);
        _atStart = _home.At(_startUtcMs);
        _board = new VirtualBoard(
            setup with { Settings = setup.Settings.With($"id = demo\nmqtt.url = {_broker.Url}"), Broker = _link }, _startUtcMs);
    }

    public string BrokerUrl => _broker.Url;

    /// <summary>Called about once a virtual day with the share of the year that is done, and the newest read to have arrived.</summary>
    public Action<double, ArrivedRead?>? OnProgress { get; set; }

    /// <summary>Starts the broker, and runs until the first reads have arrived.</summary>
    public void Begin()
    {
        _broker.Start();
        _subscriber.Connect(_broker.Port);
        ReadMeters();
        RunUntil(_startUtcMs + (ReadsShown * Calendar.IntervalMs));
        WaitForSubscriber();
        _view.ShowFirstReads(Enumerable.Range(1, ReadsShown).Select(seq => _subscriber.Read(seq)).OfType<ArrivedRead>());
    }

    public ReplayResult RunToEnd()
    {
        LoseBroker(At(3, 14, 9), At(3, 17, 9));

        // The cut spans a close, which must still happen once, with each side's energy in its own cycle.
        LosePower(At(7, 31, 18) + (7 * Calendar.MinuteMs), At(8, 1, 6));
        RunUntil(_endUtcMs);
        WaitForSubscriber();
        return _board.Finish();
    }

    /// <summary>Sets what the subscriber holds against the home's own counters and the calendar. The firmware has no say in it.</summary>
    public IReadOnlyList<Tally> Count()
    {
        HomeReading home = _home.At(_endUtcMs);
        ArrivedRead last = _subscriber.Newest ?? new ArrivedRead(0, default, 0, 0, 0);
        return
        [
            new("15-minute reads", (_endUtcMs - _startUtcMs) / Calendar.IntervalMs, _subscriber.ReadCount, false),
            new("Skipped or out of order", 0, _subscriber.OutOfOrderCount, false),
            new("Statements", Months, _subscriber.StatementCount, false),
            new("Delivered by the grid", home.DeliveredWh - _atStart.DeliveredWh, last.DeliveredWh, true),
            new("Received by the grid", home.ReceivedWh - _atStart.ReceivedWh, last.ReceivedWh, true),
            new("Solar production", home.ProductionWh - _atStart.ProductionWh, last.ProductionWh, true),
        ];
    }

    public void Dispose()
    {
        _link.Dispose();
        _subscriber.Dispose();
        _broker.Dispose();
    }

    private long At(int month, int day, int hour) =>
        _zone.ToUtcMs((Calendar.DayNumber(Year, month, day) * Calendar.DayMs) + (hour * Calendar.HourMs));

    private void LoseBroker(long fromUtcMs, long toUtcMs)
    {
        RunUntil(fromUtcMs);
        WaitForSubscriber();
        _broker.Stop();
        _view.ShowFault(fromUtcMs, "the broker goes down for three days");
        RunUntil(toUtcMs);

        int before = _subscriber.ReadCount;
        _broker.Start();
        _subscriber.Connect(_broker.Port);
        RunUntil(toUtcMs + Calendar.IntervalMs);
        WaitForSubscriber();
        _view.ShowRecovery(_board.UtcMs, $"it is back: {_subscriber.ReadCount - before} reads arrive from flash, in order");
    }

    private void LosePower(long fromUtcMs, long toUtcMs)
    {
        RunUntil(fromUtcMs);
        WaitForSubscriber();
        _view.ShowFault(fromUtcMs, "the board loses power, across a billing close");

        int before = _subscriber.ReadCount;
        _board.UtcMs = toUtcMs;
        _board.PowerUp();
        ReadMeters();
        WaitForSubscriber();
        _view.ShowRecovery(toUtcMs, $"it restarts: {_subscriber.ReadCount - before} reads are filled in, marked as estimated");
    }

    private void RunUntil(long untilUtcMs)
    {
        while (_board.UtcMs < untilUtcMs)
        {
            _board.UtcMs = Math.Min(untilUtcMs, _board.UtcMs + Calendar.IntervalMs);
            ReadMeters();
            for (; _statementsShown < _board.Statements.Count; _statementsShown++)
            {
                WaitForSubscriber();
                Statement statement = _board.Statements[_statementsShown];
                _view.ShowMonth(statement, _subscriber.ReadCount);
            }

            if (_board.UtcMs % (Calendar.DayMs + Calendar.IntervalMs) == 0)
            {
                OnProgress?.Invoke((double)(_board.UtcMs - _startUtcMs) / (_endUtcMs - _startUtcMs), _subscriber.Newest);
            }
        }
    }

    private void ReadMeters()
    {
        HomeReading home = _home.At(_board.UtcMs);
        _board.Meters.Show(home.DeliveredWh, home.ReceivedWh, home.ProductionWh);
        _board.Run();
    }

    private void WaitForSubscriber() => _subscriber.WaitFor(_board.Device.LastReadSeq, _board.Device.LastStatementSeq);
}

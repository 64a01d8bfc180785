using System.Diagnostics;
using NetMeter.Core;
using NetMeter.Core.Billing;
using NetMeter.Core.Registers;
using NetMeter.Report;
using NetMeter.Web.Pages;
using NetMeter.Web.Published;
using NetMeter.Web.Serving;
using Prometheus;

namespace NetMeter.Web;

/// <summary>The page of the firmware in this process. Only the device's own loop touches it, by <see cref="Serve"/>.</summary>
internal sealed class GatewaySite : ISite
{
    /// <summary>A day of 25 hours, and the read that it starts from.</summary>
    private const int ReadsShown = 101;

    private const int StatementsShown = 24;

    /// <summary>However many ask, the loop is troubled no more often than this.</summary>
    private static readonly TimeSpan FreshFor = TimeSpan.FromSeconds(1);

    private readonly Lock _gate = new();
    private TaskCompletionSource<MeterView>? _asked;
    private long _servedAt;

    /// <summary>Longer than a poll of meters that all time out.</summary>
    public TimeSpan Patience { get; init; } = TimeSpan.FromSeconds(15);

    /// <summary>Call between ticks. It does nothing unless somebody is waiting.</summary>
    public void Serve(Device device)
    {
        if (Volatile.Read(ref _asked) is { Task.IsCompleted: false } asked)
        {
            Volatile.Write(ref _servedAt, Stopwatch.GetTimestamp());
            try
            {
                asked.SetResult(ViewOf(device));
            }
            catch (Exception e)
            {
                // A page must never stop the metering.
                asked.SetException(e);
            }
        }
    }

    public async Task<Html> FirstPageAsync(string? search, string? after) => Pages.MeterPage.Of(await ViewAsync(), isInFleet: false);

    public Task<Html?> MeterPageAsync(string id) => Task.FromResult<Html?>(null);

    /// <summary>Only faults of storage count. Restarting this process, which is what a probe leads to, does not mend a meter.</summary>
    public async Task<IEnumerable<string>> TroublesAsync() =>
        (await ViewAsync()).State.Faults.Where(fault => fault.StartsWith("storage-", StringComparison.Ordinal));

    public async Task MeasureAsync(IMetricFactory metrics)
    {
        PublishedState state = (await ViewAsync()).State;
        void Gauge(string name, string help, double? value)
        {
            if (value is double known)
            {
                metrics.CreateGauge(name, help).Set(known);
            }
        }

        Gauge("netmeter_grid_power_watts", "Positive from the grid, negative to it.", state.PowerW);
        Gauge("netmeter_production_power_watts", "Solar production.", state.ProductionW);
        Gauge("netmeter_amount_due_dollars", "The open cycle's bill so far.", state.AmountDueCents / 100.0);
        Gauge("netmeter_bank_dollars", "The Solar Bank under rollover.", state.BankCents / 100.0);
        Gauge("netmeter_held_watt_hours", "Energy that waits to be accepted or discarded.", state.HeldWh);
        Gauge("netmeter_backlog_messages", "Records that the broker has not acknowledged.", state.Backlog);
        Gauge("netmeter_faults", "How many faults are active.", state.Faults.Count());
        foreach (string fault in state.Faults)
        {
            metrics.CreateGauge("netmeter_fault", "An active fault.", ["name"]).WithLabels(fault).Set(1);
        }

        foreach ((string period, long wh) in state.BankWh)
        {
            metrics.CreateGauge("netmeter_bank_watt_hours", "The Solar Bank in energy.", ["period"]).WithLabels(period).Set(wh);
        }

        // These are the durable registers. Those of the last poll could fall at a power cut, which Prometheus would take for a reset.
        Counter energy = metrics.CreateCounter("netmeter_energy_watt_hours_total", "At the newest 15-minute read.", ["flow", "period"]);
        foreach ((string period, Flows flows) in state.Lifetime?.Rows ?? [])
        {
            foreach ((int flow, long wh) in flows.ToArray().Index())
            {
                energy.WithLabels(Flow.Name(flow), period).IncTo(wh);
            }
        }
    }

    private static MeterView ViewOf(Device device)
    {
        static IEnumerable<int> Newest(long last, int count) => Enumerable.Range((int)last - count + 1, count).Where(seq => seq > 0);
        IEnumerable<IntervalRead> reads = Newest(device.LastReadSeq, ReadsShown).Select(seq => device.Read(seq)).OfType<IntervalRead>();
        IEnumerable<Statement> statements = Newest(device.LastStatementSeq, StatementsShown).Select(cycle => device.Statement(cycle))
            .Append(device.OpenStatement()).OfType<Statement>().Where(statement => !statement.Void);
        return new MeterView(
            device.Settings.Id,
            new PublishedState(Payload.Parse(device.StateJson())),
            [.. reads.Select(read => QuarterRead.Of(read, device.Slots))],
            [.. statements.Select(statement => PublishedStatement.Of(statement, device.Tariff.Zone))])
        {
            Polled = Registers.Of(device.Registers(), device.Slots),
        };
    }

    private async Task<MeterView> ViewAsync()
    {
        Task<MeterView> view;
        lock (_gate)
        {
            if (_asked is null || (_asked.Task.IsCompleted && Stopwatch.GetElapsedTime(Volatile.Read(ref _servedAt)) > FreshFor))
            {
                Volatile.Write(ref _asked, new TaskCompletionSource<MeterView>(TaskCreationOptions.RunContinuationsAsynchronously));
            }

            view = _asked.Task;
        }

        try
        {
            return await view.WaitAsync(Patience);
        }
        catch (TimeoutException e)
        {
            throw new UnavailableException("The firmware is busy, and has not answered.", e);
        }
    }
}

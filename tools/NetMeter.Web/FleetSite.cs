using NetMeter.Collector.Collecting;
using NetMeter.Collector.Fleet;
using NetMeter.Intervals;
using NetMeter.Report;
using NetMeter.Web.Pages;
using NetMeter.Web.Published;
using NetMeter.Web.Serving;
using Prometheus;

namespace NetMeter.Web;

/// <summary>The pages of a collector. They show the whole database, also what other collectors have stored in it.</summary>
internal sealed class FleetSite(CollectorService collector, FleetReader fleet) : ISite
{
    private const int MetersPerPage = 50;

    /// <summary>Counting takes longer as the fleet grows, so a count is kept for this many times as long as it took.</summary>
    private const int CountKeptTimes = 100;

    private const int MaxCountAgeMs = 30_000;

    /// <summary>Less than the 10 seconds for which Prometheus waits.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(8);

    private readonly Lock _gate = new();
    private Task _lastQuery = Task.CompletedTask;
    private (long Meters, long NeedingAttention) _counts;
    private long _recountAtMs;

    public async Task<Html> FirstPageAsync(string? search, string? after)
    {
        search = search?.Trim() ?? "";
        try
        {
            (FleetPage meters, (long count, long needingAttention)) =
                await AskAsync(() => (fleet.List(search, after, MetersPerPage), Counts()));
            return new FleetListPage(meters, search, after is null, DateTimeOffset.UtcNow).ToHtml(count, needingAttention, Troubles());
        }
        catch (UnavailableException e) when (after is not null && e.InnerException is InputException)
        {
            // A link that was cut short leads to the first page.
            return await FirstPageAsync(search, null);
        }
    }

    public async Task<Html?> MeterPageAsync(string id)
    {
        if (await AskAsync(() => fleet.Meter(id)) is not MeterDetail meter)
        {
            return null;
        }

        var view = new MeterView(
            meter.Summary.Id,
            new PublishedState(Payload.Parse(meter.Summary.State)),
            [.. meter.Reads.Select(read => QuarterRead.Of(Payload.Parse(read)))],
            PublishedStatement.AllOf(meter.Statements, meter.Recs))
        {
            Problems = [.. meter.Summary.Problems.Select(problem => new Notice(problem.Code, problem.Text))],
            SinceHeard = DateTimeOffset.UtcNow - meter.Summary.LastHeard,
            IsSilent = meter.Summary.IsSilent,
        };
        return Pages.MeterPage.Of(view, isInFleet: true);
    }

    public Task<IEnumerable<string>> TroublesAsync() => Task.FromResult(Troubles());

    /// <summary>No metric is by meter: a large fleet would swamp Prometheus with series.</summary>
    public async Task MeasureAsync(IMetricFactory metrics)
    {
        Tally tally = collector.Tally;
        metrics.CreateCounter("netmeter_messages_stored_total", "Reads, statements and events that were new.").IncTo(tally.Stored);
        metrics.CreateCounter("netmeter_messages_duplicate_total", "Messages that were stored already.").IncTo(tally.Duplicates);
        metrics.CreateCounter("netmeter_resend_requests_total", "Requests for missing messages.").IncTo(tally.ResendRequests);
        Counter rejected = metrics.CreateCounter("netmeter_messages_rejected_total", "Messages that were refused.", ["cause"]);
        foreach ((string cause, long count) in tally.Rejected)
        {
            rejected.WithLabels(cause).IncTo(count);
        }

        metrics.CreateGauge("netmeter_broker_up", "1 while subscribed at the broker.").Set(collector.IsListening ? 1 : 0);
        Gauge database = metrics.CreateGauge("netmeter_database_up", "1 while the database works.");
        try
        {
            // The counts may be kept ones, so one meter is fetched to see that the database answers now.
            (_, (long meters, long needingAttention)) = await AskAsync(() => (fleet.List("", null, 1), Counts()));
            metrics.CreateGauge("netmeter_meters", "Meters in the database.").Set(meters);
            metrics.CreateGauge("netmeter_meters_needing_attention", "Meters with a problem.").Set(needingAttention);
            database.Set(collector.IsDatabaseUp ? 1 : 0);
        }
        catch (UnavailableException)
        {
            // The other figures matter most during an outage.
            database.Set(0);
        }
    }

    /// <summary>Runs queries one at a time. A database that hangs holds one thread, and no visitor for long.</summary>
    private async Task<T> AskAsync<T>(Func<T> query)
    {
        using var patience = new CancellationTokenSource(Patience);
        Task<T> asked;
        lock (_gate)
        {
            _lastQuery = asked =
                _lastQuery.ContinueWith(_ => query(), patience.Token, TaskContinuationOptions.LazyCancellation, TaskScheduler.Default);
        }

        try
        {
            return await asked.WaitAsync(patience.Token);
        }
        catch (Exception e) when (e is InputException or OperationCanceledException)
        {
            throw new UnavailableException(
                "The database does not answer.",
                e is InputException ? e : new TimeoutException($"the database gave no answer in {Patience.TotalSeconds} s"));
        }
    }

    /// <summary>Only inside <see cref="AskAsync"/>.</summary>
    private (long Meters, long NeedingAttention) Counts()
    {
        long startMs = Environment.TickCount64;
        if (startMs >= _recountAtMs)
        {
            _counts = fleet.Counts();
            _recountAtMs = startMs + Math.Min(MaxCountAgeMs, CountKeptTimes * (Environment.TickCount64 - startMs));
        }

        return _counts;
    }

    private IEnumerable<string> Troubles()
    {
        if (!collector.IsListening)
        {
            yield return "The collector is not connected to the broker, so it hears no meter.";
        }

        if (!collector.IsDatabaseUp)
        {
            yield return "The collector cannot write to the database, so it stores nothing.";
        }
    }
}

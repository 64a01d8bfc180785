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

    private readonly Lock _counting = new();
    private (long Meters, long NeedingAttention) _counts;
    private long _recountAtMs;

    public Task<Html> FirstPageAsync(string? search, string? after)
    {
        search = search?.Trim() ?? "";
        try
        {
            var page = new FleetListPage(fleet.List(search, after, MetersPerPage), search, after is null, DateTimeOffset.UtcNow);
            (long meters, long needingAttention) = Counts();
            return Task.FromResult(page.ToHtml(meters, needingAttention, Troubles()));
        }
        catch (InputException e)
        {
            // A link that was cut short leads to the first page.
            return after is null ? throw Unavailable(e) : FirstPageAsync(search, null);
        }
    }

    public Html? MeterPage(string id)
    {
        if (Find(id) is not MeterDetail meter)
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
    public Task MeasureAsync(IMetricFactory metrics)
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
            (long meters, long needingAttention) = Counts();
            metrics.CreateGauge("netmeter_meters", "Meters in the database.").Set(meters);
            metrics.CreateGauge("netmeter_meters_needing_attention", "Meters with a problem.").Set(needingAttention);
            database.Set(collector.IsDatabaseUp ? 1 : 0);
        }
        catch (InputException)
        {
            // The other figures matter most during an outage.
            database.Set(0);
        }

        return Task.CompletedTask;
    }

    private static UnavailableException Unavailable(InputException cause) => new("The database does not answer.", cause);

    private MeterDetail? Find(string id)
    {
        try
        {
            return fleet.Meter(id);
        }
        catch (InputException e)
        {
            throw Unavailable(e);
        }
    }

    private (long Meters, long NeedingAttention) Counts()
    {
        lock (_counting)
        {
            long startMs = Environment.TickCount64;
            if (startMs >= _recountAtMs)
            {
                _counts = fleet.Counts();
                _recountAtMs = startMs + Math.Min(MaxCountAgeMs, CountKeptTimes * (Environment.TickCount64 - startMs));
            }

            return _counts;
        }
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

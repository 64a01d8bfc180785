using NetMeter.Report;
using Prometheus;

namespace NetMeter.Web.Serving;

/// <summary>What a <see cref="PageServer"/> shows. Any thread may call it, and may get an <see cref="UnavailableException"/>.</summary>
internal interface ISite
{
    /// <param name="search">What the visitor typed, if anything.</param>
    /// <param name="after">Where the page before ended, if there was one.</param>
    Task<Html> FirstPageAsync(string? search, string? after);

    /// <summary>Null if there is no such page.</summary>
    Task<Html?> MeterPageAsync(string id);

    /// <summary>What keeps the process from doing its job; empty if nothing does.</summary>
    Task<IEnumerable<string>> TroublesAsync();

    Task MeasureAsync(IMetricFactory metrics);
}

/// <summary>A page cannot be made just now. Visitors see the message; the inner one may name hosts, so it is only logged.</summary>
internal sealed class UnavailableException(string message, Exception inner) : Exception(message, inner);

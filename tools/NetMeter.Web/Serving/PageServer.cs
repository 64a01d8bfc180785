using System.Net;
using System.Net.Sockets;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Diagnostics.HealthChecks;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Hosting;
using NetMeter.Intervals;
using NetMeter.Report;
using NetMeter.Web.Pages;
using Prometheus;

namespace NetMeter.Web.Serving;

/// <summary>Serves a site's pages, /healthz and /metrics, from its making until it is disposed.</summary>
internal sealed class PageServer : IDisposable
{
    private const int MaxConnections = 200;
    private static readonly string[] Reading = [HttpMethods.Get, HttpMethods.Head];

    private readonly ISite _site;
    private readonly Action<string> _log;
    private readonly Doorkeeper _doorkeeper;
    private readonly WebApplication _app;
    private string? _lastLogged;

    /// <param name="address">Port 0 takes a free one.</param>
    /// <param name="password">Null lets anyone in, so the address must be loopback.</param>
    /// <param name="site">What to show.</param>
    /// <param name="log">Called on any thread.</param>
    /// <exception cref="InputException">The address cannot be listened on.</exception>
    public PageServer(IPEndPoint address, string? password, ISite site, Action<string> log)
    {
        _site = site;
        _log = log;
        _doorkeeper = new Doorkeeper(password);
        _app = Build(address);
        _app.Use(_doorkeeper.AdmitAsync);
        _app.Use(CatchAsync);
        _app.MapMethods("/", Reading, FirstPageAsync);
        _app.MapMethods("/meters/{id}", Reading, MeterPageAsync);
        _app.MapMethods("/live.js", Reading, context => Results.Text(Frame.Script, "text/javascript").ExecuteAsync(context));
        _app.MapMethods("/metrics", Reading, MetricsAsync);
        _app.MapHealthChecks("/healthz", new HealthCheckOptions
        {
            ResponseWriter = (context, report) => Results.Text(report.Entries.Single().Value.Description + "\n").ExecuteAsync(context),
        });
        try
        {
            _app.Start();
        }
        catch (Exception e) when (e is IOException or SocketException)
        {
            Dispose();
            throw new InputException($"--http {address}: cannot listen there: {e.GetBaseException().Message}", e);
        }
    }

    public string Url => _app.Urls.Single() + "/";

    public void Dispose()
    {
        _app.StopAsync(TimeSpan.FromSeconds(1)).GetAwaiter().GetResult();
        ((IDisposable)_app).Dispose();
        _doorkeeper.Dispose();
    }

    private static Task SendAsync(HttpContext context, Html page, int status = StatusCodes.Status200OK) =>
        Results.Text(page.ToString(), "text/html; charset=utf-8", statusCode: status).ExecuteAsync(context);

    private WebApplication Build(IPEndPoint address)
    {
        // The empty builder reads no appsettings.json and no variables, either of which could open further addresses.
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new() { ContentRootPath = AppContext.BaseDirectory });
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel =>
        {
            kestrel.Listen(address);
            kestrel.AddServerHeader = false;
            kestrel.Limits.MaxConcurrentConnections = MaxConnections;
        });
        builder.Services.AddRoutingCore().AddSingleton<IHostLifetime, OwnersLifetime>()
            .AddHealthChecks().AddAsyncCheck("netmeter", CheckAsync);
        return builder.Build();
    }

    private async Task<HealthCheckResult> CheckAsync()
    {
        try
        {
            string troubles = string.Join('\n', await _site.TroublesAsync());
            return troubles.Length == 0 ? HealthCheckResult.Healthy("ok") : HealthCheckResult.Unhealthy(troubles);
        }
        catch (UnavailableException e)
        {
            return HealthCheckResult.Unhealthy(e.Message);
        }
    }

    private async Task FirstPageAsync(HttpContext context) =>
        await SendAsync(context, await _site.FirstPageAsync(context.Request.Query["q"], context.Request.Query["after"]));

    private async Task MeterPageAsync(HttpContext context)
    {
        Html? page = await _site.MeterPageAsync((string)context.Request.RouteValues["id"]!);
        await SendAsync(
            context,
            page ?? Frame.Message("No such meter", "../", "Nothing has come from a meter of that id."),
            page is null ? StatusCodes.Status404NotFound : StatusCodes.Status200OK);
    }

    /// <summary>Each scrape has a registry of its own, so that a figure which is no longer known is absent, and not stale.</summary>
    private async Task MetricsAsync(HttpContext context)
    {
        CollectorRegistry registry = Metrics.NewCustomRegistry();
        await _site.MeasureAsync(Metrics.WithCustomRegistry(registry));
        context.Response.ContentType = PrometheusConstants.TextContentTypeWithVersionAndEncoding;
        await registry.CollectAndExportAsTextAsync(context.Response.Body, context.RequestAborted);
    }

    private async Task CatchAsync(HttpContext context, RequestDelegate next)
    {
        try
        {
            await next(context);
        }
        catch (Exception e) when (!context.Response.HasStarted && !context.RequestAborted.IsCancellationRequested)
        {
            // Every open browser asks again within seconds.
            string cause = (e is UnavailableException ? e.InnerException! : e).Message;
            if (Interlocked.Exchange(ref _lastLogged, cause) != cause)
            {
                _log($"the page failed: {cause}");
            }

            string root = context.Request.Path.StartsWithSegments("/meters", StringComparison.OrdinalIgnoreCase) ? "../" : "./";
            await SendAsync(
                context,
                Frame.Message("Not available", root, e is UnavailableException ? e.Message : "The page failed. NetMeter's log says why."),
                e is UnavailableException ? StatusCodes.Status503ServiceUnavailable : StatusCodes.Status500InternalServerError);
        }
    }

    /// <summary>The default would take Ctrl-C and SIGTERM for itself. They belong to the command, which has energy to save first.</summary>
    private sealed class OwnersLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}

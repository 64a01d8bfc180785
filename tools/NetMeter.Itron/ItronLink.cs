using NetMeter.Core.Ports;

namespace NetMeter.Itron;

/// <summary>The gateway's link to Xcel Energy's Itron meter, by IEEE 2030.5.</summary>
/// <param name="folder">Where the client certificate is kept.</param>
/// <param name="monotonic">The core's clock. It is read from other threads.</param>
internal sealed class ItronLink(string folder, IMonotonicClock monotonic) : IUtilityMeter, IDisposable
{
    private const long RestMs = 300_000;

    private CancellationTokenSource _stop = new();
    private Task _polling = Task.CompletedTask;
    private MeterReader _reader = new(monotonic);
    private string _readerLfdi = "";
    private (MeterException Why, long UntilMs)? _rest;
    private (string Text, long Day) _warned;

    /// <summary>For a connection with its handshake, which has taken a busy meter 11 s. A request gets twice this.</summary>
    public TimeSpan Timeout { get; init; } = TimeSpan.FromSeconds(20);

    public TimeSpan Pace { get; init; } = TimeSpan.FromMilliseconds(500);

    /// <summary>Told of a warning once a day, from any thread.</summary>
    public Action<string>? Warn { get; init; }

    /// <summary>Raised when a poll is done, from any thread.</summary>
    public event Action? Changed;

    public void Start(UtilityPoll poll)
    {
        _stop.Cancel();
        _stop.Dispose();
        _stop = new CancellationTokenSource();
        CancellationToken stop = _stop.Token;
        _polling = _polling.ContinueWith(_ => PollAsync(poll, stop), TaskScheduler.Default).Unwrap();
        _polling.ContinueWith(_ => Changed?.Invoke(), TaskScheduler.Default);
    }

    public bool IsDone() => _polling.IsCompleted;

    public void Dispose()
    {
        _stop.Cancel();
        _polling.Wait();
        _stop.Dispose();
    }

    private async Task PollAsync(UtilityPoll poll, CancellationToken stop)
    {
        string warning = "";
        try
        {
            if (_rest is { } rest && monotonic.NowMs() < rest.UntilMs)
            {
                (poll.Cause, poll.Advice) = (rest.Why.Message, rest.Why.Advice);
                return;
            }

            ClientCertificate certificate = LoadCertificate();
            warning = certificate.Warning(DateTimeOffset.FromUnixTimeMilliseconds(monotonic.NowMs() + poll.OffsetMs));
            await ReadAsync(poll, certificate, stop);
        }
        catch (MeterException e)
        {
            (poll.Cause, poll.Advice) = (e.Message, e.Advice);
            _rest = e.IsBusy ? (e, monotonic.NowMs() + RestMs) : null;
        }
        catch (Exception e)
        {
            // Whatever a device at that address sends, metering goes on and the user is told.
            (poll.Cause, poll.Advice) = ("the poll failed", e.Message);
        }

        poll.Advice = $"{poll.Advice} {warning}".Trim();
        (string, long) today = (poll.Cause.Length == 0 ? poll.Advice : warning, monotonic.NowMs() / TimeSpan.MillisecondsPerDay);
        if (today.Item1.Length > 0 && today != _warned)
        {
            _warned = today;
            Warn?.Invoke($"warning: {_warned.Text}");
        }
    }

    private async Task ReadAsync(UtilityPoll poll, ClientCertificate certificate, CancellationToken stop)
    {
        if (poll.Lfdi != _readerLfdi)
        {
            _reader = new MeterReader(monotonic);
        }

        var connector = new MeterConnector(new Uri(poll.Address), certificate, poll.Lfdi, Timeout);
        using var session = new MeterSession(connector, Timeout, Pace, stop);
        try
        {
            await _reader.PollAsync(session, poll);
        }
        finally
        {
            poll.Lfdi = _readerLfdi = connector.MeterLfdi;
        }
    }

    private ClientCertificate LoadCertificate()
    {
        string path = Path.Combine(folder, ClientCertificate.FileName);
        try
        {
            return ClientCertificate.Parse(ClientCertificate.ReadPem(path), path);
        }
        catch (FileNotFoundException e)
        {
            throw new MeterException("no client certificate", $"Make one with: netmeter certificate --data {folder}", e);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw new MeterException("bad client certificate", $"{e.Message}. Restore it from a backup: a new one needs enrolling.", e);
        }
    }
}

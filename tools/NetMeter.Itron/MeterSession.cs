using System.Xml;
using System.Xml.Linq;

namespace NetMeter.Itron;

/// <summary>The requests of one poll, on one connection. It is closed afterwards, since the meter drops one that idles for 30 s.</summary>
internal sealed class MeterSession : IDisposable
{
    private const int PageSize = 25;
    private const int MaxPages = 100;
    private const int MaxReplyBytes = 1 << 20;

    /// <summary>Requests after these, as for history, are spaced out: the meter degrades when it is asked too much.</summary>
    private const int PromptRequests = 32;

    private readonly MeterConnector _connector;
    private readonly HttpClient _http;
    private readonly TimeSpan _pace;
    private readonly CancellationToken _stop;
    private int _requests;

    public MeterSession(MeterConnector connector, TimeSpan timeout, TimeSpan pace, CancellationToken stop)
    {
        _connector = connector;
        _pace = pace;
        _stop = stop;

        // The scheme is http because the connector has done the TLS. It alone chooses the host, whatever a link names.
        var handler = new SocketsHttpHandler
        {
            ConnectCallback = (_, token) => connector.OpenAsync(token),
            MaxConnectionsPerServer = 1,
            UseProxy = false,
            UseCookies = false,
            AllowAutoRedirect = false,
        };
        _http = new HttpClient(handler)
        {
            BaseAddress = new UriBuilder(connector.Address) { Scheme = "http" }.Uri,
            Timeout = 2 * timeout,
            MaxResponseContentBufferSize = MaxReplyBytes,
        };
        _http.DefaultRequestHeaders.TryAddWithoutValidation("Accept", "application/sep+xml;level=-S1");
    }

    /// <exception cref="MeterException">There was no answer, or not the one asked for.</exception>
    public async Task<XElement> GetAsync(string link)
    {
        if (++_requests > PromptRequests)
        {
            await Task.Delay(_pace, _stop);
        }

        string path = Uri.TryCreate(_http.BaseAddress, link, out Uri? uri) ? uri.PathAndQuery : "/";
        try
        {
            using HttpResponseMessage reply = await _http.GetAsync(new Uri($"http://{_http.BaseAddress!.Authority}{path}"), _stop);
            int status = (int)reply.StatusCode;
            if (status != 200)
            {
                throw status is 401 or 403 ? _connector.Refusal() : Unusable($"HTTP {status}", path, status);
            }

            using var xml = XmlReader.Create(await reply.Content.ReadAsStreamAsync(_stop));
            return XElement.Load(xml);
        }
        catch (XmlException)
        {
            throw Unusable("bad XML", path, 200);
        }
        catch (HttpRequestException e)
        {
            throw e.InnerException as MeterException
                ?? new MeterException("broken reply", $"The answer to {path} broke off, or was not HTTP. {MeterConnector.Silence}", e);
        }
        catch (OperationCanceledException e) when (!_stop.IsCancellationRequested)
        {
            throw new MeterException("no reply", $"No answer to {path} came in time. {MeterConnector.Silence}", e);
        }
    }

    /// <summary>A list's items, fetched as they are wanted. A page may be shorter than was asked.</summary>
    public async IAsyncEnumerable<XElement> ListAsync(string link, string item)
    {
        long all = 1;
        for (int page = 0, seen = 0; seen < all && page < MaxPages; page++)
        {
            XElement list = await GetAsync($"{link}{(link.Contains('?') ? '&' : '?')}s={seen}&l={PageSize}");
            XElement[] items = [.. list.Children(item)];
            all = items.Length == 0 ? 0 : Sep.Number((string?)list.Attribute("all")) ?? 0;
            seen += items.Length;
            foreach (XElement element in items)
            {
                yield return element;
            }
        }
    }

    public void Dispose() => _http.Dispose();

    private static MeterException Unusable(string what, string path, int status) => status is 429 or 503
        ? new("the meter is busy", "It is left alone for 5 minutes. Stop any other program that reads it.") { Status = status }
        : new(what, $"The device answered {path} with {what}. Check net.address; if this lasts, ask Xcel to reset the meter.")
        {
            Status = status,
        };
}

using System.Net;
using NetMeter.Intervals;

namespace NetMeter.Cli.Live;

/// <summary>The value of <c>emulate --listen</c>: a protocol, and an address of this computer.</summary>
internal sealed record ListenAddress(string Scheme, IPEndPoint EndPoint)
{
    public static ListenAddress Parse(string text)
    {
        if (text.Trim().TrimEnd('/').ToLowerInvariant().Split("://") is [var scheme and ("tcp" or "rtu+tcp" or "https"), var rest]
            && rest.LastIndexOf(':') > rest.LastIndexOf(']')
            && IPEndPoint.TryParse(rest.Replace("localhost", "127.0.0.1", StringComparison.Ordinal), out IPEndPoint? endPoint))
        {
            return new ListenAddress(scheme, endPoint);
        }

        throw new InputException(
            $"--listen {text}: write tcp://ADDRESS:PORT or rtu+tcp://ADDRESS:PORT, with an address of this computer, such as 127.0.0.1.");
    }

    public override string ToString() => $"{Scheme}://{EndPoint}";
}

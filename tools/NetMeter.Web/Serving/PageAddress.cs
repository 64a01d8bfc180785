using System.Globalization;
using System.Net;
using System.Text.RegularExpressions;
using NetMeter.Intervals;

namespace NetMeter.Web.Serving;

/// <summary>Reads the value of <c>--http</c>.</summary>
internal static partial class PageAddress
{
    /// <exception cref="InputException">It is not an address and a port.</exception>
    public static IPEndPoint Parse(string text)
    {
        Match match = Form().Match(text.Trim());
        string host = match.Groups["host"].Value;
        IPAddress? address = IPAddress.Loopback;
        bool isLoopback = host.Length == 0 || host.Equals("localhost", StringComparison.OrdinalIgnoreCase);
        return match.Success && (isLoopback || IPAddress.TryParse(host, out address))
            && ushort.TryParse(match.Groups["port"].Value, CultureInfo.InvariantCulture, out ushort port)
            ? new IPEndPoint(address, port)
            : throw new InputException($"--http {text}: give an IP address of this computer and a port, such as 127.0.0.1:8080");
    }

    // IPAddress.TryParse alone would also take "8080" and "192.168.1" for addresses, and "010" for 8.
    [GeneratedRegex(
        @"^(http://)?((?<host>localhost|((0|[1-9][0-9]*)\.){3}(0|[1-9][0-9]*)|\[[^\]]*:[^\]]*\]):)?(?<port>[0-9]+)/?$",
        RegexOptions.IgnoreCase)]
    private static partial Regex Form();
}

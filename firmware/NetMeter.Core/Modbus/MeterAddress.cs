using NetMeter.Core.Text;
using static NetMeter.Core.InputChecks;

namespace NetMeter.Core.Modbus;

/// <summary>Where a meter is on the network.</summary>
internal sealed class MeterAddress
{
    public const string Tcp = "tcp";
    public const string RtuOverTcp = "rtu+tcp";

    public readonly string Scheme;

    /// <summary>In lower case, and without the brackets of an IPv6 address.</summary>
    public readonly string Host;

    public readonly int Port;

    private MeterAddress(string scheme, string host, int port)
    {
        Scheme = scheme;
        Host = host;
        Port = port;
    }

    /// <exception cref="BadInputException">The text is not SCHEME://HOST[:PORT].</exception>
    public static MeterAddress Parse(string text)
    {
        const string Rule = "write tcp://HOST:PORT for Modbus TCP, or rtu+tcp://HOST:PORT for an adapter that passes RTU frames through";
        text = Words.Lower(Words.Trim(text));
        int mark = text.IndexOf("://");
        string scheme = mark < 0 ? string.Empty : Words.Clip(text, mark);
        string rest = Words.From(text, mark + 3);
        rest = rest.Length > 0 && rest.IndexOf('/') == rest.Length - 1 ? Words.Clip(rest, rest.Length - 1) : rest;
        Refuse((scheme != Tcp && scheme != RtuOverTcp && scheme != "https") || rest.IndexOf('/') >= 0 || rest.IndexOf('@') >= 0, Rule);

        bool isIpV6 = Words.Starts(rest, "[");
        int end = rest.IndexOf(isIpV6 ? "]" : ":");
        Refuse(isIpV6 && end < 2, Rule);
        string host = isIpV6 ? rest.Substring(1, end - 1) : end < 0 ? rest : Words.Clip(rest, end);
        string port = end < 0 ? string.Empty : Words.From(rest, isIpV6 ? end + 1 : end);
        Refuse(host.Length == 0 || (port.Length > 0 && !Words.Starts(port, ":")), Rule);

        // Resolvers read 192.168.1 as 192.168.0.1, and 192.168.1.050 as 192.168.1.40: another host than the user meant.
        string[] parts = Words.Name(host, 100, isIpV6 ? ":." : "-._").Split('.');
        bool isNumeric = !isIpV6 && Words.Split(host, "0123456789.").Length == 0;
        foreach (string part in parts)
        {
            Refuse(
                isNumeric && (parts.Length != 4 || part.Length == 0 || part.Length > 3 || (part.Length > 1 && part[0] == '0')
                    || Numbers.ParseInt(part, 0, 999) > 255),
                Words.Quote(host) + " is no IP address: write four numbers from 0 to 255, with no leading zeros");
        }

        int usualPort = scheme == "https" ? 8081 : 502;
        return new MeterAddress(scheme, host, port.Length == 0 ? usualPort : Numbers.ParseInt(Words.From(port, 1), 1, 65_535));
    }

    /// <summary>Whether two meters share a line. Null stands for the RS-485 line.</summary>
    public static bool AreSame(MeterAddress? first, MeterAddress? second) =>
        first == null || second == null ? first == second : first.Port == second.Port && first.Host == second.Host;

    public bool IsModbus() => Scheme == Tcp || Scheme == RtuOverTcp;

    public override string ToString() => Scheme + "://" + (Host.IndexOf(':') < 0 ? Host : "[" + Host + "]") + ":" + Port.ToString();
}

using System.CommandLine;
using System.Net;
using NetMeter.Cli.HeadEnd;
using NetMeter.Intervals;
using NetMeter.Web.Serving;

namespace NetMeter.Cli.Live;

/// <summary>Where the live page is to be served, checked before any work starts.</summary>
internal sealed record PageRequest(IPEndPoint Address, string? Password)
{
    public PageServer Start(ISite site, Action<string> log)
    {
        var server = new PageServer(Address, Password, site, log);
        log($"the page is at {server.Url}");
        if (!IPAddress.IsLoopback(Address.Address))
        {
            log("warning: the page and its password cross the network unencrypted; beyond your own network, put a TLS proxy in front");
        }

        return server;
    }
}

/// <summary><c>--http</c> and its password, which is never a flag, where other users could see it.</summary>
internal sealed class PageFlags
{
    private const string PasswordVariable = "NETMETER_HTTP_PASSWORD";
    private const int MinPasswordChars = 8;

    private readonly Option<string> _http =
        new("--http") { HelpName = "ADDRESS:PORT", Description = "Serve a live page, /healthz and /metrics, as on 127.0.0.1:8080." };

    private readonly Option<string> _passwordFile = new("--http-password-file")
    {
        HelpName = "FILE",
        Description = $"Holds the page's password, which any address but loopback needs. Default: the password in {PasswordVariable}.",
    };

    public Option[] All => [_http, _passwordFile];

    /// <summary>Null if no page is wanted.</summary>
    public PageRequest? Read(ParseResult parsed)
    {
        string? file = parsed.GetValue(_passwordFile);
        if (parsed.GetValue(_http) is not string text)
        {
            return file is null ? null : throw new InputException("--http-password-file needs --http ADDRESS:PORT");
        }

        IPEndPoint address = PageAddress.Parse(text);
        string? password = (file is null ? HeadEndFlags.Variable(PasswordVariable) : TextFile.Read(file))?.Trim();
        if (password is null && !IPAddress.IsLoopback(address.Address))
        {
            throw new InputException(
                $"--http {text}: other computers can reach that address, so the page needs a password. "
                + $"Give --http-password-file FILE or set {PasswordVariable}, or use 127.0.0.1:{address.Port}");
        }

        return password is null || (password.Length >= MinPasswordChars && !password.Any(char.IsControl))
            ? new PageRequest(address, password)
            : throw new InputException($"{file ?? PasswordVariable}: a password is one line of at least {MinPasswordChars} characters");
    }
}

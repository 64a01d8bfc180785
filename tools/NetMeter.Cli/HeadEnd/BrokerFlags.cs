using System.CommandLine;
using NetMeter.Core.Ports;
using NetMeter.Intervals;

namespace NetMeter.Cli.HeadEnd;

/// <summary>How the head-end reaches the broker. The password is never a flag, where other users could see it.</summary>
internal sealed class BrokerFlags
{
    private const string BrokerVariable = "NETMETER_BROKER";
    private const string UserVariable = "NETMETER_MQTT_USER";
    private const string PasswordVariable = "NETMETER_MQTT_PASSWORD";
    private const string UrlRule = "write mqtt://HOST[:PORT], or mqtts://HOST[:PORT] for TLS";

    private readonly Option<string> _broker =
        new("--broker") { HelpName = "URL", Description = $"mqtt[s]://HOST[:PORT]. Default: {BrokerVariable}." };
    private readonly Option<string> _user = new("--user") { HelpName = "NAME", Description = $"At the broker. Default: {UserVariable}." };
    private readonly Option<string> _passwordFile = new("--password-file")
    {
        HelpName = "FILE",
        Description = $"Holds that user's password. Default: the password in {PasswordVariable}.",
    };

    private readonly Option<string> _caFile = new("--ca-file")
    {
        HelpName = "FILE",
        Description = "The broker's certificate authority, as PEM. Default: those that the system trusts.",
    };

    public Option[] All => [_broker, _user, _passwordFile, _caFile];

    public BrokerOptions Read(ParseResult parsed)
    {
        string text = parsed.GetValue(_broker) ?? HeadEndFlags.Variable(BrokerVariable)
            ?? throw new InputException($"--broker is missing: {UrlRule}");
        if (text.Contains('@', StringComparison.Ordinal))
        {
            throw new InputException($"--broker: give the login as --user, with --password-file or {PasswordVariable}");
        }

        if (!Uri.TryCreate(text, UriKind.Absolute, out Uri? url)
            || url is not { Scheme: "mqtt" or "mqtts", Host.Length: > 0, PathAndQuery: "/", Port: not 0 })
        {
            throw new InputException($"--broker {text}: {UrlRule}");
        }

        bool tls = url.Scheme == "mqtts";
        var broker = new BrokerOptions
        {
            Host = url.Host,
            Port = url.Port > 0 ? url.Port : tls ? 8883 : 1883,
            Tls = tls,
            CaFile = parsed.GetValue(_caFile) ?? "",
            User = parsed.GetValue(_user) ?? HeadEndFlags.Variable(UserVariable) ?? "",
            Password = parsed.GetValue(_passwordFile) is string path
                ? TextFile.Read(path).TrimEnd('\n')
                : HeadEndFlags.Variable(PasswordVariable) ?? "",
        };
        Check(broker);
        return broker;
    }

    private static void Check(BrokerOptions broker)
    {
        if (broker.CaFile.Length > 0 && !broker.Tls)
        {
            throw new InputException("--ca-file is for TLS, so the broker's URL must start with mqtts://");
        }

        if (broker.CaFile.Length > 0 && !File.Exists(broker.CaFile))
        {
            throw new InputException($"{broker.CaFile}: there is no such file");
        }

        if (broker.Password.Length > 0 && broker.User.Length == 0)
        {
            throw new InputException("a password for the broker needs --user");
        }
    }
}

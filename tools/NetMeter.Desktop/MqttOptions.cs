using System.Net.Security;
using System.Security.Authentication;
using System.Security.Cryptography.X509Certificates;
using MQTTnet;
using MQTTnet.Formatter;
using MQTTnet.Protocol;
using NetMeter.Core.Ports;

namespace NetMeter.Desktop;

/// <summary>Turns the core's broker options into MQTTnet's.</summary>
internal static class MqttOptions
{
    public static MqttClientOptions From(BrokerOptions broker)
    {
        MqttClientOptionsBuilder builder = new MqttClientOptionsBuilder()
            .WithTcpServer(broker.Host.Trim('[', ']'), broker.Port)
            .WithProtocolVersion(MqttProtocolVersion.V311)
            .WithClientId(broker.ClientId)
            .WithCleanSession()
            .WithKeepAlivePeriod(TimeSpan.FromSeconds(BrokerOptions.KeepAliveSeconds));
        if (broker.User.Length > 0)
        {
            builder.WithCredentials(broker.User, broker.Password);
        }

        if (broker.WillTopic.Length > 0)
        {
            builder.WithWillTopic(broker.WillTopic)
                .WithWillPayload(BrokerOptions.WillPayload)
                .WithWillQualityOfServiceLevel(MqttQualityOfServiceLevel.AtLeastOnce)
                .WithWillRetain(!broker.Plain);
        }

        if (broker.Tls)
        {
            builder.WithTlsOptions(Tls(broker));
        }

        MqttClientOptions options = builder.Build();

        // With one message in flight, Nagle's algorithm would hold each one back for the peer's delayed ACK.
        ((MqttClientTcpOptions)options.ChannelOptions).NoDelay = true;
        return options;
    }

    private static MqttClientTlsOptions Tls(BrokerOptions broker)
    {
        var tls = new MqttClientTlsOptions
        {
            UseTls = true,
            TargetHost = broker.Host.Trim('[', ']'),

            // A private authority seldom publishes a revocation list, and the board cannot fetch one either.
            RevocationMode = X509RevocationMode.NoCheck,
            CertificateValidationHandler = certificate => Accept(certificate.SslPolicyErrors),
        };
        if (broker.CaFile.Length > 0)
        {
            tls.TrustChain = [];
            tls.TrustChain.ImportFromPemFile(broker.CaFile);

            // MQTTnet would take an empty chain to mean the system's store.
            if (tls.TrustChain.Count == 0)
            {
                throw new AuthenticationException($"{broker.CaFile} holds no PEM certificate");
            }
        }

        return tls;
    }

    private static bool Accept(SslPolicyErrors errors) => errors switch
    {
        SslPolicyErrors.None => true,
        SslPolicyErrors.RemoteCertificateNameMismatch => throw new AuthenticationException("the certificate is for another host name"),
        _ => throw new AuthenticationException("the certificate is expired or not from a trusted authority"),
    };
}

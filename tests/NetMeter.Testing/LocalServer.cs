using System.Net;
using System.Net.Sockets;

namespace NetMeter.Testing;

/// <summary>What starting any server on loopback takes.</summary>
public static class LocalServer
{
    public static int FreePort()
    {
        using var probe = new TcpListener(IPAddress.Loopback, 0);
        probe.Start();
        return ((IPEndPoint)probe.LocalEndpoint).Port;
    }

    /// <summary>Waits for a text on its standard error, and throws if it ends first.</summary>
    public static void AwaitStart(ChildProcess server, string name, string readyText)
    {
        ChildProcess.WaitUntil(() => server.HasExited || server.Error.Contains(readyText, StringComparison.Ordinal), () => server.Error);
        if (server.HasExited)
        {
            throw new InvalidOperationException($"{name} did not start: {server.Error}");
        }
    }
}

using System.Net;
using System.Net.Sockets;
using NetMeter.Desktop.Network;
using NetMeter.Intervals;
using NetMeter.Itron.Emulation;
using NetMeter.Simulation.Emulation;

namespace NetMeter.Cli.Live;

/// <summary><c>emulate --meter xcel-itron</c>: Xcel Energy's meter, following a home in real time. It admits every client.</summary>
internal static class ServedItron
{
    public const string Profile = "xcel-itron";

    /// <summary>Whether the flags ask for this meter. Either of the two alone is a mistake.</summary>
    public static bool IsAskedFor(string[] meters, ListenAddress? listen)
    {
        bool isNamed = Array.Exists(meters, meter => meter.Trim().StartsWith(Profile, StringComparison.OrdinalIgnoreCase));
        bool isAlone = meters is [string only] && only.Trim().Equals(Profile, StringComparison.OrdinalIgnoreCase);
        return isNamed == isAlone && isNamed == (listen?.Scheme == "https")
            ? isNamed
            : throw new InputException($"Xcel's meter has a port to itself: write --meter {Profile} --listen https://127.0.0.1:8081");
    }

    public static void Run(IPEndPoint endPoint, IHome home, int seed, CancellationToken stop)
    {
        using var log = new LiveLog();
        using TcpListener listener = TcpSlave.Listen(endPoint);
        var clock = new SteadyUtc();
        var gate = new Lock();
        Totals At(long utcMs)
        {
            lock (gate)
            {
                HomeReading reading = home.At(utcMs);
                return new Totals(reading.DeliveredWh, reading.ReceivedWh, reading.NetW);
            }
        }

        var identity = MeterIdentity.Of(seed);
        var pages = new ItronPages(identity.Lfdi, () => clock.NowMs, At);
        var server = new ItronServer(listener, () => identity, target => pages.Get(target) is string xml ? (200, xml) : (404, ""));
        void Report(object? state)
        {
            (long inWh, long outWh, long powerW) = At(clock.NowMs);
            log.Write($"LFDI {identity.Lfdi}: {inWh / 1000m:0.000} kWh delivered, {outWh / 1000m:0.000} kWh received, {powerW} W");
            log.Write($"serving https://{listener.LocalEndpoint}; {server.Replies} replies so far");
        }

        using var reporting = new Timer(Report, null, TimeSpan.Zero, TimeSpan.FromMinutes(1));
        server.RunAsync(stop).GetAwaiter().GetResult();
    }
}

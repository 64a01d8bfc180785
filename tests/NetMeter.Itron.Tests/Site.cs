using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using System.Text.RegularExpressions;
using NetMeter.Core.Ports;
using NetMeter.Itron.Emulation;
using NetMeter.Testing;

namespace NetMeter.Itron.Tests;

/// <summary>An emulated meter on loopback and a link to it, on time that moves only when a test says so.</summary>
internal sealed class Site : IMonotonicClock, IDisposable
{
    public const long MinuteMs = 60_000;
    public const long QuarterMs = 15 * MinuteMs;
    public const long HourMs = 60 * MinuteMs;
    public const long DayMs = 24 * HourMs;

    /// <summary>2027-01-12T18:00:00Z, a Tuesday.</summary>
    public const long StartUtcMs = 1_799_776_800_000;

    private static readonly long[] PatternW = [1200, 7200, -3000, 480, -120, 9600, 2400, -4800, 720, 3600, 240];

    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);
    private readonly CancellationTokenSource _stop = new();
    private readonly Task _serving;

    public Site(TimeSpan? timeout = null)
    {
        var pages = new ItronPages(Identity.Lfdi, () => UtcMs + MeterAheadMs, utcMs => Home(utcMs));
        _listener.Start();
        Address = $"https://{_listener.LocalEndpoint}";
        Server = new ItronServer(_listener, () => NextIdentities.TryDequeue(out MeterIdentity? next) ? next : Identity, target =>
        {
            Requests.Enqueue(target);
            string? xml = pages.Get(target);
            return Tamper(target, xml ?? "") ?? (xml is null ? (404, "") : (200, xml));
        });
        _serving = Task.Run(() => Server.RunAsync(_stop.Token));
        ClientCertificate.Store(CertificatePath, ClientCertificate.Make(DateTimeOffset.FromUnixTimeMilliseconds(StartUtcMs)));
        Link = new ItronLink(Folder.Root, this)
        {
            Pace = TimeSpan.Zero,
            Timeout = timeout ?? TimeSpan.FromMinutes(2),
            Warn = Warnings.Enqueue,
        };
    }

    public TempFolder Folder { get; } = new();

    public string CertificatePath => Folder.PathOf(ClientCertificate.FileName);

    public string ClientLfdi => ClientCertificate.Parse(File.ReadAllText(CertificatePath), "").Lfdi;

    public ItronServer Server { get; }

    public ItronLink Link { get; }

    public string Address { get; set; }

    public MeterIdentity Identity { get; set; } = MeterIdentity.Of(1);

    /// <summary>Used for one handshake each, before <see cref="Identity"/>.</summary>
    public ConcurrentQueue<MeterIdentity> NextIdentities { get; } = [];

    public ConcurrentQueue<string> Requests { get; } = [];

    public ConcurrentQueue<string> Warnings { get; } = [];

    public long UtcMs { get; set; } = StartUtcMs;

    public long MeterAheadMs { get; set; }

    public Func<long, Totals> Home { get; set; } = Jagged;

    /// <summary>Given a request and the right XML, another answer; or null for the right one.</summary>
    public Func<string, string, (int, string)?> Tamper { get; set; } = (_, _) => null;

    /// <summary>A home whose power leaps at each quarter-hour, so that no estimate could match it.</summary>
    public static Totals Jagged(long utcMs)
    {
        (long rounds, long intoMs) = Math.DivRem(utcMs - StartUtcMs + (100 * PatternW.Length * 4 * QuarterMs), PatternW.Length * QuarterMs);
        long Wh(int sign) => PatternW
            .Select((w, i) => Math.Max(0, sign * w) * ((rounds * QuarterMs) + Math.Clamp(intoMs - (i * QuarterMs), 0, QuarterMs)))
            .Sum() / HourMs;
        return new Totals(Wh(1), Wh(-1), PatternW[intoMs / QuarterMs]);
    }

    public static (int, string) With(string xml, string element, object value) =>
        (200, Regex.Replace(xml, $"<{element}>[^<]*<", $"<{element}>{value}<"));

    public static (int, string) Without(string xml, string element) => (200, Regex.Replace(xml, $"<{element}>[^<]*</{element}>", ""));

    public long NowMs() => UtcMs - StartUtcMs;

    /// <summary>One poll, by a core whose last readings were taken at a given time, or that has none.</summary>
    public UtilityPoll Poll(long knownUtcMs = 0, string lfdi = "")
    {
        var poll = new UtilityPoll { Address = Address, Lfdi = knownUtcMs == 0 ? lfdi : Identity.Lfdi, OffsetMs = StartUtcMs };
        if (knownUtcMs != 0)
        {
            (poll.Delivered.KnownUtcMs, poll.Delivered.KnownWh) = (knownUtcMs, Home(knownUtcMs).DeliveredWh);
            (poll.Received.KnownUtcMs, poll.Received.KnownWh) = (knownUtcMs, Home(knownUtcMs).ReceivedWh);
        }

        Link.Start(poll);
        Wait();
        return poll;
    }

    public void Wait() => Assert.IsTrue(SpinWait.SpinUntil(Link.IsDone, TimeSpan.FromMinutes(5)), "the poll never ended");

    public void Dispose()
    {
        Link.Dispose();
        _stop.Cancel();
        _serving.Wait();
        _listener.Dispose();
        _stop.Dispose();
        Folder.Dispose();
    }
}

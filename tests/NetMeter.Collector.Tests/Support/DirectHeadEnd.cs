using NetMeter.Collector.Fleet;
using NetMeter.Collector.Keys;
using NetMeter.Collector.Protocol;
using NetMeter.Collector.Storage;

namespace NetMeter.Collector.Tests.Support;

/// <summary>The collector's steps without a broker or a thread, on a clock in the test's hands.</summary>
internal sealed class DirectHeadEnd : TimeProvider, IDisposable
{
    private readonly Roster _roster = new();
    private readonly KeyRing _keys;
    private readonly MessageReader _reader;
    private readonly Database _database;

    public DirectHeadEnd(string location, KeyRing? keys = null)
    {
        Location = location;
        _keys = keys ?? VirtualMeter.Keys;
        _reader = new MessageReader(_keys, allowUnsigned: false);
        _database = Database.Open(location, create: true);
        Fleet = new FleetReader(location, this);
    }

    public string Location { get; }

    public FleetReader Fleet { get; }

    public long NowMs { get; set; } = DateTimeOffset.UtcNow.ToUnixTimeMilliseconds();

    public override DateTimeOffset GetUtcNow() => DateTimeOffset.FromUnixTimeMilliseconds(NowMs);

    /// <summary>Lets a meter run, and stores all that it has published since the last time and not lost.</summary>
    public void Run(VirtualMeter meter, double minutes)
    {
        meter.Run(TimeSpan.FromMinutes(minutes));
        NowMs += (long)(minutes * TimeSpan.MillisecondsPerMinute);
        Store(meter.Link.Sent.Where(message => Topics.Parse(message.Topic) is not null && !meter.Link.Loses(message)));
        meter.Link.Sent.Clear();
    }

    public void Store(IEnumerable<Published> published, bool retained = false)
    {
        List<Message> messages = [.. published.Select(message => _reader.Read(message.Topic, message.Payload) switch
        {
            Rejected rejected => rejected with { Topic = message.Topic },
            MeterState state => state with { Retained = retained },
            Message other => other,
        })];
        MessageStore.Store(_database, messages, NowMs, _roster.Sightings(messages, NowMs));
    }

    /// <summary>Gives a meter the requests and the waiting commands that are due, and returns how many commands those were.</summary>
    public int Pass(VirtualMeter meter)
    {
        byte[] key = _keys.KeyOf(meter.Id);
        foreach (Resend resend in new GapFinder(waitMs: 1).Pass(_database, NowMs))
        {
            meter.Link.Inbox.Enqueue(
                CommandPayload.Build(key, resend.Device, resend.Epoch, CommandPayload.IdAt(NowMs, resend.Stream), resend.Command));
        }

        List<DueCommand> due = CommandQueue.Pass(_database, NowMs);
        due.ForEach(c => meter.Link.Inbox.Enqueue(CommandPayload.Now(key, c.Device, c.Epoch, c.Id, c.Command, c.MeterUnixSeconds)));
        return due.Count;
    }

    /// <summary>A pass and then a minute's messages, so many times.</summary>
    public void Serve(VirtualMeter meter, int minutes)
    {
        for (int minute = 0; minute < minutes; minute++)
        {
            Pass(meter);
            Run(meter, 1);
        }
    }

    public void Queue(string device, string command, double hours = 24) =>
        CommandQueue.Add(_database, [new(device, command)], NowMs, NowMs + (long)(hours * TimeSpan.MillisecondsPerHour));

    /// <summary>The codes of a meter's problems, with spaces between.</summary>
    public string Problems(string device) => string.Join(' ', Fleet.Meter(device)!.Summary.Problems.Select(problem => problem.Code));

    public string Results(string device) => string.Join(' ', Fleet.Commands(device).Select(command => command.Result));

    public void Dispose()
    {
        Fleet.Dispose();
        _database.Dispose();
    }
}

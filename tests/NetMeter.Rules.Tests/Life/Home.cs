using NetMeter.Core.Billing;
using NetMeter.Core.Tests.Support;
using NetMeter.Core.Text;
using static NetMeter.Core.Tests.Support.Bench;

namespace NetMeter.Rules.Tests.Life;

/// <summary>A solar home on a bench. Its meters follow true time, whatever the board believes and whether it is on or not.</summary>
internal sealed class Home
{
    public const string Recs = "rec.payment = monthly\nrec.price = 0.04\n";
    public const string Garden = "garden.share-percent = 10\ngarden.rate = 0.1\n";
    public const string Remote = "mqtt.url = mqtt://broker\nid = roof\nhomeassistant = off\nmqtt.pace-ms = 0\nkey = " + Key + "\n";
    private const string Key = "000102030405060708090a0b0c0d0e0f";

    private readonly long[] _wattMs = [5000 * 1000 * Hour, 7000 * 1000 * Hour, 9000 * 1000 * Hour];
    private int _commands;

    public Home(string start, string settings = "", string? tariff = null, string meters = BothMeters)
    {
        Bench = new Bench(start, meters + settings, tariff);
        Bench.Net.ShowSerial(11);
        Bench.Bus.Production.ShowSerial(22);
        Show();
    }

    public Bench Bench { get; }

    public Core.Device Device => Bench.Device;

    public long LoadW { get; set; } = 1000;

    /// <summary>From 15:00 to 23:00 UTC, which is daytime in Denver.</summary>
    public long SolarW { get; set; } = 5000;

    public string Now => Core.Time.TimeText.Utc(Bench.Clocks.UtcMs);

    /// <summary>The statements that stand.</summary>
    public Statement[] Bills => [.. All.Where(statement => !statement.Void)];

    public Statement[] All => [.. Enumerable.Range(1, (int)Device.LastStatementSeq).Select(i => Device.Statement(i)).OfType<Statement>()];

    /// <summary>What a customer would compare: all of a statement but its number and its marks of estimate.</summary>
    public static string Summary(Statement s) =>
        $"{s.FromDay}-{s.ToDay} {s.Tariff} {s.Election} occupant {s.Occupant}"
        + $"{(s.Vacant ? " vacant" : "")}{(s.Incomplete ? " incomplete" : "")}: "
        + string.Join(", ", StatementLines.Of(s).Concat(StatementLines.OfRec(s))
            .Where(line => !line.Name.StartsWith("Estimated", StringComparison.Ordinal)).Select(line => $"{line.Name} {line.Value}"));

    public static string Tariff(string name, string price, string zone = Books.Head) =>
        zone.Replace("name = test", $"name = {name}", StringComparison.Ordinal)
        + $"period all = {price}\nfee Service = 5 per cycle, no offset\n";

    public Home Boot()
    {
        Bench.Boot();
        return this;
    }

    public string Do(string command) => Bench.Do(command);

    public Home RunTo(string time, long stepMs = Quarter) => Run(At(time) - Bench.Clocks.UtcMs, stepMs);

    public Home Run(long durationMs, long stepMs = Quarter)
    {
        for (; durationMs > 0; durationMs -= stepMs)
        {
            Pass(Math.Min(stepMs, durationMs)).Bench.Tick();
        }

        return this;
    }

    /// <summary>Lets time pass with the board off.</summary>
    public Home Pass(long durationMs)
    {
        while (durationMs > 0)
        {
            long stepMs = Math.Min(durationMs, Hour - (Bench.Clocks.UtcMs % Hour));
            long solarW = Bench.Clocks.UtcMs % Day / Hour is >= 15 and < 23 ? SolarW : 0;
            _wattMs[LoadW > solarW ? Flow.Delivered : Flow.Received] += Math.Abs(LoadW - solarW) * stepMs;
            _wattMs[Flow.Production] += solarW * stepMs;
            Bench.Clocks.UtcMs += stepMs;
            durationMs -= stepMs;
        }

        Show();
        return this;
    }

    /// <summary>Has the net meter's import register show more than has flowed.</summary>
    public Home Jump(long wh)
    {
        _wattMs[Flow.Delivered] += wh * Hour;
        return this;
    }

    /// <summary>A signed command over MQTT. Returns its acknowledgement.</summary>
    public string Send(string command)
    {
        string body = $"{{\"v\":1,\"device\":\"roof\",\"epoch\":{Device.Epoch},\"id\":{++_commands},\"command\":\"{command}\"";
        byte[] signed = Utf8.Encode("netmeter/roof/commands\n" + body);
        byte[] digest = Bench.Crypto.HmacSha256(Numbers.ParseHex(Key)!, signed, signed.Length);
        Bench.Broker.Commands.Add(new TextBuffer(0).Add(body + ",\"sig\":\"").AddHex(digest).Add("\"}").ToBytes());
        Bench.Tick();
        Bench.Tick();
        return Bench.Broker.Last("acks");
    }

    public void AssertBillsEqual(Home other) =>
        Assert.AreEqual(string.Join('\n', other.Bills.Select(Summary)), string.Join('\n', Bills.Select(Summary)));

    /// <summary>Repeats an action with the power cut at ever later bytes of its writes, until it gets through.</summary>
    public static void CutPowerThroughout(Func<Home> prepare, Action<Home> act, Action<Home> check, int stride = 97)
    {
        for (int bytes = 0; ; bytes += stride)
        {
            Home home = prepare();
            home.Bench.Files.BytesUntilCut = bytes;
            try
            {
                act(home);
                Assert.IsGreaterThan(0, bytes, "the action wrote nothing");
                return;
            }
            catch (PowerCutException)
            {
                check(home.Boot());
            }
        }
    }

    private void Show()
    {
        Bench.Net.Show(_wattMs[Flow.Delivered] / Hour, _wattMs[Flow.Received] / Hour);
        Bench.Bus.Production.Show(_wattMs[Flow.Production] / Hour, 0);
        long solarW = Bench.Clocks.UtcMs % Day / Hour is >= 15 and < 23 ? SolarW : 0;
        Bench.Net.Put(8, 2, LoadW - solarW);
        Bench.Bus.Production.Put(8, 2, solarW);
    }
}

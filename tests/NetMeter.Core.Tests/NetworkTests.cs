using NetMeter.Core.Billing;
using NetMeter.Core.Configuration;
using NetMeter.Core.Events;
using NetMeter.Core.Modbus;
using NetMeter.Core.Polling;
using NetMeter.Core.Ports;
using NetMeter.Core.Tests.Support;
using static NetMeter.Core.Tests.Support.Bench;

namespace NetMeter.Core.Tests;

/// <summary>Meters on the network: shared connections, hosts that are slow, dead or wrong, and inverters that sleep.</summary>
[TestClass]
public class NetworkTests
{
    private const string OneHost = BothMeters + "net.address = tcp://inverter:1\nproduction.address = TCP://Inverter:1/\n";
    private const string TwoHosts = BothMeters + "net.address = tcp://meter:1\nproduction.address = tcp://inverter:2\n";

    [DataRow("tcp")]
    [DataRow("rtu+tcp")]
    [TestMethod]
    public void Units_0_and_255_of_one_host_share_one_connection_across_a_change_of_settings(string scheme)
    {
        string address = ".address = " + scheme + "://inverter:1\n";
        Bench bench = Start(
            BothMeters + "net" + address + "production" + address + "net.unit = 0\nproduction.unit = 255\nwifi.ssid = home",
            out TestNetwork hosts);
        hosts.First.IsModbusTcp = scheme == "tcp";
        TestMeter net = hosts.First.Add(0);
        TestMeter production = hosts.First.Add(255);
        bench.Boot().Live(5 * Second);
        net.Show(30, 20);
        production.Show(50, 0);
        bench.Do("set poll-seconds = 5");
        bench.Live(20 * Second);
        Check.Equal(302_050, (10_000 * bench.TotalWh()) + (100 * bench.TotalWh(Flow.Received)) + bench.TotalWh(Flow.Production));
        Check.Equal(1, hosts.First.Connections);
        Check.Equal("inverter 1 home", hosts.LastAsked);
        bench.Do("set\nnet.address =\nnet.unit =\nproduction.meter = none\nproduction.map =");
        Check.Equal(0, hosts.First.OpenConnections);
    }

    [DataRow("slow")]
    [DataRow("half open")]
    [DataRow("never connects")]
    [DataRow("a silent unit of the same host")]
    [TestMethod]
    public void A_troubled_host_delays_no_poll_of_the_other_meter(string trouble)
    {
        Bench bench = Start(trouble.Length > 20 ? OneHost : TwoHosts, out TestNetwork hosts);
        hosts.First.Units[2] = null;
        hosts.Second.ReplyMs = trouble == "slow" ? 14_000 : 20;
        hosts.Second.NeedsSettleMs = trouble == "half open" ? int.MaxValue : 0;
        hosts.Second.Accepts = trouble == "never connects" ? TcpState.Connecting : TcpState.Open;
        bench.Boot().Live(20 * Second);
        for (long roundMs = 20 * Second; roundMs <= 2 * Minute; roundMs += 10 * Second)
        {
            bench.Live(roundMs + 500 - bench.Clocks.NowMs());
            Assert.IsTrue(bench.Device.Poller.Meters[0]!.AnsweredAtMs >= roundMs, roundMs.ToString());
        }

        Check.Equal(trouble == "slow" ? 0 : 1, bench.HasFault(Faults.ProductionSilent) ? 1 : 0);
        Check.Equal(1, hosts.First.Connections);
        Check.Has("\"health\":\"ok\"", bench.Ask("check json"));
    }

    [TestMethod]
    public void A_quarter_hours_read_does_not_wait_for_a_host_that_has_died()
    {
        Bench bench = Start(TwoHosts, out TestNetwork hosts, "2023-06-06 12:13");
        bench.Boot().Live(15 * Second);
        hosts.Second.IsHalfOpen = true;
        hosts.Second.Accepts = TcpState.Connecting;
        bench.Live(106 * Second);
        Check.Equal(At("2023-06-06 12:15"), bench.LastRead().EndUtcMs);
    }

    /// <summary>As Huawei's inverters are described: deaf for a second after a connection, and then seconds over each reply.</summary>
    [TestMethod]
    public void Two_meters_of_a_host_that_is_slower_than_the_poll_are_both_read()
    {
        Bench bench = Start(OneHost, out TestNetwork hosts);
        hosts.First.NeedsSettleMs = 1000;
        hosts.First.ReplyMs = 12_000;
        bench.Boot().Live(2 * Minute);
        hosts.First.Units[1]!.Show(30, 0);
        hosts.First.Units[2]!.Show(50, 0);
        bench.Live(2 * Minute);
        Check.Equal(3050, (100 * bench.TotalWh()) + bench.TotalWh(Flow.Production));
        Check.Equal(0, ((BusMeter)bench.Device.Poller.Meters[0]!).Modbus.Counts[(int)BusResult.Timeout]);
        Check.Equal(1, hosts.First.Connections);
    }

    /// <summary>Clients that take the next reply for the answer have been seen to stay one behind for good.</summary>
    [TestMethod]
    public void A_host_that_turns_slow_is_waited_for_and_its_late_reply_passed_over()
    {
        Bench bench = Start(OneHost, out TestNetwork hosts);
        hosts.First.Units[2]!.Show(60, 0);
        bench.Boot().Live(5 * Second);
        hosts.First.ReplyMs = 4000;
        hosts.First.Units[1]!.Show(30, 0);
        bench.Live(Minute);
        Check.Equal(3000, (100 * bench.TotalWh()) + bench.TotalWh(Flow.Production));
        Check.Equal(0, bench.Device.ActiveFaults() & (Faults.NetSilent | Faults.ProductionSilent));
        Check.Equal(1, hosts.First.Connections);
    }

    [DataRow(0)]
    [DataRow(1)]
    [TestMethod]
    public void A_connection_that_is_dropped_or_half_open_is_replaced(int halfOpen)
    {
        Bench bench = Start(TwoHosts, out TestNetwork hosts);
        bench.Boot().Live(15 * Second);
        hosts.First.IsHalfOpen = halfOpen == 1;
        hosts.First.HasHungUp = halfOpen == 0;
        hosts.First.Units[1]!.Show(30, 0);
        bench.Live(40 * Second);
        Check.Equal(30, bench.TotalWh());
        Check.Equal(21, (10 * hosts.First.Connections) + hosts.First.OpenConnections);
        long[] counts = ((BusMeter)bench.Device.Poller.Meters[0]!).Modbus.Counts;
        Check.Equal(halfOpen, counts[(int)BusResult.Timeout] + counts[(int)BusResult.PortDown]);
        Check.Equal(0, bench.CountEvents(EventCode.MeterSilent));
    }

    [DataRow(2, "wifi.ssid")]
    [DataRow(3, "unknown host")]
    [DataRow(4, "Nothing listens on that port")]
    [DataRow(5, "host unreachable")]
    [DataRow(6, "one connection only")]
    [DataRow(-1, "whether it needs rtu+tcp://")]
    [DataRow(-2, "not Modbus TCP")]
    [TestMethod]
    public void A_wrong_address_or_port_gets_its_cause(int state, string cause)
    {
        Bench bench = Start(TwoHosts, out TestNetwork hosts);
        hosts.First.Accepts = state < 0 ? TcpState.Open : (TcpState)state;
        hosts.First.Mangle = (request, reply) => state == -1 ? new byte[0] : TestWire.Hex("48 54 54 50 2F 31 2E 31 20 34 30 30");
        bench.Boot().Live(40 * Second);
        Assert.IsTrue(bench.HasFault(Faults.NetSilent));
        Check.Has(cause, bench.Device.Advice(Faults.NetSilent));
        Check.Has("tcp://meter:1", bench.Device.Advice(Faults.NetSilent));
        Assert.IsTrue(hosts.First.OpenConnections <= 1);
    }

    [DataRow("2023-06-06 20:30", 3000, 1)]
    [DataRow("2023-06-06 12:00", 40, 1)]
    [DataRow("2023-06-06 12:00", 3000, 0)]
    [TestMethod]
    public void An_inverter_may_sleep_for_a_night_if_it_was_fading_or_it_is_dark(string time, int lastW, int sleeps)
    {
        Bench bench = Start(TwoHosts + "poll-seconds = 900", out TestNetwork hosts, time);
        hosts.Second.Units[2]!.Put(8, 2, lastW);
        bench.Boot().Live(Minute);
        hosts.Second.Units[2]!.Failure = BusResult.Refused;
        bench.Live(Hour);
        Check.Equal(1 - sleeps, bench.CountEvents(EventCode.MeterSilent));
        Check.Equal(1 - sleeps, bench.HasFault(Faults.ProductionSilent) ? 1 : 0);
        Check.Has(sleeps == 1 ? ": asleep" : ": silent", bench.Ask("status"));
        Check.Has("request refused", sleeps == 1 ? bench.Ask("check json") : bench.Device.Advice(Faults.ProductionSilent));
        bench.Pass(20 * Hour);
        bench.Live(Minute);
        Assert.IsTrue(bench.HasFault(Faults.ProductionSilent));
        hosts.Second.Units[2]!.Failure = BusResult.Ok;
        bench.Live(Quarter);
        Check.Equal(11, (10 * bench.CountEvents(EventCode.MeterSilent)) + bench.CountEvents(EventCode.MeterBack));
    }

    [TestMethod]
    public void A_scan_finds_a_hosts_units_on_the_connection_that_it_has_and_lets_go_of_another()
    {
        Bench bench = Start(OneMeter + "net.address = tcp://meter:1", out TestNetwork hosts);
        hosts.First.Add(200).Put(0x48, 4, 0);
        hosts.First.Units[200]!.Put(0x34, 2, 0);
        hosts.Second.Accepts = TcpState.Refused;
        bench.Boot().Terminal.Input.Add("scan tcp://meter:1 200\rscan tcp://other:2\r");
        for (int tick = 0; tick < 1500; tick++)
        {
            bench.Live(50);
        }

        Check.Has("unit 200 answers at tcp://meter:1; may be:", bench.Terminal.Output.ToString());
        Check.Has("Found 0; connection refused. Nothing listens", bench.Terminal.Output.ToString());
        Check.Equal(1, hosts.First.Connections);
        Check.Equal(1, bench.Device.Poller.Lines.All.Length - 1 + hosts.Second.OpenConnections);
    }

    [DataRow("tcp://192.168.1.20", "tcp://192.168.1.20:502")]
    [DataRow("RTU+TCP://EW11.local:8899/", "rtu+tcp://ew11.local:8899")]
    [DataRow("tcp://[fe80::1]:1502", "tcp://[fe80::1]:1502")]
    [TestMethod]
    public void An_address_is_read(string text, string expected) => Check.Equal(expected, MeterAddress.Parse(text).ToString());

    [DataRow("net.address = 192.168.1.20:502", 1, "write tcp://HOST:PORT")]
    [DataRow("net.address = http://meter", 1, "write tcp://HOST:PORT")]
    [DataRow("net.address = tcp://:502", 1, "write tcp://HOST:PORT")]
    [DataRow("net.address = tcp://meter:502/1", 1, "write tcp://HOST:PORT")]
    [DataRow("net.address = tcp://meter:70000", 1, "65535")]
    [DataRow("net.address = tcp://192.168.1.050", 1, "leading zeros")]
    [DataRow("net.address = tcp://192.168.20", 1, "four numbers")]
    [DataRow("net.unit = 0", 1, "between 1 and 247")]
    [DataRow("net.meter = s0\nnet.address = tcp://meter", 2, "has no address")]
    [DataRow("net.address = tcp://a\nproduction.meter = sdm120\nproduction.address = rtu+tcp://a", 0, "two protocols")]
    [TestMethod]
    public void A_wrong_address_is_refused(string text, int line, string cause) => Check.Refused(line, cause, () => Settings.Parse(text));

    private static Bench Start(string settings, out TestNetwork hosts, string time = "2023-06-06 12:00")
    {
        var bench = new Bench(time, settings);
        bench.Network = hosts = new TestNetwork(bench.Clocks);
        hosts.First.Add(1);
        hosts.First.Add(2);
        hosts.Second.Add(2);
        return bench;
    }
}

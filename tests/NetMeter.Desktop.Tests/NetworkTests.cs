using System.Net;
using System.Net.Sockets;
using NetMeter.Core;
using NetMeter.Core.Billing;
using NetMeter.Core.Events;
using NetMeter.Core.Ports;
using NetMeter.Core.Registers;
using NetMeter.Desktop.Network;
using NetMeter.Testing;

namespace NetMeter.Desktop.Tests;

/// <summary>The whole firmware, in real time, on real sockets of loopback.</summary>
[TestClass]
public sealed class NetworkTests
{
    [TestMethod]
    [DataRow("tcp")]
    [DataRow("rtu+tcp")]
    public void A_net_meter_and_two_inverters_are_read_from_pymodbus(string scheme)
    {
        using var server = new PymodbusServer(scheme);
        string Meter(string role, string profile, int unit) =>
            $"{role}.meter = {profile}\n{role}.unit = {unit}\n{role}.address = {server.Address}\n";
        using var site = new Site(Meter("net", "em340", 6) + Meter("production", "sunspec", 101) + Meter("production2", "sunspec", 103));

        site.RunUntil(() => site.Events().Count(entry => entry.Code == EventCode.BaselineSet) == 4);
        server.Show("after");

        site.RunUntil(() => site.Totals() == (1000, 500, 2000));
        Assert.AreEqual(0, site.Device.ActiveFaults() & (Faults.NetSilent | Faults.ProductionSilent));
    }

    [TestMethod]
    [DataRow("", "connection refused")]
    [DataRow("SSH-2.0-OpenSSH_9.2\r\n", "not Modbus TCP")]
    [DataRow("hang up", "connection closed by the host")]
    public void A_wrong_port_gets_its_cause(string answer, string cause)
    {
        // A port that is bound and not listening refuses connections, and no other test can take it.
        using var port = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        port.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        List<Socket> clients = [];
        if (answer.Length > 0)
        {
            port.Listen();
        }

        using var site = new Site($"net.address = tcp://{port.LocalEndPoint}");
        site.RunUntil(() =>
        {
            if (answer.Length > 0 && port.Poll(0, SelectMode.SelectRead))
            {
                clients.Add(port.Accept());
                Action act = answer == "hang up" ? clients[^1].Close : () => clients[^1].Send(System.Text.Encoding.ASCII.GetBytes(answer));
                act();
            }

            return (site.Device.ActiveFaults() & Faults.NetSilent) != 0;
        });

        Assert.Contains($"tcp://{port.LocalEndPoint} gives no reading ({cause})", site.Device.Advice(Faults.NetSilent));
        clients.ForEach(client => client.Dispose());
    }

    private sealed class Site : IDisposable
    {
        private readonly TempFolder _folder = new();
        private readonly FolderStore _files;

        public Site(string settings)
        {
            _files = new FolderStore(_folder.Root);
            var ports = new DevicePorts(new SystemMonotonicClock(), _files, new SystemCrypto())
            {
                Network = new SystemNetwork(),
                Rtc = new SystemRealTimeClock(_files, TimeProvider.System),
            };
            Device = new Device(ports, $"{settings}\npoll-seconds = 1\nmax-power-kw = 10000\nbus.pause-ms = 0");
        }

        public Device Device { get; }

        public IEnumerable<DeviceEvent> Events() =>
            Enumerable.Range(1, (int)Device.LastEventSeq).Select(seq => Device.Event(seq)).OfType<DeviceEvent>();

        public (long Delivered, long Received, long Production) Totals()
        {
            IntervalRead read = Device.Registers();
            return (read.TotalWh(Flow.Delivered), read.TotalWh(Flow.Received), read.TotalWh(Flow.Production));
        }

        public void RunUntil(Func<bool> condition) => ChildProcess.WaitUntil(
            () =>
            {
                Device.Tick();
                return condition();
            },
            () => $"{Totals()}: {string.Join("; ", Events().Select(entry => entry.Describe()))}");

        public void Dispose()
        {
            Device.Shutdown();
            _files.Dispose();
            _folder.Dispose();
        }
    }
}

using NetMeter.Core.Ports;

namespace NetMeter.Core.Modbus;

/// <summary>
/// The one connection to a host, which all its meters share: many inverters take no second one. It is made when a request needs it.
/// </summary>
internal sealed class NetworkLine : FramedLine
{
    /// <summary>A board may have to join Wi-Fi first.</summary>
    private const int ConnectMs = 40_000;

    /// <summary>Huawei's inverters ignore what comes in the first second, and take up to 15 for a reply.</summary>
    private const int SettleMs = 1000;
    private const int MaxTimeoutMs = 15_000;
    private const int MinTimeoutMs = 3000;

    /// <summary>A connection that times out, and has had no reply for this long, may be half open.</summary>
    private const int DeadMs = 12_000;

    public readonly MeterAddress Address;

    /// <summary>Holds the Wi-Fi settings.</summary>
    public BrokerOptions Wifi;

    private readonly INetwork? _network;
    private readonly TcpFraming? _tcp;
    private ITcpConnection? _connection;

    /// <summary>Connecting or Open while there is a connection; otherwise why the last one ended.</summary>
    private TcpState _state = TcpState.Closed;

    private bool _isUsed;
    private bool _wasForeign;
    private long _connectByMs;
    private long _repliedAtMs;
    private int _leastTimeoutMs;

    /// <summary>The host's slowest reply, or -1. A silent unit on a quick host must not cost its neighbours 15 s.</summary>
    private long _slowestMs = -1;

    public NetworkLine(MeterAddress address, DevicePorts ports, BrokerOptions wifi)
        : base(address.Scheme == MeterAddress.Tcp ? new TcpFraming() : new RtuFraming(), ports.Monotonic)
    {
        Address = address;
        Wifi = wifi;
        _network = ports.Network;
        _tcp = Framing as TcpFraming;
    }

    public override void Configure(int baud, BusParity parity, int stopBits, int timeoutMs, int pauseMs)
    {
        _leastTimeoutMs = (int)Exact.Max(MinTimeoutMs, timeoutMs);
        PauseMs = pauseMs;
    }

    public override long SilenceCostMs(long nowMs) =>
        Exact.Max(PauseMs, Framing.OwedUntilMs - nowMs) + Patience() + (_tcp == null ? MinQuietMs + SettleMs : 0);

    /// <summary>Some hosts close the connection when asked for a unit that they lack.</summary>
    public override bool IsOutOfReach(BusResult result) =>
        _wasForeign || (result == BusResult.PortDown && (_network == null || _state != TcpState.Closed));

    public void Close()
    {
        _connection?.Close();
        _connection = null;
        _state = _state == TcpState.Open ? TcpState.Closed : _state == TcpState.Connecting ? TcpState.Unreachable : _state;
    }

    public override string Cause(BusResult result) =>
        result == BusResult.Corrupt && _wasForeign ? "not Modbus TCP"
        : result != BusResult.PortDown ? base.Cause(result)
        : _network == null ? "no network adapter"
        : _state switch
        {
            TcpState.NoNetwork => "no Wi-Fi",
            TcpState.UnknownHost => "unknown host",
            TcpState.Refused => "connection refused",
            TcpState.Closed or TcpState.Open => "connection closed by the host",
            _ => "host unreachable",
        };

    public override string Advice(BusResult result) =>
        result == BusResult.Refused ? "Check its unit and its profile, or use scan " + Address.ToString() + "."
        : result != BusResult.PortDown ? "The host takes the connection. Check the port, the unit, and whether it needs "
            + (_tcp == null ? MeterAddress.Tcp : MeterAddress.RtuOverTcp) + "://."
        : _network == null ? "This host cannot reach meters on a network."
        : _state switch
        {
            TcpState.NoNetwork => "Check wifi.ssid and wifi.password.",
            TcpState.UnknownHost => "Check the host's name, or give its IP address.",
            TcpState.Refused => "Nothing listens on that port. Check the port, and that Modbus TCP is switched on in the device.",
            TcpState.Closed or TcpState.Open => "Check the port. Many inverters take one connection only: stop other readers.",
            _ => "Check the address, and that the device is on and in this network.",
        };

    protected override BusResult Open()
    {
        long nowMs = Clock.NowMs();
        if (_network == null)
        {
            return BusResult.PortDown;
        }

        if (_connection == null)
        {
            _connection = _network.Connect(Address.Host, Address.Port, Wifi.WifiSsid, Wifi.WifiPassword);
            _connectByMs = nowMs + ConnectMs;
            _isUsed = false;
            Framing.Length = 0;
            _repliedAtMs = -1;
        }

        if (_repliedAtMs < 0)
        {
            // The cause of the last failure stands until this attempt has its own.
            TcpState state = _connection.State();
            if (state == TcpState.Connecting && nowMs < _connectByMs)
            {
                DueMs = nowMs + (10 * LookMs);
                return Pending;
            }

            _state = state;
            if (state != TcpState.Open)
            {
                return BusResult.PortDown;
            }

            _repliedAtMs = nowMs;
            SendAtMs = Exact.Max(SendAtMs, nowMs + SettleMs);
        }

        TimeoutMs = IsHurried ? _leastTimeoutMs : Patience();
        return BusResult.Ok;
    }

    protected override IBytePort Stream() => _connection!;

    /// <summary>Hosts drop an idle connection, and that is no failure.</summary>
    protected override BusResult Reopen()
    {
        Close();
        DueMs = 0;
        return _isUsed ? Pending : BusResult.PortDown;
    }

    protected override int TransferMs(int bytes) => 0;

    protected override void Ended(BusResult result, long nowMs)
    {
        _isUsed = true;
        bool answered = result == BusResult.Ok || result == BusResult.Refused;
        bool heard = answered || (result == BusResult.Timeout && nowMs - AskedAtMs < TimeoutMs);
        _slowestMs = answered ? Exact.Max(_slowestMs, nowMs - AskedAtMs) : _slowestMs;
        if (_tcp != null)
        {
            _slowestMs = _tcp.SawLateReply ? MaxTimeoutMs : _slowestMs;
            heard |= _tcp.SawLateReply;
            _wasForeign = _tcp.IsBroken;
            _tcp.SawLateReply = _tcp.IsBroken = false;
        }

        _repliedAtMs = heard ? nowMs : _repliedAtMs;
        bool isDead = result == BusResult.PortDown || _wasForeign || nowMs - _repliedAtMs >= DeadMs;

        // RTU frames have no transaction id, so only a new connection is rid of a reply that is on its way.
        if (isDead || (_tcp == null && !heard))
        {
            Close();
            _slowestMs = isDead ? -1 : _slowestMs;
            QuietUntilMs = nowMs + MinQuietMs;
        }
    }

    private int Patience() => _slowestMs < 0 ? MaxTimeoutMs : (int)Exact.Min(MaxTimeoutMs, Exact.Max(_leastTimeoutMs, 4 * _slowestMs));
}

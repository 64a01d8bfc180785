using NetMeter.Core.Ports;

namespace NetMeter.Core.Terminal;

/// <summary>
/// Moves the console's bytes. A tick takes at most one line and makes at most one piece of output, and sends only what the port has
/// room for, so a slow or absent terminal never delays metering.
/// </summary>
internal sealed class ConsoleSession : IConsole
{
    private const int InputBytes = 128;
    private const int SendBytes = 64;
    private const int SendsPerTick = 8;

    private readonly IConsolePort _port;
    private readonly Page _page = new();
    private readonly LineEditor _editor = new();
    private readonly Dialogue _dialogue;
    private readonly IecReadout _readout;

    /// <summary>Typed ahead. What does not fit stays in the port.</summary>
    private readonly byte[] _input = new byte[InputBytes];
    private int _inputStart;
    private int _inputCount;
    private int _sent;
    private Report? _report;

    /// <summary>The last tick got somewhere, so the next may too.</summary>
    private bool _moving;

    public ConsoleSession(Device device, IConsolePort port, ICrypto crypto, long nowMs)
    {
        _port = port;
        _dialogue = new Dialogue(device, new Login(device, crypto, nowMs), _page);
        _readout = new IecReadout(device);
        port.Configure(device.Settings.ConsoleBaud);
        _dialogue.Greet(nowMs);
    }

    public long DueMs(long nowMs) =>
        _moving ? nowMs : _report != null || _readout.IsActive || _page.Text.Length > 0 ? nowMs + 100 : long.MaxValue;

    public void Tick(long nowMs)
    {
        _moving = false;
        Receive(nowMs);
        if (_page.Text.Length == 0)
        {
            if (_report != null)
            {
                ContinueReport(_report, nowMs);
            }
            else if (_readout.IsActive)
            {
                _readout.Tick(_inputCount > 0 ? TakeInput() : -1, _page, nowMs);
            }
            else if (_inputCount > 0)
            {
                Edit(nowMs);
            }
            else
            {
                return;
            }
        }

        Send();
    }

    private void Receive(long nowMs)
    {
        for (int c; _inputCount < InputBytes && (c = _port.ReadByte()) >= 0;)
        {
            if (c == LineEditor.Interrupt && _report != null)
            {
                _report = null;
                _inputCount = 0;
                _page.EndLine().Line("^C");
                _dialogue.Prompt(nowMs);
                return;
            }

            _input[(_inputStart + _inputCount++) % InputBytes] = (byte)c;
        }
    }

    private int TakeInput()
    {
        int c = _input[_inputStart];
        _inputStart = (_inputStart + 1) % InputBytes;
        _inputCount--;
        _moving = true;
        return c;
    }

    private void Edit(long nowMs)
    {
        Keyed keyed = Keyed.Nothing;
        while (_inputCount > 0 && keyed == Keyed.Nothing)
        {
            keyed = _editor.Feed(TakeInput(), _dialogue.IsSecret ? null : _page.Text, _dialogue.IsAtPrompt);
        }

        if (keyed == Keyed.Nothing)
        {
            return;
        }

        if (keyed != Keyed.Line || !_editor.IsRequest || !_readout.Begin(_editor.Line, _editor.SevenBit, nowMs))
        {
            _page.EndLine();
            _report = _dialogue.Answer(keyed, _editor.Line, nowMs);
        }

        _editor.Line = string.Empty;
        _editor.Reset();
    }

    private void ContinueReport(Report report, long nowMs)
    {
        if (!report.Continue(_page, nowMs))
        {
            _report = null;
            _dialogue.Prompt(nowMs);
        }
    }

    private void Send()
    {
        for (int i = 0; i < SendsPerTick && _sent < _page.Text.Length; i++)
        {
            int count = _port.Write(_page.Text.Bytes, _sent, (int)Exact.Min(SendBytes, _page.Text.Length - _sent));
            if (count <= 0)
            {
                return;
            }

            _sent += count;
            _moving = true;
        }

        if (_sent > 0 && _sent == _page.Text.Length)
        {
            _page.Clear();
            _sent = 0;
        }
    }
}

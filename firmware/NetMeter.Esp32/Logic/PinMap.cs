using NetMeter.Core;

namespace NetMeter.Esp32.Logic;

/// <summary>What a GPIO is wired to, in the order of <see cref="PinMap.Keys"/>. Those up to the watchdog are outputs.</summary>
internal enum Signal
{
    BusTx,
    BusDriverEnable,
    ConsoleTx,
    RtcData,
    RtcClock,
    Led,
    Watchdog,
    BusRx,
    ConsoleRx,
    PulseDelivered,
    PulseReceived,
    PulseProduction,
    PowerFail,
}

/// <summary>A board's pins.txt. The firmware and <c>netmeter flash</c> share this reader; docs/boards.md gives the format.</summary>
internal sealed class PinMap
{
    public const string FileName = "pins.txt";
    public const int MaxBytes = 2048;
    public const int NotWired = -1;

    /// <summary>For a board without a usable file. These two pins are free on every supported module.</summary>
    public const string ConsoleOnly = "module = wroom\nconsole.tx = 14\nconsole.rx = 13\n";

    public const string Keys = "bus.tx bus.de console.tx rtc.sda rtc.scl led watchdog bus.rx console.rx "
        + "pulse.delivered pulse.received pulse.production power-fail module target pulse.counter format";

    private const int SignalCount = (int)Signal.PowerFail + 1;

    /// <summary>The runtime that nanoff installs, or empty.</summary>
    public string Target = "";

    /// <summary>Pulses are counted by the chip's counter, which cannot debounce.</summary>
    public bool HardwareCounter;

    private readonly int[] _pins = new int[SignalCount];
    private string _module = "";

    private PinMap()
    {
    }

    /// <exception cref="BadInputException">The text is not a pin map, or the module cannot be wired so.</exception>
    public static PinMap Parse(string text)
    {
        var map = new PinMap();
        string[] keys = Keys.Split(' ');
        int[] keyLines = new int[keys.Length];
        string[] lines = text.Split('\n');
        for (int line = 1; line <= lines.Length; line++)
        {
            map.ReadLine(lines[line - 1], line, keys, keyLines);
        }

        if (map._module.Length == 0)
        {
            throw new BadInputException("module is missing: wroom, wrover or s3");
        }

        for (int signal = 0; signal < SignalCount; signal++)
        {
            map._pins[signal] = keyLines[signal] == 0 ? NotWired : map._pins[signal];
            map.CheckPin(signal, keys, keyLines[signal]);
        }

        if (!map.Has(Signal.ConsoleTx) || !map.Has(Signal.ConsoleRx))
        {
            throw new BadInputException("console.tx and console.rx are needed");
        }

        // The driver-enable pin is optional, since some transceivers switch by themselves.
        if (map.Has(Signal.BusTx) != map.Has(Signal.BusRx) || map.Has(Signal.RtcData) != map.Has(Signal.RtcClock))
        {
            throw new BadInputException("bus.tx goes with bus.rx, and rtc.sda with rtc.scl");
        }

        return map;
    }

    public int Pin(Signal signal) => _pins[(int)signal];

    public bool Has(Signal signal) => Pin(signal) != NotWired;

    /// <summary>The input-only pins have no pull-up of their own.</summary>
    public bool CanPullUp(Signal signal) => !ModulePins.IsInputOnly(_module, Pin(signal));

    private static int ParsePin(string value, int line)
    {
        int pin = value.Length is 1 or 2 ? 0 : NotWired;
        for (int i = 0; i < value.Length && pin != NotWired; i++)
        {
            pin = value[i] is >= '0' and <= '9' ? (10 * pin) + value[i] - '0' : NotWired;
        }

        return pin != NotWired || value == "none" ? pin : throw new BadInputException(line, "expected a GPIO number, or none");
    }

    private void ReadLine(string text, int line, string[] keys, int[] keyLines)
    {
        int comment = text.IndexOf('#');
        text = comment < 0 ? text : comment == 0 ? "" : text.Substring(0, comment);
        if (text.Trim().Length == 0)
        {
            return;
        }

        string[] parts = text.Split('=');
        if (parts.Length != 2)
        {
            throw new BadInputException(line, "expected key = value");
        }

        string key = parts[0].Trim().ToLower();
        int index = keys.Length - 1;
        while (index >= 0 && keys[index] != key)
        {
            index--;
        }

        if (index < 0 || keyLines[index] != 0)
        {
            throw new BadInputException(line, index < 0 ? "unknown key; the keys are " + Keys : key + " is given twice");
        }

        keyLines[index] = line;
        Set(index, key, parts[1].Trim().ToLower(), line);
    }

    private void Set(int index, string key, string value, int line)
    {
        switch (key)
        {
            case "format":
                _ = value == "1" ? value : throw new BadInputException(line, "this version of NetMeter reads pin maps of format 1 only");
                break;
            case "module":
                _module = value is "wroom" or "wrover" or "s3" ? value : throw new BadInputException(line, "expected wroom, wrover or s3");
                break;
            case "target":
                Target = value.ToUpper();
                break;
            case "pulse.counter":
                HardwareCounter = value == "hardware";
                _ = HardwareCounter || value == "debounced" ? value : throw new BadInputException(line, "expected debounced or hardware");
                break;
            default:
                _pins[index] = ParsePin(value, line);
                break;
        }
    }

    private void CheckPin(int signal, string[] keys, int line)
    {
        int pin = _pins[signal];
        if (pin == NotWired)
        {
            return;
        }

        string problem = ModulePins.Problem(_module, pin, signal <= (int)Signal.Watchdog);
        for (int other = 0; other < signal; other++)
        {
            problem = _pins[other] == pin ? "is also " + keys[other] : problem;
        }

        if (problem.Length > 0)
        {
            throw new BadInputException(line, keys[signal] + ": GPIO" + pin.ToString() + " " + problem);
        }
    }
}

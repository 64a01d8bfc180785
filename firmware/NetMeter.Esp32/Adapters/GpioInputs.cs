using System;
using System.Device.Gpio;
using NetMeter.Core.Ports;
using NetMeter.Esp32.Logic;

namespace NetMeter.Esp32.Adapters;

/// <summary>One pulse input, counted one way or another.</summary>
internal interface IPulseCounter
{
    void Configure(bool bothEdges, int debounceMs);

    long Count();
}

/// <summary>The three pulse inputs, and the power-fail input, which is active low.</summary>
internal sealed class GpioInputs : IPulseInputs, IPowerFailInput
{
    /// <summary>Each read of a pin makes garbage. So it is read after an edge, and once in so many calls in case one was lost.</summary>
    private const int CallsPerRead = 100;

    private readonly GpioController _gpio;
    private readonly PinMap _pins;
    private readonly IPulseCounter?[] _counters = new IPulseCounter?[3];
    private readonly GpioPin? _powerFail;
    private int _callsToRead;
    private bool _failing;

    public GpioInputs(GpioController gpio, PinMap pins)
    {
        _gpio = gpio;
        _pins = pins;
        _powerFail = pins.Has(Signal.PowerFail) ? gpio.OpenPin(pins.Pin(Signal.PowerFail), ModeOf(Signal.PowerFail)) : null;
        if (_powerFail != null)
        {
            _powerFail.ValueChanged += OnPowerEdge;
        }
    }

    public void Configure(int input, bool bothEdges, int debounceMs)
    {
        Signal signal = Signal.PulseDelivered + input;
        if (!_pins.Has(signal))
        {
            return;
        }

        try
        {
            int pin = _pins.Pin(signal);
            ManagedHeap.Compact();
            _counters[input] ??= _pins.HardwareCounter ? new HardwareCounter(pin) : new DebouncedCounter(_gpio, pin, ModeOf(signal));
            _counters[input]!.Configure(bothEdges, debounceMs);
        }
        catch (Exception e) when (e is not OutOfMemoryException)
        {
            // The core then reports the input as silent. Thrown on, this would fail every start before the console is up.
            _counters[input] = null;
        }
    }

    public long Count(int input) => _counters[input] is IPulseCounter counter ? counter.Count() : -1;

    public bool IsFailing()
    {
        if (_powerFail != null && --_callsToRead < 0)
        {
            _callsToRead = CallsPerRead;
            _failing = _powerFail.Read() == PinValue.Low;
        }

        return _failing;
    }

    private void OnPowerEdge(object sender, PinValueChangedEventArgs e) => _callsToRead = 0;

    private PinMode ModeOf(Signal signal) => _pins.CanPullUp(signal) ? PinMode.InputPullUp : PinMode.Input;
}

using System;
using System.Device.Gpio;
using NetMeter.Core.Meters;

namespace NetMeter.Esp32.Adapters;

/// <summary>Counts a contact by GPIO events. The runtime debounces them, since an event does not carry its time.</summary>
internal sealed class DebouncedCounter : IPulseCounter
{
    /// <summary>Of all inputs, which share the runtime's queue.</summary>
    public static long AllEdges;

    private readonly GpioController _gpio;
    private readonly int _pinNumber;
    private readonly PinMode _mode;
    private GpioPin? _pin;
    private int _debounceMs;

    /// <summary>Shared with the event thread. Its levels have already held, so it is given no debounce time of its own.</summary>
    private PulseDebouncer? _levels;

    public DebouncedCounter(GpioController gpio, int pinNumber, PinMode mode)
    {
        _gpio = gpio;
        _pinNumber = pinNumber;
        _mode = mode;
    }

    public void Configure(bool bothEdges, int debounceMs)
    {
        // An open pin keeps its first debounce time.
        if (_pin != null && debounceMs != _debounceMs)
        {
            _gpio.ClosePin(_pinNumber);
            _pin = null;
        }

        bool opening = _pin == null;
        _pin ??= _gpio.OpenPin(_pinNumber, _mode);
        _levels ??= new PulseDebouncer(_pin.Read() == PinValue.High);
        _levels.Configure(bothEdges, 0);
        if (opening)
        {
            _debounceMs = debounceMs;
            _pin.DebounceTimeout = TimeSpan.FromMilliseconds(debounceMs);
            _pin.ValueChanged += OnChange;
        }
    }

    public long Count()
    {
        lock (_levels!)
        {
            return _levels.Count(0);
        }
    }

    private void OnChange(object sender, PinValueChangedEventArgs e)
    {
        lock (_levels!)
        {
            AllEdges++;
            _levels.Change(e.ChangeType == PinEventTypes.Rising, 0);
        }
    }
}

using System;
using System.Device.Gpio;

namespace NetMeter.Esp32.Adapters;

/// <summary>Counts a contact by GPIO events. The runtime debounces them, since an event does not carry its time.</summary>
internal sealed class DebouncedCounter : IPulseCounter
{
    private readonly GpioController _gpio;
    private readonly int _pinNumber;
    private readonly PinMode _mode;
    private GpioPin? _pin;
    private int _debounceMs;
    private bool _bothEdges;

    /// <summary>Written by the event thread alone.</summary>
    private long _count;

    public DebouncedCounter(GpioController gpio, int pinNumber, PinMode mode)
    {
        _gpio = gpio;
        _pinNumber = pinNumber;
        _mode = mode;
    }

    public void Configure(bool bothEdges, int debounceMs)
    {
        _bothEdges = bothEdges;
        if (_pin != null && debounceMs == _debounceMs)
        {
            return;
        }

        // An open pin keeps its first debounce time.
        if (_pin != null)
        {
            _gpio.ClosePin(_pinNumber);
        }

        _debounceMs = debounceMs;
        _pin = _gpio.OpenPin(_pinNumber, _mode);
        _pin.DebounceTimeout = TimeSpan.FromMilliseconds(debounceMs);
        _pin.ValueChanged += OnChange;
    }

    public long Count() => _count;

    private void OnChange(object sender, PinValueChangedEventArgs e) =>
        _count += _bothEdges || e.ChangeType == PinEventTypes.Falling ? 1 : 0;
}

using System.Device.Gpio;
using NetMeter.Esp32.Logic;

namespace NetMeter.Esp32.Adapters;

/// <summary>The status LED, and the pin that feeds an external watchdog. The runtime has no watchdog of its own on an ESP32.</summary>
internal sealed class StatusPins
{
    private readonly GpioPin? _led;
    private readonly GpioPin? _watchdog;
    private bool _lit;

    public StatusPins(GpioController gpio, PinMap pins)
    {
        _led = pins.Has(Signal.Led) ? gpio.OpenPin(pins.Pin(Signal.Led), PinMode.Output) : null;
        _watchdog = pins.Has(Signal.Watchdog) ? gpio.OpenPin(pins.Pin(Signal.Watchdog), PinMode.Output) : null;
    }

    /// <summary>Call on each pass of the metering loop, and from nowhere else: the watchdog must starve when that loop stops.</summary>
    public void Show(bool lit)
    {
        _watchdog?.Toggle();
        if (lit != _lit)
        {
            _lit = lit;
            _led?.Write(lit ? PinValue.High : PinValue.Low);
        }
    }
}

using System.Device.Gpio;

namespace NetMeter.Esp32.Adapters;

/// <summary>Counts in the chip's pulse counter, which goes on through a stall. It cannot debounce a contact.</summary>
internal sealed class HardwareCounter : IPulseCounter
{
    private const ushort LongestFilterNs = 1023;

    /// <summary>A read at the 16-bit counter's rollover can be off by 32,767, so two reads must agree within this.</summary>
    private const int AgreePulses = 100;

    private readonly GpioPulseCounter _counter;
    private bool _started;
    private long _earlierPulses;
    private long _pulses;

    public HardwareCounter(int pinNumber)
    {
        _counter = new GpioPulseCounter(pinNumber) { FilterPulses = LongestFilterNs };
    }

    public void Configure(bool bothEdges, int debounceMs)
    {
        GpioPulsePolarity polarity = bothEdges ? GpioPulsePolarity.Both : GpioPulsePolarity.Falling;
        if (_started && polarity == _counter.Polarity)
        {
            return;
        }

        // Only Start applies the polarity, and it zeroes the count.
        if (_started)
        {
            _earlierPulses = Count();
            _pulses = 0;
            _counter.Stop();
        }

        _counter.Polarity = polarity;
        _counter.Start();
        _started = true;
    }

    public long Count()
    {
        long first = _counter.Read().Count;
        long second = _counter.Read().Count;
        _pulses = first >= _pulses && second >= first && second - first <= AgreePulses ? second : _pulses;
        return _earlierPulses + _pulses;
    }
}

using NetMeter.Core.Ports;

namespace NetMeter.Simulation.Faults;

/// <summary>The pulse inputs and the power-fail input.</summary>
internal sealed class VirtualWiring(Site site, Func<long> billingMs) : IPulseInputs, IPowerFailInput
{
    public bool PowerIsFailing { get; set; }

    public void Configure(int input, bool bothEdges, int debounceMs)
    {
        // Pulses arrive here already debounced.
    }

    public bool IsFailing() => PowerIsFailing;

    public long Count(int input)
    {
        if (site.Meters.ElementAtOrDefault(input / 2) is not PulseSource meter)
        {
            return -1;
        }

        if (!meter.Answered)
        {
            meter.AskedAtMs = billingMs();
            meter.Answered = true;
            meter.Latch();
        }

        return meter.LatchedCount(input);
    }
}

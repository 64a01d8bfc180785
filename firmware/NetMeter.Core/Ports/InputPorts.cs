namespace NetMeter.Core.Ports;

/// <summary>
/// Pulse inputs: 0 is delivered, 1 received and 2 production. <see cref="Meters.PulseDebouncer"/> turns levels into counts.
/// </summary>
public interface IPulseInputs
{
    /// <summary>Starts counting, or changes how, without losing the count. S0 counts closures; KYZ counts both edges.</summary>
    void Configure(int input, bool bothEdges, int debounceMs);

    /// <summary>Pulses since the host started, or -1 if the input is not wired.</summary>
    long Count(int input);
}

/// <summary>A warning that the supply is about to fail, early enough for one small file to be written.</summary>
public interface IPowerFailInput
{
    bool IsFailing();
}

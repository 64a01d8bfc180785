using System.Runtime.CompilerServices;
using nanoFramework.Hardware.Esp32;
using NetMeter.Core.Ports;

namespace NetMeter.Esp32.Adapters;

/// <summary>The 64-bit microsecond timer. Environment.TickCount64 would wrap after 497 days.</summary>
internal sealed class Uptime : IMonotonicClock
{
    private long _nowUs;

    /// <remarks>Synchronized so as not to be inlined; see <c>ManagedHeap</c>.</remarks>
    [MethodImpl(MethodImplOptions.Synchronized)]
    public long NowMs()
    {
        // By way of a field: on the nanoCLR a value cast from an unsigned type stays unsigned until it is stored.
        _nowUs = (long)HighResTimer.GetCurrent();
        return _nowUs / 1000;
    }
}

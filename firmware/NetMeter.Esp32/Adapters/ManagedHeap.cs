using NetMeter.Core.Ports;

namespace NetMeter.Esp32.Adapters;

/// <summary>The runtime's heap. It is compacted too, since a string needs its bytes in one piece and gets no second try.</summary>
internal sealed class ManagedHeap : IMemory
{
    public int FreeBytes() => (int)nanoFramework.Runtime.Native.GC.Run(true);
}

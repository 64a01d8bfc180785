using System;
using System.Runtime.CompilerServices;
using NetMeter.Core.Ports;
using NetMeter.Esp32.Network;

namespace NetMeter.Esp32.Adapters;

/// <summary>The runtime's heap. The runtime compacts it only after an allocation has failed, which is too late for most.</summary>
/// <remarks>Synchronized keeps a method from being inlined, since a collection inside one may follow a stale reference.</remarks>
internal sealed class ManagedHeap : IMemory
{
    /// <summary>Its target is lost in the next collection.</summary>
    private readonly WeakReference _sinceCompacted = new(null);
    private readonly MqttLink _link;

    public ManagedHeap(MqttLink link)
    {
        _link = link;
    }

    /// <summary>
    /// Returns the free bytes. Call it before making a thread, a socket or a pin. Those cannot move, and among garbage they would land
    /// anywhere, and split the free space for as long as they live.
    /// </summary>
    public static int Compact() => (int)nanoFramework.Runtime.Native.GC.Run(true);

    [MethodImpl(MethodImplOptions.Synchronized)]
    public int FreeBytes()
    {
        _link.WaitForMessage(1);
        return Compact();
    }

    /// <summary>Compacts if a collection has left holes. Call it with few calls under way, since their frames cannot move.</summary>
    [MethodImpl(MethodImplOptions.Synchronized)]
    public void Tidy()
    {
        if (!_sinceCompacted.IsAlive)
        {
            // Their thread has a low priority.
            GC.WaitForPendingFinalizers();
            Compact();
            _sinceCompacted.Target = new object();
        }
    }
}

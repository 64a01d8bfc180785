using NetMeter.Core.Ports;
using NetMeter.Core.Storage;
using NetMeter.Core.Tests.Support;

namespace NetMeter.Rules.Tests.Stored;

/// <summary>A board that runs out of heap restarts, so a longer text must need more free memory at every step.</summary>
[TestClass]
public class HeapGuardTests
{
    [TestMethod]
    public void Each_step_needs_room_for_its_copies_of_the_text()
    {
        Assert.IsGreaterThan(0, LeastFree((guard, _) => guard.RequireForString(0)));
        Assert.AreEqual(4, PerByte((guard, _, bytes) => guard.RequireForString(bytes)));
        Assert.AreEqual(2, PerByte((guard, _, bytes) => guard.Begin(new string('x', bytes))));
        Assert.AreEqual(1, PerByte((guard, heap, bytes) =>
        {
            (int free, heap.Free) = (heap.Free, 90_000);
            guard.Begin(new string('x', bytes));
            heap.Free = free;
            guard.Allow(bytes, 0);
        }));
    }

    [TestMethod]
    public void What_is_accepted_leaves_room_to_take_it_back()
    {
        // The request's own text is free again afterwards.
        Assert.AreEqual(HeapGuard.ReserveBytes + 5000 - 200, LeastFree((guard, _) =>
        {
            guard.Begin(new string('x', 100));
            guard.Allow(100, 5000);
            guard.Allow(100, 90_000);
        }));
        Assert.IsLessThanOrEqualTo(HeapGuard.ReserveBytes, LeastFree((guard, _) =>
        {
            guard.Begin(new string('x', 100));
            guard.Allow(100, 0);
        }));
    }

    private static int PerByte(Action<HeapGuard, Heap, int> step) =>
        (LeastFree((guard, heap) => step(guard, heap, 1000)) - LeastFree((guard, heap) => step(guard, heap, 0))) / 1000;

    private static int LeastFree(Action<HeapGuard, Heap> step)
    {
        (int refused, int allowed) = (-1, 50_000);
        while (allowed - refused > 1)
        {
            int free = (refused + allowed) / 2;
            var heap = new Heap { Free = free };
            try
            {
                step(new HeapGuard(heap), heap);
                allowed = free;
            }
            catch (Core.BadInputException e)
            {
                Check.Has("too little memory", e.Cause);
                refused = free;
            }
        }

        return allowed;
    }

    private sealed class Heap : IMemory
    {
        public int Free { get; set; }

        public int FreeBytes() => Free;
    }
}

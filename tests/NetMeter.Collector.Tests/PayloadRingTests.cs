using NetMeter.Collector.Collecting;

namespace NetMeter.Collector.Tests;

[TestClass]
public sealed class PayloadRingTests
{
    [TestMethod]
    public void A_payload_is_intact_until_it_is_released_whether_or_not_there_was_room()
    {
        var random = new Random(1);
        var ring = new PayloadRing(100);
        Queue<(byte[] Payload, ReadOnlyMemory<byte> Held, long Mark)> waiting = [];
        int inRing = 0;
        for (int i = 0; i < 10_000; i++)
        {
            byte[] payload = new byte[random.Next(i % 50 == 0 ? 150 : 30)];
            random.NextBytes(payload);
            byte[] reused = [.. payload];
            long markBefore = ring.Mark;
            ReadOnlyMemory<byte> held = ring.Hold(reused);
            Array.Clear(reused);
            inRing += ring.Mark == markBefore ? 0 : 1;
            waiting.Enqueue((payload, held, ring.Mark));
            while (waiting.Count > random.Next(1, 30))
            {
                (byte[] expected, ReadOnlyMemory<byte> actual, long mark) = waiting.Dequeue();
                CollectionAssert.AreEqual(expected, actual.ToArray());
                ring.ReleaseTo(mark);
            }
        }

        Assert.IsInRange(3000, 9900, inRing);
    }
}

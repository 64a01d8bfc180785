namespace NetMeter.Core.Tests.Support;

/// <summary>Benches whose one meter may lie, so that steps wait for their next reads as they do on a board.</summary>
internal static class Dial
{
    public const long Poll = 10 * Bench.Second;

    /// <summary>An import register and nothing else.</summary>
    public const string Bare = "import=0/int64/1";

    /// <summary>Both registers, and a power whose sign is known.</summary>
    public const string WithPower = "import=0/int64/1 export=4/int64/1 power=8/int32/+1";

    public static Bench At(long importWh, int pollSeconds = 10, string map = Bare, string start = "2023-06-06", string settings = "")
    {
        settings = "net.meter = custom\nnet.map = " + map + "\npoll-seconds = " + pollSeconds.ToString() + "\n" + settings;
        var bench = new Bench(start, settings) { MeterMayLie = true };
        bench.Net.Show(importWh, 0);
        return bench.Boot();
    }

    /// <summary>The import register shows each reading in turn.</summary>
    public static Bench Shows(Bench bench, long everyMs, params long[] readingsWh)
    {
        foreach (long wh in readingsWh)
        {
            bench.ReadAfter(everyMs, wh);
        }

        return bench;
    }

    /// <summary>The import register rises by the same step at each read. Returns its last reading.</summary>
    public static long Climbs(Bench bench, long everyMs, long fromWh, long stepWh, int reads)
    {
        for (int read = 0; read < reads; read++)
        {
            bench.ReadAfter(everyMs, fromWh += stepWh);
        }

        return fromWh;
    }

    public static long HeldWh(Bench bench, int flow = 0) => bench.Device.OpenStatement()!.HeldWh[flow];

    /// <summary>Saves all and starts again, after a time without power.</summary>
    public static Bench Restart(Bench bench, long offMs = 0)
    {
        bench.Device.Shutdown();
        bench.Pass(offMs);
        return bench.Boot();
    }
}

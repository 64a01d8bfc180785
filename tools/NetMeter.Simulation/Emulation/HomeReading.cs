namespace NetMeter.Simulation.Emulation;

/// <summary>What ideal meters show at one moment: cumulative energy, and power. <c>NetW</c> is positive from the grid.</summary>
public readonly record struct HomeReading(long DeliveredWh, long ReceivedWh, long ProductionWh, long NetW, long ProductionW)
{
    public void ShowOnNetMeter(EmulatedMeter meter)
    {
        meter.DeliveredWh = DeliveredWh;
        meter.ReceivedWh = ReceivedWh;
        meter.PowerW = NetW;
        meter.ProductionWh = ProductionWh;
        meter.ProductionW = ProductionW;
    }

    public void ShowOnProductionMeter(EmulatedMeter meter)
    {
        meter.DeliveredWh = ProductionWh;
        meter.PowerW = ProductionW;
    }
}

/// <summary>A site whose counters depend on the time alone, and never fall as it advances.</summary>
public interface IHome
{
    HomeReading At(long utcMs);
}

using System.Text.Json;

namespace NetMeter.Cli.Bench;

/// <summary>The three flows, in Wh.</summary>
internal readonly record struct Energy(long Delivered, long Received, long Production)
{
    public static Energy operator +(Energy a, Energy b) =>
        new(a.Delivered + b.Delivered, a.Received + b.Received, a.Production + b.Production);

    public static Energy Of(JsonElement flows)
    {
        long Wh(string flow) => flows.GetProperty($"{flow}Wh").GetInt64();
        return new Energy(Wh("delivered"), Wh("received"), Wh("production"));
    }

    public override string ToString() => $"{Delivered}/{Received}/{Production} Wh";
}

/// <summary>Energy in the two periods of the bench's tariff, and in all.</summary>
internal readonly record struct Booked(Energy Base, Energy Peak, Energy Total)
{
    /// <summary>From a read, a statement or the lifetime registers.</summary>
    public static Booked Of(JsonElement registers)
    {
        JsonElement periods = registers.GetProperty("periods");
        return new Booked(Energy.Of(periods.GetProperty("base")), Energy.Of(periods.GetProperty("peak")), Energy.Of(registers));
    }

    public Booked Plus(Energy energy, bool isPeak) =>
        isPeak ? new(Base, Peak + energy, Total + energy) : new(Base + energy, Peak, Total + energy);

    public override string ToString() => $"base {Base}, peak {Peak}{(Total == Base + Peak ? "" : $", in all {Total}")}";
}

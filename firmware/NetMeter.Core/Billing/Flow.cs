namespace NetMeter.Core.Billing;

/// <summary>The three kinds of energy, named from the utility's side. They index arrays, so they are plain numbers.</summary>
public static class Flow
{
    /// <summary>Grid to home.</summary>
    public const int Delivered = 0;

    /// <summary>Home to grid.</summary>
    public const int Received = 1;

    /// <summary>What the PV system made.</summary>
    public const int Production = 2;

    public const int Count = 3;

    public static string Name(int flow) => flow == Delivered ? "delivered" : flow == Received ? "received" : "production";
}

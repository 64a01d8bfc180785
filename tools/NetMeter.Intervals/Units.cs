namespace NetMeter.Intervals;

internal static class Units
{
    public const string Ask = "Give it with --unit wh, kwh, w or kw";
    private static readonly string[] Symbols = ["Wh", "kWh", "MWh", "W", "kW"];

    public static EnergyUnit? Parse(ReadOnlySpan<char> symbol)
    {
        for (int i = 0; i < Symbols.Length; i++)
        {
            if (symbol.Equals(Symbols[i], StringComparison.OrdinalIgnoreCase))
            {
                return (EnergyUnit)i;
            }
        }

        return null;
    }

    public static string Symbol(this EnergyUnit unit) => Symbols[(int)unit];

    public static bool IsPower(this EnergyUnit unit) => unit is EnergyUnit.W or EnergyUnit.KW;

    /// <summary>Wh in one unit of energy, or W in one unit of power.</summary>
    public static double Scale(this EnergyUnit unit) => unit switch
    {
        EnergyUnit.KWh or EnergyUnit.KW => 1e3,
        EnergyUnit.MWh => 1e6,
        _ => 1,
    };
}

using NetMeter.Core.Text;

namespace NetMeter.Core.Billing;

/// <summary>What becomes of excess energy. The numbers are stored in flash.</summary>
public enum Election
{
    /// <summary>A kWh bank for each period, paid out at the end of the year.</summary>
    CashOut,

    /// <summary>One dollar bank, never paid out.</summary>
    Rollover,

    /// <summary>A kWh bank for each period, never paid out.</summary>
    RolloverKwh,
}

/// <summary>The elections' names.</summary>
public static class Elections
{
    public static string Name(Election election) =>
        election == Election.CashOut ? "cash-out" : election == Election.Rollover ? "rollover" : "rollover-kwh";

    /// <exception cref="BadInputException">It is not an election's name.</exception>
    public static Election Parse(string name) => (Election)Words.Choose(name, "cash-out rollover rollover-kwh");
}

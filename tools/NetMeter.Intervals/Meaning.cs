namespace NetMeter.Intervals;

/// <summary>What a column, or a series of values, says that it holds.</summary>
internal enum Meaning
{
    Unrelated,
    Time,
    Zone,
    Unit,

    /// <summary>A column whose cells say what each row's value is, such as "import" or "export".</summary>
    Kind,
    Delivered,
    Received,
    Net,
    Production,

    /// <summary>To a utility what it delivered, to an inverter all that the home used.</summary>
    Consumption,

    /// <summary>To a utility what it received, to an inverter all that the panels made.</summary>
    Generation,

    /// <summary>Energy, with no word on its direction.</summary>
    Energy,
}

namespace NetMeter.Simulation.Emulation;

internal enum Quantity
{
    Constant,
    Delivered,
    Received,
    Net,
    Sum,
    Power,
    Serial,

    /// <summary>Power that is positive, and the size of power that is negative; otherwise zero.</summary>
    ImportPower,
    ExportPower,

    /// <summary>Of the inverter behind which a grid meter sits.</summary>
    Production,
    ProductionPower,

    /// <summary>SunSpec's values, each to be multiplied by ten to the power of its scale factor.</summary>
    ScaledPower,
    PowerScaleFactor,
    EnergyScaleFactor,
}

internal enum Form
{
    /// <summary>Two's complement, cut to the value's length, so that a counter wraps.</summary>
    Integer,

    /// <summary>IEEE 754, in two registers or four.</summary>
    Float,

    /// <summary>Two characters a register, padded with zeros.</summary>
    Text,

    /// <summary>One character in the low byte of each register.</summary>
    WideText,
}

/// <summary>One value of a meter. It is served as the quantity in Wh or W, times <c>Times</c>, divided by <c>Per</c>.</summary>
internal sealed record Point(int Address, int Words, Quantity Quantity, Form Form = Form.Integer, long Per = 1, long Times = 1)
{
    public bool LowWordFirst { get; init; }

    /// <summary>The count at which an integer returns to zero, if that is before its registers overflow.</summary>
    public long WrapsAt { get; init; }

    public string Text { get; init; } = "";

    public static Point Fixed(int address, int words, long value, Form form = Form.Integer) =>
        new(address, words, Quantity.Constant, form, Times: value);

    public static Point Label(int address, int words, string text) => new(address, words, Quantity.Constant, Form.Text) { Text = text };
}

[Flags]
internal enum Functions
{
    Holding = 1 << 3,
    Input = 1 << 4,
    Both = Holding | Input,
}

/// <summary>Registers that one request may span. Those that belong to no point read as zero.</summary>
internal sealed record Block(Functions Functions, int First, int Last, params Point[] Points);

internal sealed record RegisterLayout(string Name, int MaxCount, params Block[] Blocks)
{
    /// <summary>It counts production alone.</summary>
    public bool IsInverter { get; init; }

    /// <summary>This layout under its own name, and under those of other products that have it.</summary>
    public IEnumerable<RegisterLayout> Also(params string[] names) => names.Select(name => this with { Name = name }).Prepend(this);
}

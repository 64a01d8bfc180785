using System.Globalization;
using NetMeter.Simulation.Auditing;

namespace NetMeter.Simulation.Faults;

/// <summary>An installation: its meters (the net meter, then any production meter), its board and its contract.</summary>
internal sealed record Site(VirtualMeter[] Meters, Contract Contract)
{
    public const string Id = "sim";

    public static readonly byte[] Key = [.. Enumerable.Range(1, 32).Select(i => (byte)i)];

    public int PollSeconds { get; init; } = 60;

    public long MaxPulseLossWh { get; init; } = 100;

    public bool HasPowerFailInput { get; init; }

    /// <summary>How long a Modbus request takes.</summary>
    public long ReplyMs { get; init; }

    public long RtcDriftPpm { get; init; }

    public bool HasBroker { get; init; } = true;

    public string Settings => string.Concat(Meters.Select(meter => meter.Settings)) + string.Create(CultureInfo.InvariantCulture, $"""
        id = {Id}
        key = {Convert.ToHexString(Key)}
        mqtt.url = {(HasBroker ? "mqtt://broker" : "")}
        homeassistant = off
        poll-seconds = {PollSeconds}
        pulse.max-loss-wh = {MaxPulseLossWh}
        read-day = {Contract.ReadDay}
        election = {Contract.Election}
        pv.kw-dc = {Contract.InstalledKw}
        rec.payment = {Contract.RecPayment}
        rec.price = {Contract.RecDollarsPerKwh}
        rec.estimate-kwh = {(Contract.RecEstimateKwh == 0 ? "" : Contract.RecEstimateKwh)}
        garden.share-percent = {Contract.GardenSharePercent}
        garden.rate = {Contract.GardenDollarsPerKwh}
        """);

    public static Site Draw(World world)
    {
        Dice dice = world.Dice;
        VirtualMeter Pulses(bool isProduction) =>
            new PulseSource(world, isProduction, dice.Pick("s0", "kyz"), dice.Pick(1000, 1000, 100, 800, 3200));

        VirtualMeter OnBus(bool isProduction, MeterModel model) => new BusSource(world, isProduction, model, new Fitting(
            Reversed: model != MeterModel.Inverter && dice.Percent(20),
            Multiplier: dice.Percent(75) ? 1 : model.StepWh is 0 or 100 ? 2 : dice.Pick(2, 5, 20),
            ResetsDaily: model != MeterModel.StandardNet && dice.Percent(8)));

        bool netRegister = dice.Percent(12);
        VirtualMeter net = netRegister ? OnBus(false, MeterModel.StandardNet)
            : dice.Percent(22) ? Pulses(false)
            : OnBus(false, dice.Pick<MeterModel>(MeterModel.TwoWay));
        VirtualMeter? production = dice.Percent(35) ? null
            : dice.Percent(20) ? Pulses(true)
            : OnBus(true, dice.Percent(30) ? MeterModel.Inverter : dice.Pick<MeterModel>(MeterModel.TwoWay));
        world.BothWays = !netRegister;
        world.ExportPercent = dice.Pick(35, 50, 65);
        var contract = new Contract(dice.Pick(1, 1, 8, 9, 9, 10, 15, 29, 31), dice.Pick("cash-out", "cash-out", "rollover", "rollover-kwh"))
        {
            NetRegister = netRegister,
            RecPayment = dice.Pick("none", "monthly", "yearly"),
            RecDollarsPerKwh = dice.Between(1, 9000) / 100_000m,
            RecEstimateKwh = production is null ? dice.Between(4000, 12_000) : 0,
            GardenSharePercent = dice.Percent(60) ? dice.Scaled(10, 20_000) / 10_000m : 0,
            GardenDollarsPerKwh = dice.Between(10_000, 16_000) / 100_000m,
            First = dice.Percent(40) ? RateSheet.ThreePeriods : RateSheet.ThreePeriods with
            {
                Features = Enum.GetValues<Features>().Where(_ => dice.Percent(40)).Aggregate(Features.None, (all, one) => all | one),
                TrueUp = dice.Pick(
                    new TrueUp(), new(), new(0), new(0, "pay", 0.03116m), new(0, "expire"), new(2), new(6, "pay"), new(12, "expire")),
            },
        };
        return new Site(production is null ? [net] : [net, production], contract)
        {
            PollSeconds = dice.Pick(7, 10, 30, 60, 60, 60, 120, 300, 900),
            MaxPulseLossWh = dice.Pick(100, 100, 250),
            HasPowerFailInput = dice.Percent(50),
            ReplyMs = dice.Pick(0, 0, 0, 35),
            RtcDriftPpm = dice.Between(-8, 8),
        };
    }
}

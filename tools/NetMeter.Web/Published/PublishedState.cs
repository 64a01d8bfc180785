using NetMeter.Core.Time;

namespace NetMeter.Web.Published;

/// <summary>A meter's <c>state</c> message. What it leaves out is null; older firmware leaves out more.</summary>
internal sealed class PublishedState(Payload json)
{
    public long? UtcMs => json["time"].UtcMs;

    public long? UtcOffsetMs => OffsetMs(json["utcOffsetMinutes"]);

    public long? DayStartUtcMs => json["dayStart"].UtcMs;

    /// <summary>Positive from the grid.</summary>
    public long? PowerW => json["powerW"].Number;

    public long? ProductionW => json["productionW"].Number;

    public string? Period => json["period"].Text;

    public string? NextPeriod => json["nextPeriod"].Text;

    public long? NextPeriodUtcMs => json["nextPeriodAt"].UtcMs;

    public long? NextPeriodOffsetMs => OffsetMs(json["nextPeriodOffsetMinutes"]) ?? UtcOffsetMs;

    public Registers? Lifetime => json["periods"].IsObject ? Registers.Of(json) : null;

    public Registers? Cycle => json["cycle"].IsObject ? Registers.Of(json["cycle"]) : null;

    public long? CycleFromUtcMs => json["cycle"]["from"].UtcMs;

    public long? CycleToUtcMs => json["cycle"]["to"].UtcMs;

    public long? AmountDueCents => json["cycle"]["amountDueCents"].Number;

    public string? Election => json["election"].Text;

    public long? BankCents => json["bankCents"].Number;

    public long GardenCents => json["gardenCents"].Number ?? 0;

    public IReadOnlyList<(string Period, long Wh)> BankWh =>
        [.. json["bankWh"].Members.Select(bank => (bank.Name, bank.Value.Number ?? 0))];

    public long HeldWh => Flows.Of(json["held"]).ToArray().Sum(Math.Abs);

    public long? Backlog => json["backlog"].Number;

    public string? Firmware => json["firmware"].Text;

    public string? Tariff => json["tariff"].Text;

    public IEnumerable<(string? Name, long? FromUtcMs)> PendingTariffs =>
        json["pending"].Items.Select(tariff => (tariff["name"].Text, tariff["from"].UtcMs));

    public IEnumerable<string> Faults => json["faults"].Items.Select(fault => fault.Text).OfType<string>().Distinct();

    public string? Advice(string fault) => json["advice"][fault].Text;

    private static long? OffsetMs(Payload minutes) =>
        minutes.Number is >= -24 * 60 and <= 24 * 60 ? minutes.Number * Calendar.MinuteMs : null;
}

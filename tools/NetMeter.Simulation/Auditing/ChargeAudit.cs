using System.Text.Json;
using NodaTime;

namespace NetMeter.Simulation.Auditing;

/// <summary>Works out one statement's money lines from its billed energy, in decimals and day by day, by docs/billing.md.</summary>
internal sealed class ChargeAudit(PublishedStatement statement, Contract contract, Inbox inbox, Findings findings)
{
    private readonly RateSheet _sheet = contract.TariffAt(statement.ToMs - 1);
    private readonly LocalDate[] _days = [.. Contract.Days(statement.FromMs, statement.ToMs)];
    private readonly List<(long Cents, bool Offset)> _lines = [];

    private int ReadDays => Period.DaysBetween(Denver.Date(statement.FromMs), Denver.Date(statement.ToMs));

    /// <summary>Unclassified energy counts with the cheapest period.</summary>
    public long Wh(int flow, int period) =>
        statement.Wh[flow, period] + (period == RateSheet.Off ? statement.Wh[flow, RateSheet.Unclassified] : 0);

    public long CreditCents(int period, long wh) => Money.Cents(Dollars(period, wh, (sheet, day) => sheet.CreditPrice(period, day)));

    /// <summary>Checks every line, and returns what is due and how much of the credit is used.</summary>
    public (long DueCents, long AppliedCents) Charge(long[] billedWh, long creditCents)
    {
        long energyCents = ChargeEnergy(billedWh);
        long earlierCents = Money.Cents(Sum(period => Part(period, billedWh[period], (sheet, day) =>
            sheet == _sheet ? 0 : sheet.TotalPrice(period, day) - sheet.Price(period, day)!.Value)));
        long riderCents = ChargeRiders(billedWh, energyCents) + earlierCents;
        ChargeFees(energyCents, riderCents, billedWh.Sum());

        long chargesCents = energyCents + earlierCents + _lines.Sum(line => line.Cents);
        long offsettableCents = energyCents + earlierCents + _lines.Where(line => line.Offset).Sum(line => line.Cents);
        long appliedCents = Math.Clamp(Math.Min(offsettableCents, chargesCents), 0, creditCents);
        long dueCents = chargesCents - appliedCents;
        if (_sheet.Has(Features.Minimum))
        {
            dueCents += Add(Math.Max(0, Money.Cents(0.9m * ReadDays) - dueCents), false);
            dueCents += Add(Money.Round(dueCents * 0.035m), false);
        }

        _ = earlierCents == 0 ? 0 : Add(earlierCents, true);
        JsonElement fees = statement.Json.GetProperty("fees");
        if (!_lines.SequenceEqual(fees.EnumerateArray().Select(fee => (fee.Number("cents"), fee.Flag("offset")))))
        {
            findings.Add("bill", $"the fees of cycle {statement.Cycle} are {fees}, not {string.Join(' ', _lines)}");
        }

        return (dueCents, appliedCents);
    }

    private static decimal Sum(Func<int, decimal> ofPeriod) => Enumerable.Range(0, RateSheet.Periods.Length).Sum(ofPeriod);

    private decimal Dollars(int period, long wh, Func<RateSheet, LocalDate, decimal> price) =>
        wh == 0 ? 0 : contract.Dollars(period, wh, statement.FromMs, statement.ToMs, price);

    /// <summary>For what only some days add to a price, which a period with no day in the cycle does not have.</summary>
    private decimal Part(int period, long wh, Func<RateSheet, LocalDate, decimal> price) =>
        Dollars(period, wh, price) - Dollars(period, wh, (_, _) => 0);

    private void Expect(string what, long expected, long published) =>
        findings.Expect("bill", $"{what} of cycle {statement.Cycle}", expected, published);

    private long Add(long cents, bool offset)
    {
        _lines.Add((cents, offset));
        return cents;
    }

    private long ChargeEnergy(long[] billedWh)
    {
        long totalWh = billedWh.Sum();
        decimal[] inTiers = new decimal[billedWh.Length];
        long cents = 0;
        foreach ((int index, (long dailyWh, decimal price)) in _sheet.Tiers.Index())
        {
            long topWh = index + 1 < _sheet.Tiers.Length ? Math.Min(totalWh, _sheet.Tiers[index + 1].DailyWh * _days.Length) : totalWh;
            long blockWh = Math.Max(0, topWh - (dailyWh * _days.Length));
            long tierWh = 0;
            foreach (IGrouping<bool, LocalDate> season in _days.GroupBy(RateSheet.IsSummer).Where(_ => blockWh > 0))
            {
                for (int period = 0; period < billedWh.Length; period++)
                {
                    if (_sheet.Price(period, season.First()) is decimal basePrice)
                    {
                        long wh = Money.Round((decimal)blockWh * billedWh[period] * season.Count() / ((decimal)totalWh * _days.Length));
                        tierWh += wh;
                        inTiers[period] += wh * basePrice / 1000;
                    }
                }
            }

            JsonElement published = statement.Json.GetProperty("tiers")[index];
            Expect($"the Wh in tier {index + 2}", tierWh, published.Number("wh"));
            Expect($"the charge for tier {index + 2}", Money.Cents(tierWh * price / 1000), published.Number("cents"));
            cents += Money.Cents(tierWh * price / 1000);
        }

        for (int period = 0; period < billedWh.Length; period++)
        {
            long charge = Money.Cents(Dollars(period, billedWh[period], (sheet, day) => sheet.Price(period, day)!.Value) - inTiers[period]);
            Expect($"the charge for {RateSheet.Periods[period]}", charge, statement[$"periods.{RateSheet.Periods[period]}.chargeCents"]);
            cents += charge;
        }

        Expect("energyChargeCents", cents, statement["energyChargeCents"]);
        return cents;
    }

    private long ChargeRiders(long[] billedWh, long energyCents)
    {
        decimal Own(int period, decimal price) => Part(period, billedWh[period], (sheet, _) => sheet == _sheet ? price : 0);
        decimal earlierEnergy =
            Sum(period => Part(period, billedWh[period], (sheet, day) => sheet == _sheet ? 0 : sheet.Price(period, day)!.Value));
        return !_sheet.Has(Features.Riders) ? 0
            : Add(Money.Cents(Own(RateSheet.On, _sheet.PeakRider)), true)
                + Add(Money.Cents(Sum(period => Own(period, 0.0031m))), true)
                + Add(Money.Cents(((energyCents / 100m) - earlierEnergy) * _sheet.RiderPercent / 100), true);
    }

    private void ChargeFees(long energyCents, long riderCents, long billedWh)
    {
        long service = Add(Money.Cents(_sheet.ServiceDollars), false);
        if (_sheet.HasPercentFees)
        {
            long adjustment = Add(Money.Round((energyCents + service) * -0.005m), true);
            Add(Money.Round((energyCents + riderCents + service + adjustment) * 0.01m), true);
            Add(Money.Cents(0.01m * Sum(period => Dollars(period, Wh(2, period), (sheet, day) => sheet.TotalPrice(period, day)))), true);
            Add(Money.Cents(billedWh * 0.002m / 1000), false);
        }

        if (_sheet.Has(Features.Fees))
        {
            Add(Money.Cents(0.39688m * ReadDays), false);
            Add(Money.Cents(0.0123m * statement.Wh.Total(0) / 1000), false);
            Add(Money.Cents(0.0125m * statement.Wh.Total(2) / 1000), true);
            Add(Money.Cents(1.13m * Contract.InstalledKw), false);
            Add(Money.Cents(-0.02m * Math.Min(billedWh, 1500 * _days.Length) / 1000), true);
        }

        if (_sheet.Has(Features.Demand))
        {
            decimal summerKw = _days.Count(RateSheet.IsSummer) * DemandKw("Summer demand", 1, null);
            Add(Money.Cents(3.65m * summerKw / _days.Length), false);
            Add(Money.Cents(9.59m * Math.Min(DemandKw("First kW", 2, RateSheet.On), 1)), false);
            Add(Money.Cents(17.82m * Math.Max(DemandKw("More kW", 2, RateSheet.On) - 1, 0)), false);
            Add(Money.Cents(2.5m * DemandKw("Hourly demand", 4, null)), true);
        }
    }

    /// <summary>The reads say what the demand was, unless some are missing or hold other quarter-hours' energy.</summary>
    private decimal DemandKw(string name, int quarters, int? period)
    {
        JsonElement line = statement.Json.GetProperty("fees").EnumerateArray().FirstOrDefault(fee => fee.Text("name") == name);
        long publishedW = line.ValueKind == JsonValueKind.Object && line.TryGetProperty("demandW", out JsonElement w) ? w.GetInt64() : 0;
        long firstMs = statement.FromMs / Denver.Quarter * Denver.Quarter;
        PublishedRead[] reads = [.. inbox.Reads.InOrder.Where(read => read.EndMs >= firstMs && read.EndMs <= statement.ToMs)];
        if (reads.Length == ((statement.ToMs - firstMs) / Denver.Quarter) + 1 && reads[^1].Seq - reads[0].Seq == reads.Length - 1
            && !reads.Skip(1).Any(read => read.Has("late") || read.Has("unclassified")))
        {
            // Denver's clock is a whole number of hours from UTC.
            long blockMs = quarters * Denver.Quarter;
            IEnumerable<long> blocksW =
                from step in reads.Zip(reads.Skip(1))
                group step.Second.Wh.Total(0) - step.First.Wh.Total(0) by step.First.EndMs / blockMs * blockMs into block
                where period is null || contract.PeriodAt(block.Key) == period
                select block.Sum() * 4 / quarters;
            findings.Expect("demand", $"{name} of cycle {statement.Cycle}", blocksW.DefaultIfEmpty().Max(), publishedW);
        }

        return publishedW / 1000m;
    }
}

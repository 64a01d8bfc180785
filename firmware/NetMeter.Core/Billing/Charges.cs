using NetMeter.Core.Tariffs;
using NetMeter.Core.Text;

namespace NetMeter.Core.Billing;

/// <summary>Turns a statement's netted energy into its money lines. Each line is rounded once, and totals are sums of lines.</summary>
internal sealed class Charges
{
    private const long MicroPercentPerWhole = 100_000_000;
    private const long NanoPerCent = CyclePrices.NanoDollarsPerCent;

    /// <summary>A rate in micro-dollars times this is one of it in nano-dollars, as it is for 1,000 Wh or W.</summary>
    private const long One = 1000;

    private readonly Statement _statement;
    private readonly Tariff _tariff;
    private readonly CyclePrices _prices;

    /// <summary>For each of the statement's periods: its slot, and its place in the tariff or -1.</summary>
    private readonly int[] _slots;
    private readonly int[] _periods;

    public Charges(Statement statement, Tariff tariff, CyclePrices prices, int[] slots)
    {
        _statement = statement;
        _tariff = tariff;
        _prices = prices;
        _slots = slots;
        _periods = new int[slots.Length];
        for (int rank = 0; rank < slots.Length; rank++)
        {
            _periods[rank] = Words.IndexOf(tariff.Periods, statement.Periods[rank].Name);
        }
    }

    /// <summary>A period's energy. What is unclassified counts with the tariff's cheapest.</summary>
    public long Wh(int rank, int flow) =>
        _statement.Periods[rank].Wh[flow] + (_periods[rank] == _tariff.Periods.Length - 1 ? _statement.UnclassifiedWh[flow] : 0);

    /// <summary>The tiers take their part of the billed energy, and each period's line is the rest at its base price.</summary>
    public void ChargeEnergy()
    {
        long[] inTiersNano = new long[_slots.Length];
        if (_tariff.Tiers != null)
        {
            _statement.Tiers = new FeeLine[_tariff.Tiers.Length];
            for (int i = 0; i < _tariff.Tiers.Length; i++)
            {
                _statement.Tiers[i] = Tier(_tariff.Tiers, i, inTiersNano);
                _statement.EnergyChargeCents += _statement.Tiers[i].Cents;
            }
        }

        for (int rank = 0; rank < _slots.Length; rank++)
        {
            PeriodLine period = _statement.Periods[rank];
            period.ChargeCents = _prices.Cents(_slots[rank], period.BilledWh, inTiersNano[rank]);
            _statement.EnergyChargeCents += period.ChargeCents;
        }
    }

    /// <summary>The lines that come before credit, in the tariff's order. The others are left at zero.</summary>
    public void ChargeFees(Cycle cycle, PeriodSlots slots, Terms terms)
    {
        long earlierNano = 0;
        for (int rank = 0; rank < _slots.Length; rank++)
        {
            earlierNano += _prices.EarlierRidersNano(_slots[rank], _statement.Periods[rank].BilledWh);
        }

        Fee[] fees = _tariff.Fees;
        long earlierCents = Exact.Scale(earlierNano, 1, NanoPerCent);
        FeeLine[] lines = _statement.Fees = new FeeLine[fees.Length + (earlierCents == 0 ? 0 : 1)];
        for (int i = 0; i < fees.Length; i++)
        {
            Fee fee = fees[i];
            long demandW = fee.Role == FeeRole.Demand && cycle.Peaks != null ? cycle.Peaks.Of(fee, _tariff, slots) : 0;
            long cents = fee.Role == FeeRole.Minimum ? 0 : fee.Role == FeeRole.Rider ? Rider(fee) : fee.Kind switch
            {
                FeeKind.PercentOfBill => 0,
                FeeKind.PercentOfLines => Exact.Scale(BaseCents(i, earlierCents), fee.RateMicro, MicroPercentPerWhole),
                FeeKind.PercentOfProduction => Exact.Scale(ProductionNano(), fee.RateMicro, MicroPercentPerWhole * NanoPerCent),
                FeeKind.PerInstalledKw => Cents(fee, cycle.MeanInstalledW(terms.InstalledW, _prices.Days)),
                FeeKind.PerDemandKw => Cents(fee, demandW),
                _ => Cents(fee, Quantity(fee)),
            };
            lines[i] = new FeeLine { Name = fee.Name, Cents = cents, Offset = fee.Offset, Quantity = demandW };
        }

        if (earlierCents != 0)
        {
            lines[fees.Length] = new FeeLine { Name = "Riders of the earlier tariff", Cents = earlierCents, Offset = true };
        }
    }

    /// <summary>Tops what is due after credit up to the minimum, and then adds the percentages of the bill.</summary>
    public void ChargeAfterCredit()
    {
        Fee[] fees = _tariff.Fees;
        for (int i = 0; i < fees.Length; i++)
        {
            if (fees[i].Role == FeeRole.Minimum)
            {
                _statement.Fees[i].Cents = Exact.Max(0, Cents(fees[i], Quantity(fees[i])) - _statement.AmountDueCents);
                _statement.AmountDueCents += _statement.Fees[i].Cents;
            }
        }

        long billCents = _statement.AmountDueCents;
        for (int i = 0; i < fees.Length; i++)
        {
            if (fees[i].Kind == FeeKind.PercentOfBill)
            {
                _statement.Fees[i].Cents = Exact.Scale(billCents, fees[i].RateMicro, MicroPercentPerWhole);
                _statement.AmountDueCents += _statement.Fees[i].Cents;
            }
        }
    }

    /// <summary>
    /// A tier runs from its limit to the next, on the cycle's whole billed energy. Periods share it by their energy, and seasons by
    /// their days, each to the nearest Wh.
    /// </summary>
    private FeeLine Tier(Fee[] tiers, int index, long[] inTiersNano)
    {
        Fee tier = tiers[index];
        long totalWh = 0;
        foreach (PeriodLine period in _statement.Periods)
        {
            totalWh += period.BilledWh;
        }

        var line = new FeeLine { Name = tier.Name, Offset = true };
        long nano = 0;
        for (int season = 0; season < _prices.DaysBySeason.Length; season++)
        {
            for (int rank = 0; rank < _slots.Length && tier.AppliesIn(season); rank++)
            {
                int period = _periods[rank];
                long blockWh = period >= 0 && tier.Covers(period) ? BlockWh(tiers, index, season, period, totalWh) : 0;
                if (blockWh > 0)
                {
                    long billedWh = _statement.Periods[rank].BilledWh;
                    long wh = Exact.Scale(blockWh * _prices.DaysBySeason[season], billedWh, totalWh * _prices.Days);
                    line.Quantity += wh;
                    nano += wh * tier.RateIn(season);
                    inTiersNano[rank] += wh * _tariff.PriceMicro(period, season);
                }
            }
        }

        line.Cents = Exact.Scale(nano, 1, NanoPerCent);
        return line;
    }

    /// <summary>Of two tiers with one limit, the later has the energy.</summary>
    private long BlockWh(Fee[] tiers, int index, int season, int period, long totalWh)
    {
        long floorWh = tiers[index].Scope!.Floor(season, _prices.Days);
        long topWh = totalWh;
        for (int other = 0; other < tiers.Length; other++)
        {
            if (tiers[other].AppliesIn(season) && tiers[other].Covers(period))
            {
                long limitWh = tiers[other].Scope!.Floor(season, _prices.Days);
                topWh = limitWh > floorWh || (limitWh == floorWh && other > index) ? Exact.Min(topWh, limitWh) : topWh;
            }
        }

        return topWh - floorWh;
    }

    /// <summary>A rider is part of the price, so like the price it counts only for the days of its own tariff.</summary>
    private long Rider(Fee rider)
    {
        long rateSum = 0;
        for (int season = 0; season < _prices.OwnDaysBySeason.Length; season++)
        {
            rateSum += _prices.OwnDaysBySeason[season] * rider.RateIn(season);
        }

        long perKwhNano = 0;
        long ownEnergyNano = _statement.EnergyChargeCents * NanoPerCent;
        for (int rank = 0; rank < _slots.Length; rank++)
        {
            long billedWh = _statement.Periods[rank].BilledWh;
            ownEnergyNano -= _prices.EarlierBaseNano(_slots[rank], billedWh);
            if (rider.Kind == FeeKind.PerKwh && _periods[rank] >= 0 && rider.Covers(_periods[rank]))
            {
                perKwhNano += Exact.Scale(billedWh, rateSum, _prices.DaysOf(_slots[rank]));
            }
        }

        return rider.Kind == FeeKind.PerKwh
            ? Exact.Scale(perKwhNano, 1, NanoPerCent)
            : Exact.Scale(ownEnergyNano, rider.RateMicro, MicroPercentPerWhole * NanoPerCent);
    }

    /// <summary>An earlier tariff's riders count wherever a rider does.</summary>
    private long BaseCents(int index, long earlierRidersCents)
    {
        int baseLines = _tariff.Fees[index].BaseLines;
        long cents = (baseLines & 1) != 0 ? _statement.EnergyChargeCents : 0;
        bool hasRider = false;
        for (int earlier = 0; earlier < index; earlier++)
        {
            if ((baseLines & (2 << earlier)) != 0)
            {
                cents += _statement.Fees[earlier].Cents;
                hasRider |= _tariff.Fees[earlier].Role == FeeRole.Rider;
            }
        }

        return cents + (hasRider ? earlierRidersCents : 0);
    }

    private long ProductionNano()
    {
        long nano = 0;
        for (int rank = 0; rank < _slots.Length; rank++)
        {
            nano += _prices.TotalNano(_slots[rank], Wh(rank, Flow.Production));
        }

        return nano;
    }

    /// <summary>Days go from read date to read date, so that two cycles never pay for the same one.</summary>
    private long Quantity(Fee fee)
    {
        long wh = 0;
        for (int rank = 0; rank < _slots.Length; rank++)
        {
            wh += !fee.Covers(_periods[rank]) ? 0
                : fee.Kind == FeeKind.PerKwh ? _statement.Periods[rank].BilledWh
                : Wh(rank, fee.Kind == FeeKind.PerProducedKwh ? Flow.Production : Flow.Delivered);
        }

        return fee.Kind == FeeKind.PerCycle ? One : fee.Kind == FeeKind.PerDay ? One * (_statement.ToDay - _statement.FromDay) : wh;
    }

    /// <summary>The rate on the line's block of a quantity, for each season by its share of the days.</summary>
    private long Cents(Fee fee, long quantity)
    {
        FeeScope? scope = fee.Scope;
        if (scope == null)
        {
            return Exact.Scale(quantity, fee.RateMicro, NanoPerCent);
        }

        long nano = 0;
        for (int season = 0; season < _prices.DaysBySeason.Length; season++)
        {
            if (fee.AppliesIn(season))
            {
                long block = Exact.Min(quantity, scope.Ceiling(season, _prices.Days)) - scope.Floor(season, _prices.Days);
                nano += Exact.Scale(Exact.Max(0, block), fee.RateIn(season) * _prices.DaysBySeason[season], _prices.Days);
            }
        }

        return Exact.Scale(nano, 1, NanoPerCent);
    }
}

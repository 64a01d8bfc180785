namespace NetMeter.Intervals.Cycles;

/// <summary>The rows of one cycle, as they are gathered from anywhere in the file.</summary>
internal sealed class CycleRows(DateOnly from, DateOnly to, long line, PeriodNames periods, Findings findings)
{
    private readonly Dictionary<int, (PeriodTotals Totals, long Line)> _periods = [];
    private readonly List<long> _productionWh = [];
    private readonly Dictionary<int, long> _demandW = [];
    private readonly List<long> _billedCents = [];
    private long? _totalProductionWh;
    private long? _totalBilledCents;

    public DateOnly From => from;

    public DateOnly To => to;

    public long Line => line;

    public override string ToString() => $"the cycle from {from:yyyy-MM-dd} to {to:yyyy-MM-dd}";

    public void Add(int period, PeriodTotals totals, long rowLine)
    {
        if (!_periods.TryAdd(period, (totals, rowLine)))
        {
            string name = period == PeriodNames.Total ? "total" : periods.Names[period];
            throw findings.Error(rowLine, $"a duplicate: line {_periods[period].Line} already gives {name} for {this}");
        }
    }

    public void AddProduction(long wh, bool isTotal)
    {
        if (isTotal)
        {
            _totalProductionWh = wh;
        }
        else
        {
            _productionWh.Add(wh);
        }
    }

    public void AddDemand(int period, long w) => _demandW[period] = w;

    public void AddBilled(long cents, bool isTotal)
    {
        _totalBilledCents = isTotal ? cents : _totalBilledCents;
        _billedCents.Add(cents);
    }

    public BillCycle ToCycle(IEnumerable<string> inForce)
    {
        string[] missing = [.. periods.Names.Where((_, period) => !_periods.ContainsKey(period)).Intersect(inForce)];
        if (_periods.Keys.All(period => period == PeriodNames.Total))
        {
            throw findings.Error(
                line, $"{this} has only a total, but the tariff needs a row for each period: {string.Join(", ", missing)}");
        }

        if (missing.Length > 0)
        {
            findings.Warn($"{this} (line {line}) has no row for {string.Join(" or ", missing)}, which was counted as zero");
        }

        PeriodTotals[] totals = [.. periods.Names.Select((_, period) => _periods.GetValueOrDefault(period).Totals)];
        if (_periods.TryGetValue(PeriodNames.Total, out (PeriodTotals Totals, long Line) total)
            && total.Totals.DeliveredWh - total.Totals.ReceivedWh != totals.Sum(period => period.DeliveredWh - period.ReceivedWh))
        {
            findings.Warn($"the total on line {total.Line} is not the sum of its periods. The periods were used");
        }

        long overallW = _demandW.GetValueOrDefault(PeriodNames.Total);
        return new BillCycle(from, to, totals, _totalProductionWh ?? SumProduction())
        {
            BilledCents = _totalBilledCents ?? SumBilled(),
            DemandW = _demandW.Count == 0 ? [] : [.. periods.Names.Select((_, period) => _demandW.GetValueOrDefault(period, overallW))],
        };
    }

    /// <summary>A bill has one amount, which may have been copied to every row.</summary>
    private long? SumBilled()
    {
        long[] amounts = [.. _billedCents.Where(cents => cents != 0).Distinct()];
        if (amounts.Length > 1)
        {
            findings.Warn($"{this} has several amounts, which were added up. To be sure, give the amount billed in one row only");
        }

        return _billedCents.Count == 0 ? null : amounts.Length > 1 ? _billedCents.Sum() : amounts.Sum();
    }

    /// <summary>A production meter has no periods, so one figure may have been copied to every row.</summary>
    private long SumProduction()
    {
        if (_productionWh is [> 0, _, ..] && _productionWh.TrueForAll(wh => wh == _productionWh[0]))
        {
            findings.Warn($"production is the same in each row of {this}, and was counted once. To be sure, give it in one row only");
            return _productionWh[0];
        }

        return _productionWh.Sum();
    }
}

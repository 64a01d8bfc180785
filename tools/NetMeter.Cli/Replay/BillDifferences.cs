using System.Text.Json;
using NetMeter.Cli.Output;
using NetMeter.Core.Billing;
using NetMeter.Core.Time;
using NetMeter.Report;

namespace NetMeter.Cli.Replay;

/// <summary>Sets the amounts billed beside the statements, and finds the simplest missing line that explains the difference.</summary>
internal sealed class BillDifferences
{
    /// <summary>What the rounding of a few lines can come to.</summary>
    private const double RoundingCents = 2.5;

    /// <summary>A cause fits if it leaves no more than this share of the largest difference.</summary>
    private const double Tolerance = 0.1;

    /// <summary>Two numbers fit any two or three bills too easily.</summary>
    private const int BillsForTwoCauses = 4;

    private static readonly Cause Fixed =
        new("fixed", _ => 1, cents => $"a fixed sum of {Figures.Dollars((long)Math.Round(cents))} a cycle");

    private static readonly Cause Price = new("price", PaidKwh, cents => $"a price of {cents / 100:$0.00###;-$0.00###} on each net kWh");
    private static readonly Cause[] Causes =
    [
        Fixed,
        Price,
        new("percentage", s => s.AmountDueCents, share => $"a percentage, {100 * share:0.##}% of the bill"),
        new("percentage", PaidEnergyCents, share => $"a percentage, {100 * share:0.##}% of the energy charge"),
    ];

    private readonly (Statement Statement, long BilledCents)[] _bills;
    private readonly double[] _cents;

    /// <param name="bills">At least one.</param>
    public BillDifferences(IEnumerable<(Statement Statement, long BilledCents)> bills)
    {
        _bills = [.. bills];
        _cents = [.. _bills.Select(bill => (double)bill.BilledCents - bill.Statement.AmountDueCents)];
        (LooksLike, Verdict) = Explain();
    }

    /// <summary>Any of fixed, price and percentage; or nothing, for agreement and for what is unexplained.</summary>
    public IReadOnlyList<string> LooksLike { get; }

    public string Verdict { get; }

    public FigureTable ToTable()
    {
        static string[] Row(string name, long billed, long ours) =>
        [
            name, Figures.Dollars(billed), Figures.Dollars(ours), Figures.Dollars(billed - ours),
            billed == 0 ? "" : $"{100.0 * (billed - ours) / Math.Abs(billed):0.0}%",
        ];
        return new FigureTable(
            ["Read date", "Billed", "NetMeter", "Difference", "Of the bill"],
            [
                .. _bills.Select(bill => Row(TimeText.Date(bill.Statement.ToDay), bill.BilledCents, bill.Statement.AmountDueCents)),
                Row("Total", _bills.Sum(bill => bill.BilledCents), _bills.Sum(bill => bill.Statement.AmountDueCents)),
            ],
            TextColumns: 1,
            [])
        {
            Stressed = _bills.Length,
            Verdicts = Verdict.Split('\n'),
        };
    }

    public void Write(Utf8JsonWriter json)
    {
        json.WriteObjects("differences", _bills, bill =>
        {
            json.WriteNumber("cycle", bill.Statement.Cycle);
            json.WriteNumber("billedCents", bill.BilledCents);
            json.WriteNumber("amountDueCents", bill.Statement.AmountDueCents);
            json.WriteNumber("differenceCents", bill.BilledCents - bill.Statement.AmountDueCents);
        });
        json.WriteStartArray("looksLike");
        LooksLike.ToList().ForEach(json.WriteStringValue);
        json.WriteEndArray();
        json.WriteString("explanation", Verdict.Replace('\n', ' '));
    }

    /// <summary>While the dollar bank pays for the energy, a wrong price moves only the bank.</summary>
    private static double PaidKwh(Statement s) =>
        s.BankCents > 0 ? 0 : s.Periods.Sum(period => period.BilledWh - (period.CreditCents == 0 ? 0 : period.NetGeneratedWh)) / 1000.0;

    private static double PaidEnergyCents(Statement s) => Math.Max(0, s.EnergyChargeCents - s.CreditAppliedCents);

    private (string[] Kinds, string Text) Explain()
    {
        double largest = _cents.Max(Math.Abs);
        if (largest <= RoundingCents)
        {
            return ([], largest == 0 ? "The bills agree to the cent." : "The bills agree, but for rounding.");
        }

        double allowed = Math.Max(RoundingCents, Tolerance * largest);
        Fit[] fits = [.. Causes.Select(FitOf).OrderBy(fit => fit.Worst)];
        double nearBest = Math.Min(allowed, (2 * fits[0].Worst) + RoundingCents);
        Fit[] alike = [.. fits.Where(fit => fit.Worst <= nearBest).DistinctBy(fit => fit.Kind)];
        if (alike.Length > 0)
        {
            return ([.. alike.Select(fit => fit.Kind)], $"The difference looks like {string.Join(",\nor ", alike.Select(fit => fit.Text))}."
                + (alike.Length > 1 ? "\nBills with more different use would tell these apart." : ""));
        }

        return _bills.Length >= BillsForTwoCauses && FitOfFixedAndPrice() is { } both && both.Worst <= allowed
            ? ([Fixed.Kind, Price.Kind], $"The difference looks like {both.Text}.")
            : ([], $"No one fixed sum, price or percentage explains the difference.\nThe nearest is {fits[0].Text},\n"
                + $"which leaves up to {Figures.Dollars((long)Math.Round(fits[0].Worst))}. Compare the bills line by line.");
    }

    /// <summary>By least squares.</summary>
    private Fit FitOf(Cause cause)
    {
        double[] x = [.. _bills.Select(bill => cause.Measure(bill.Statement))];
        double squares = x.Sum(value => value * value);
        double rate = squares == 0 ? 0 : x.Zip(_cents, (a, b) => a * b).Sum() / squares;
        return new Fit(cause.Kind, cause.Describe(rate), x.Zip(_cents, (a, b) => Math.Abs(b - (rate * a))).Max());
    }

    private Fit? FitOfFixedAndPrice()
    {
        double[] x = [.. _bills.Select(bill => PaidKwh(bill.Statement))];
        double meanKwh = x.Average();
        double price = x.Zip(_cents, (a, b) => (a - meanKwh) * b).Sum() / x.Sum(a => (a - meanKwh) * (a - meanKwh));
        double sum = _cents.Average() - (price * meanKwh);
        return !double.IsFinite(price) ? null : new Fit(
            "", $"{Fixed.Describe(sum)},\nand {Price.Describe(price)}", x.Zip(_cents, (a, b) => Math.Abs(b - sum - (price * a))).Max());
    }

    /// <summary>A line that may be missing: what it goes by, and its words for a rate.</summary>
    private sealed record Cause(string Kind, Func<Statement, double> Measure, Func<double, string> Describe);

    /// <summary>A cause at its best rate, and the most that it leaves of any bill's difference, in cents.</summary>
    private sealed record Fit(string Kind, string Text, double Worst);
}

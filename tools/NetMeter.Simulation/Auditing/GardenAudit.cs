using NodaTime;
using NodaTime.Text;

namespace NetMeter.Simulation.Auditing;

/// <summary>The solar garden's part of <see cref="BillAudit"/>: a month's credit goes, by days, to those who had service.</summary>
internal sealed class GardenAudit(Contract contract)
{
    private const int FormersKept = 3;

    private readonly Dictionary<LocalDate, long> _unposted = [];

    /// <summary>Newest first.</summary>
    private readonly List<Customer> _formers = [];
    private Customer? _present = new(1, LocalDate.MinIsoValue);

    /// <summary>Returns the subscriber's credit for a month. A second figure replaces the first.</summary>
    public long Enter(string month, long gardenWh) => _unposted[LocalDatePattern.Iso.Parse(month + "-01").Value] =
        Money.Cents(gardenWh * contract.GardenSharePercent * contract.GardenDollarsPerKwh / 100_000);

    /// <summary>Returns the credit that offsets the statement's charges.</summary>
    public long Settle(PublishedStatement statement, long dueCents, bool final, Action<string, long> expect)
    {
        _present ??= statement.Json.Flag("vacant") ? null : new Customer(statement["occupant"], Denver.Date(statement.FromMs));
        LocalDate[] months = [.. _unposted.Keys.Where(month => final || Denver.Midnight(month.PlusMonths(1).PlusDays(8)) < statement.ToMs)];
        long postedCents = months.Sum(month => _unposted[month]);
        long forfeitedCents = months.Sum(Post);
        long appliedCents = Math.Clamp(dueCents, 0, _present?.Cents ?? 0);
        _present?.Cents -= appliedCents;
        if (final)
        {
            _present!.Until = Denver.Date(statement.ToMs);
            _formers.Insert(0, _present);
            _present = null;
        }

        long marchMs = Denver.Midnight(new LocalDate(Denver.Date(statement.ToMs).Year, 3, 1));
        bool february = statement.FromMs < marchMs && marchMs <= statement.ToMs;
        long paidCents = february && _present?.Cents > 100 ? _present.Cents : 0;
        _present?.Cents -= paidCents;
        foreach ((int age, Customer former) in _formers.Index())
        {
            long boughtCents = february || age >= FormersKept ? former.Cents : 0;
            former.Cents -= boughtCents;
            paidCents += boughtCents >= 200 ? boughtCents : 0;
            forfeitedCents += boughtCents >= 200 ? 0 : boughtCents;
            int line = Array.FindIndex(statement.GardenFormers, other => other.Number("occupant") == former.Occupant);
            expect($"garden.formers.{line}.paidCents", boughtCents >= 200 ? boughtCents : 0);
            expect($"garden.formers.{line}.balanceCents", former.Cents);
        }

        _formers.RemoveRange(Math.Min(FormersKept, _formers.Count), Math.Max(0, _formers.Count - FormersKept));
        expect("garden.postedCents", postedCents);
        expect("garden.appliedCents", appliedCents);
        expect("garden.paidCents", paidCents);
        expect("garden.forfeitedCents", forfeitedCents);
        expect("garden.balanceCents", _present?.Cents ?? 0);
        expect("garden.formerCents", _formers.Sum(former => former.Cents));
        return appliedCents;
    }

    /// <summary>Shares a month out by a running total, newest customer first. Returns what is left for nobody.</summary>
    private long Post(LocalDate month)
    {
        var days = new DateInterval(month, month.With(DateAdjusters.EndOfMonth));
        _unposted.Remove(month, out long cents);
        int servedDays = 0;
        long sharedCents = 0;
        foreach (Customer customer in _formers.Prepend(_present).OfType<Customer>())
        {
            servedDays += days.Count(day => customer.From <= day && day < customer.Until);
            long shareCents = Money.Round((decimal)cents * servedDays / days.Length) - sharedCents;
            customer.Cents += shareCents;
            sharedCents += shareCents;
        }

        return cents - sharedCents;
    }

    private sealed record Customer(long Occupant, LocalDate From)
    {
        public LocalDate Until { get; set; } = LocalDate.MaxIsoValue;

        public long Cents { get; set; }
    }
}

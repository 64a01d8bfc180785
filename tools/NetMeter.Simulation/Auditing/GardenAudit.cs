using NodaTime;
using NodaTime.Text;

namespace NetMeter.Simulation.Auditing;

/// <summary>The solar garden's part of <see cref="BillAudit"/>.</summary>
internal sealed class GardenAudit(Contract contract)
{
    private readonly List<(long PostedMs, long Cents)> _unposted = [];
    private long _balanceCents;
    private long _formerCents;

    /// <summary>Returns the subscriber's credit for a month.</summary>
    public long Enter(string month, long gardenWh)
    {
        long cents = Money.Cents(gardenWh * contract.GardenSharePercent * contract.GardenDollarsPerKwh / 100_000);
        _unposted.Add((Denver.Midnight(LocalDatePattern.Iso.Parse(month + "-09").Value.PlusMonths(1)), cents));
        return cents;
    }

    /// <summary>Returns the credit that offsets the statement's charges.</summary>
    public long Settle(PublishedStatement statement, long dueCents, bool final, Action<string, long> expect)
    {
        bool IsPosted((long PostedMs, long Cents) month) => final || month.PostedMs < statement.ToMs;

        long postedCents = _unposted.Where(IsPosted).Sum(month => month.Cents);
        _unposted.RemoveAll(IsPosted);
        long appliedCents = Math.Clamp(dueCents, 0, _balanceCents + postedCents);
        _balanceCents += postedCents - appliedCents;

        List<long> formerBalances = [];
        if (final)
        {
            formerBalances.Add(_formerCents);
            (_formerCents, _balanceCents) = (_balanceCents, 0);
        }

        long boughtCents = 0;
        long marchMs = Denver.Midnight(new LocalDate(Denver.Date(statement.ToMs).Year, 3, 1));
        if (statement.FromMs < marchMs && marchMs <= statement.ToMs)
        {
            formerBalances.Add(_formerCents);
            _formerCents = 0;
            boughtCents = _balanceCents > 100 ? _balanceCents : 0;
            _balanceCents -= boughtCents;
        }

        expect("garden.postedCents", postedCents);
        expect("garden.appliedCents", appliedCents);
        expect("garden.paidCents", boughtCents + formerBalances.Where(cents => cents >= 200).Sum());
        expect("garden.forfeitedCents", formerBalances.Where(cents => cents < 200).Sum());
        expect("garden.balanceCents", _balanceCents);
        expect("garden.formerCents", _formerCents);
        return appliedCents;
    }
}

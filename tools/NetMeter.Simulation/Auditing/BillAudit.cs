using System.Text.Json;
using NodaTime;

namespace NetMeter.Simulation.Auditing;

/// <summary>Works every statement out again from its energy and from the events before it, by the rules in docs/billing.md.</summary>
internal sealed class BillAudit(Inbox inbox, Contract contract, Findings findings)
{
    private readonly long[] _bankWh = new long[RateSheet.Periods.Length];
    private readonly Dictionary<long, decimal> _ahicDollars = [];
    private readonly List<(long Year, long Occupant, long Wh)> _payable = [];
    private readonly GardenAudit _garden = new(contract);
    private string _election = contract.Election;
    private long _occupant = 1;
    private bool _vacant;
    private long _bankCents;
    private long _recAccruedWh;
    private (int Year, long AtMs)? _elected;
    private PublishedEvent? _earlyClose;
    private long _closed;
    private PublishedStatement _statement = null!;

    /// <summary>How many statements were worked out. The work stops at an event or a statement that bit rot destroyed unsent.</summary>
    public long Recomputed => _closed;

    private LocalDate From => Denver.Date(_statement.FromMs);

    private LocalDate To => Denver.Date(_statement.ToMs);

    public void Check()
    {
        for (long seq = 1; seq <= inbox.Events.Highest; seq++)
        {
            if (!inbox.Events.TryGet(seq, out PublishedEvent entry) || !Apply(entry))
            {
                return;
            }
        }

        findings.Expect("close", "the number of cycle-closed events", inbox.Statements.Highest, _closed);
    }

    private bool Apply(PublishedEvent entry)
    {
        switch (entry.Code)
        {
            case "election-changed":
                LocalDate day = Denver.Date(entry.TimeMs);
                _elected = (day > new LocalDate(day.Year, 12, 1) ? day.Year + 1 : day.Year, entry.TimeMs);
                break;
            case "ahic-entered":
                _ahicDollars[entry.Before] = entry.After / 1_000_000m;
                break;
            case "garden-entered":
                findings.Expect("bill", $"the garden credit for {entry.Detail}", _garden.Enter(entry.Detail, entry.Before), entry.After);
                break;
            case "close-requested" or "service-ended" or "new-occupant":
                _earlyClose = entry;
                break;
            case "cycle-closed":
                findings.Expect("close", $"the cycle that event {entry.Seq} closed", _closed + 1, entry.Before);
                if (!inbox.Statements.TryGet(entry.Before, out _statement))
                {
                    return false;
                }

                Close();
                break;
        }

        return true;
    }

    private void Close()
    {
        _closed++;
        findings.Expect("close", $"the end of cycle {_closed}",
            _earlyClose?.TimeMs ?? Denver.NextClose(_statement.FromMs, contract.ReadDay), _statement.ToMs);
        bool leaves = _earlyClose?.Code is "service-ended" or "new-occupant";
        bool final = leaves && !_vacant;
        int? endedYear = From.Year < To.Year ? To.Year - 1 : null;
        long dueCents = 0;
        if (!_vacant)
        {
            ChangeElection();
            dueCents = Charge();
            EmptyBanks(final, endedYear);
        }

        dueCents -= _garden.Settle(_statement, dueCents, final, Expect);
        Expect("amountDueCents", dueCents);
        Expect("bankCents", _bankCents);
        Expect("occupant", _occupant);
        findings.Expect("bill", $"cycle {_closed} being on {_election}", 1, _statement.Json.Text("election") == _election ? 1 : 0);
        PayOut();
        PayRecs(endedYear is not null);
        if (leaves)
        {
            _elected = null;
            _vacant = _earlyClose!.Code == "service-ended";
            _election = _vacant ? _election : _earlyClose.Detail;
            _occupant += _vacant ? 0 : 1;
        }

        _earlyClose = null;
    }

    private void Expect(string path, long value) => findings.Expect("bill", $"{path} of cycle {_closed}", value, _statement[path]);

    private decimal Dollars(int period, long wh) => wh == 0 ? 0 : contract.Dollars(period, wh, _statement.FromMs, _statement.ToMs);

    /// <summary>Unclassified energy counts with the cheapest period.</summary>
    private long Wh(int flow, int period) =>
        _statement.Wh[flow, period] + (period == RateSheet.Off ? _statement.Wh[flow, RateSheet.Unclassified] : 0);

    private void ChangeElection()
    {
        bool due = _elected is var (year, atMs) && From.Year >= year && atMs < _statement.ToMs;
        long cents = due ? _bankWh.Select((wh, period) => Money.Cents(Dollars(period, wh))).Sum() : 0;
        Expect("convertedWh", due ? _bankWh.Sum() : 0);
        Expect("convertedCents", cents);
        if (due)
        {
            Array.Clear(_bankWh);
            _bankCents += cents;
            _election = "rollover";
            _elected = null;
        }
    }

    private long Charge()
    {
        long energyCents = 0;
        long creditCents = 0;
        long totalBilledWh = 0;
        for (int period = 0; period < _bankWh.Length; period++)
        {
            long netWh = Wh(0, period) - Wh(1, period);
            long billedWh = _election == "rollover" ? Math.Max(netWh, 0) : DrawOnBanks(period, netWh);
            long chargeCents = Money.Cents(Dollars(period, billedWh));
            Expect($"periods.{RateSheet.Periods[period]}.billedWh", billedWh);
            Expect($"periods.{RateSheet.Periods[period]}.chargeCents", chargeCents);
            energyCents += chargeCents;
            creditCents += _election == "rollover" ? Money.Cents(Dollars(period, Math.Max(-netWh, 0))) : 0;
            totalBilledWh += billedWh;
        }

        decimal productionDollars = Enumerable.Range(0, _bankWh.Length).Sum(period => Dollars(period, Wh(2, period)));
        (long Cents, bool Offset)[] fees = contract.TariffAt(_statement.ToMs - 1).Fees(energyCents, totalBilledWh, productionDollars);
        if (!fees.SequenceEqual(
            _statement.Json.GetProperty("fees").EnumerateArray().Select(fee => (fee.Number("cents"), fee.Flag("offset")))))
        {
            findings.Add("bill", $"the fees of cycle {_closed} are {_statement.Json.GetProperty("fees")}, not {string.Join(' ', fees)}");
        }

        long appliedCents = Math.Clamp(energyCents + fees.Where(fee => fee.Offset).Sum(fee => fee.Cents), 0, _bankCents + creditCents);
        _bankCents += creditCents - appliedCents;
        Expect("energyChargeCents", energyCents);
        Expect("creditEarnedCents", creditCents);
        Expect("creditAppliedCents", appliedCents);
        return energyCents + fees.Sum(fee => fee.Cents) - appliedCents;
    }

    private long DrawOnBanks(int period, long netWh)
    {
        // An excess is a negative draw on the period's own bank.
        for (int bank = period; bank >= 0 && netWh != 0; bank--)
        {
            long drawnWh = Math.Min(netWh, _bankWh[bank]);
            _bankWh[bank] -= drawnWh;
            netWh -= drawnWh;
        }

        return netWh;
    }

    private void EmptyBanks(bool final, int? endedYear)
    {
        bool paid = _election == "cash-out" && (final || endedYear is not null);
        Expect("payoutWh", paid ? _bankWh.Sum() : 0);
        Expect("forfeitedWh", final && !paid ? _bankWh.Sum() : 0);
        Expect("forfeitedCents", final ? _bankCents : 0);
        if (paid && _bankWh.Sum() > 0)
        {
            _payable.Add((endedYear ?? To.Year, _occupant, _bankWh.Sum()));
        }

        _bankCents = final ? 0 : _bankCents;
        for (int period = 0; period < _bankWh.Length; period++)
        {
            _bankWh[period] = paid || final ? 0 : _bankWh[period];
            Expect($"periods.{RateSheet.Periods[period]}.bankWh", _bankWh[period]);
        }
    }

    private void PayOut()
    {
        // A statement has room for three payouts; any more wait for the next.
        (long Year, long Occupant, long Wh)[] due = [.. _payable.Where(row => _ahicDollars.ContainsKey(row.Year)).Take(3)];
        _payable.RemoveAll(due.Contains);
        JsonElement payouts = _statement.Json.GetProperty("payouts");
        if (!due.Select(row => (row.Year, row.Occupant, row.Wh, Money.Cents(row.Wh * _ahicDollars[row.Year] / 1000))).SequenceEqual(
            payouts.EnumerateArray().Select(paid =>
                (paid.Number("year"), paid.Number("occupant"), paid.Number("wh"), paid.Number("cents")))))
        {
            findings.Add("bill", $"the payouts of cycle {_closed} are {payouts}; due were {string.Join(' ', due)}");
        }

        Expect("payableWh", _payable.Sum(row => row.Wh));
    }

    private void PayRecs(bool endsYear)
    {
        long EstimatedBy(LocalDate day) =>
            Money.Round(1000 * contract.RecEstimateKwh * (day.DayOfYear - 1m) / day.Calendar.GetDaysInYear(
                day.Year)) + (1000 * contract.RecEstimateKwh * day.Year);

        long producedWh = contract.RecPayment == "none" ? 0 : contract.RecEstimateKwh == 0 ? _statement.Wh.Total(2)
            : EstimatedBy(To) - EstimatedBy(From);
        long paidWh = contract.RecPayment == "monthly" || endsYear ? _recAccruedWh + producedWh : 0;
        long cents = Money.Cents(paidWh * contract.RecDollarsPerKwh / 1000);
        _recAccruedWh += producedWh - paidWh;
        Expect("rec.paidWh", paidWh);
        Expect("rec.accruedWh", _recAccruedWh);
        Expect("rec.paymentCents", cents);
        findings.Expect("bill", $"the REC statement of cycle {_closed}", cents, inbox.RecCents.GetValueOrDefault(_closed, cents));
    }
}

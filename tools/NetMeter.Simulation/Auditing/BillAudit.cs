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
        (long Year, long Occupant, long Wh, long Cents) trueUp = default;
        if (!_vacant)
        {
            var charges = new ChargeAudit(_statement, contract, inbox, findings);
            ChangeElection(charges);
            dueCents = Charge(charges);
            trueUp = EmptyBanks(final);
        }

        dueCents -= _garden.Settle(_statement, dueCents, final, Expect);
        Expect("amountDueCents", dueCents);
        Expect("bankCents", _bankCents);
        Expect("occupant", _occupant);
        findings.Expect("bill", $"cycle {_closed} being on {_election}", 1, _statement.Json.Text("election") == _election ? 1 : 0);
        PayOut(trueUp);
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

    private void ChangeElection(ChargeAudit charges)
    {
        bool due = _elected is var (year, atMs) && From.Year >= year && atMs < _statement.ToMs;
        long cents = due ? _bankWh.Select((wh, period) => charges.CreditCents(period, wh)).Sum() : 0;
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

    private long Charge(ChargeAudit charges)
    {
        RateSheet sheet = contract.TariffAt(_statement.ToMs - 1);
        long[] billedWh = new long[_bankWh.Length];
        long creditCents = 0;
        for (int period = 0; period < _bankWh.Length; period++)
        {
            (long inWh, long outWh) = (charges.Wh(0, period), charges.Wh(1, period));
            (inWh, outWh) = sheet.Has(Features.NetBilling) ? (inWh, outWh) : (Math.Max(inWh - outWh, 0), Math.Max(outWh - inWh, 0));
            bool inDollars = _election == "rollover" || sheet.CreditsDollars;
            billedWh[period] = DrawOnBanks(period, inDollars ? inWh : inWh - outWh);
            creditCents += inDollars ? charges.CreditCents(period, outWh) : 0;
            Expect($"periods.{RateSheet.Periods[period]}.billedWh", billedWh[period]);
        }

        (long dueCents, long appliedCents) = charges.Charge(billedWh, _bankCents + creditCents);
        _bankCents += creditCents - appliedCents;
        Expect("creditEarnedCents", creditCents);
        Expect("creditAppliedCents", appliedCents);
        return dueCents;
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

    /// <summary>Returns what is paid at once, without an AHIC.</summary>
    private (long Year, long Occupant, long Wh, long Cents) EmptyBanks(bool final)
    {
        TrueUp rule = contract.First.TrueUp;
        IEnumerable<LocalDate> wholeDays = new DateInterval(From, To).SkipLast(1);
        int? year = rule.Month == 0 ? LocalDate.Max(From, To.PlusDays(-1)).Year
            : wholeDays.Where(day => day.Month == rule.Month && day.PlusDays(1).Day == 1).Select(day => (int?)day.Year).LastOrDefault();
        bool pays = rule.Action == "pay" || (rule.Action.Length == 0 && _election == "cash-out");
        bool empties = final || (year is not null && (pays || rule.Action == "expire"));
        (long wh, long cents) = empties ? (_bankWh.Sum(), _bankCents) : (0, 0);
        Expect("payoutWh", pays ? wh : 0);
        Expect("forfeitedWh", pays ? 0 : wh);
        Expect("forfeitedCents", pays ? 0 : cents);
        _bankCents -= cents;
        for (int period = 0; period < _bankWh.Length; period++)
        {
            _bankWh[period] = empties ? 0 : _bankWh[period];
            Expect($"periods.{RateSheet.Periods[period]}.bankWh", _bankWh[period]);
        }

        year ??= To.Year;
        if (pays && wh > 0 && rule.Price is null)
        {
            // One year's energy of one occupant is one row.
            int row = _payable.FindIndex(other => (other.Year, other.Occupant) == (year, _occupant));
            if (row < 0)
            {
                _payable.Add((year.Value, _occupant, wh));
            }
            else
            {
                _payable[row] = (year.Value, _occupant, _payable[row].Wh + wh);
            }
        }

        return !pays ? default : (year.Value, _occupant, rule.Price is null ? 0 : wh, cents + Money.Cents(wh * (rule.Price ?? 0) / 1000));
    }

    private void PayOut((long Year, long Occupant, long Wh, long Cents) trueUp)
    {
        // A statement has room for three payouts; any more wait for the next.
        (long Year, long Occupant, long Wh)[] due = [.. _payable.Where(row => _ahicDollars.ContainsKey(row.Year)).Take(3)];
        _payable.RemoveAll(due.Contains);
        JsonElement payouts = _statement.Json.GetProperty("payouts");
        if (!due.Select(row => (row.Year, row.Occupant, row.Wh, Money.Cents(row.Wh * _ahicDollars[row.Year] / 1000)))
            .Concat(trueUp is (_, _, 0, 0) ? [] : [trueUp]).SequenceEqual(
            payouts.EnumerateArray().Select(paid =>
                (paid.Number("year"), paid.Number("occupant"), paid.Number("wh"), paid.Number("cents")))))
        {
            findings.Add("bill", $"the payouts of cycle {_closed} are {payouts}; due were {string.Join(' ', due)} {trueUp}");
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

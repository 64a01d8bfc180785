using System.Collections;
using NetMeter.Core.Json;
using NetMeter.Core.Text;

namespace NetMeter.Core.Billing;

/// <summary>A line as the utility prints it.</summary>
public sealed class StatementLine
{
    public string Name = "";

    /// <summary>True if <see cref="Value"/> is cents, false if it is Wh.</summary>
    public bool IsMoney;

    public long Value;

    /// <summary>Whether the line shows meter readings. The current one is the previous plus the value.</summary>
    public bool HasReadings;

    public long PreviousWh;
}

/// <summary>Lays a statement out under Xcel Energy's own line names, for each kind of meter.</summary>
public sealed class StatementLines
{
    private readonly ArrayList _lines = new();
    private readonly Statement _statement;

    /// <summary>If set, it takes each line once the next begins, so that a board never holds them all.</summary>
    private readonly JsonWriter? _json;

    private StatementLines(Statement statement, JsonWriter? json = null)
    {
        _statement = statement;
        _json = json;
    }

    /// <summary>The customer's statement: energy first, then money.</summary>
    public static StatementLine[] Of(Statement statement) => new StatementLines(statement).AddAll();

    /// <summary>The REC statement, which goes to the system's owner. Empty where RECs are not paid.</summary>
    public static StatementLine[] OfRec(Statement statement)
    {
        var lines = new StatementLines(statement);
        RecStatement? rec = statement.Rec;
        if (rec != null)
        {
            StatementLine total = lines.Energy(rec.Estimated ? "Total Energy (estimate)" : "Total Energy", rec.ProductionWh);
            total.HasReadings = !rec.Estimated;
            total.PreviousWh = statement.PreviousReadingWh[Flow.Production];
            lines.EnergyIfAny("Held for the yearly payment", rec.AccruedWh);
            lines.Money("REC Payment at $" + Numbers.Short(rec.PriceMicro, 6), rec.PaymentCents);
        }

        return lines.ToArray();
    }

    /// <summary>"On-Peak" for the period named "on", and so on; any other name as it is.</summary>
    public static string Title(string period) =>
        period == "on" ? "On-Peak" : period == "mid" ? "Mid-Peak" : period == "off" ? "Off-Peak" : period;

    /// <summary>Writes the lines of <see cref="Of"/> as the elements of an array.</summary>
    internal static void Write(Statement statement, JsonWriter json) => Write(new StatementLines(statement, json).AddAll(), json);

    internal static void Write(StatementLine[] lines, JsonWriter json)
    {
        foreach (StatementLine line in lines)
        {
            json.Open(null).String("name", line.Name).Number(line.IsMoney ? "cents" : "wh", line.Value);
            if (line.HasReadings)
            {
                json.Number("previousWh", line.PreviousWh).Number("currentWh", line.PreviousWh + line.Value);
            }

            json.Close();
        }
    }

    private bool IsTimeOfUse() => _statement.Periods.Length > 1;

    [NotInlined]
    private StatementLine[] AddAll()
    {
        AddMeters();
        AddNetEnergy();
        AddCharges();
        AddBanks();
        return ToArray();
    }

    private void AddMeters()
    {
        long[] previousWh = _statement.PreviousReadingWh;
        long receivedWh = _statement.TotalWh(Flow.Received);
        if (_statement.NetRegister)
        {
            Reading("Total Energy", _statement.TotalWh(Flow.Delivered) - receivedWh,
                previousWh[Flow.Delivered] - previousWh[Flow.Received]);
        }
        else
        {
            AddFlow("Delivered by Xcel", Flow.Delivered);
            AddFlow("Delivered by Customer", Flow.Received);
        }

        if (_statement.HasProductionMeter)
        {
            long productionWh = _statement.TotalWh(Flow.Production);
            Reading("Production Total Energy", productionWh, previousWh[Flow.Production]);
            if (!_statement.NetRegister)
            {
                Energy("Solar Used at Home", productionWh - receivedWh);
            }
        }

        EnergyIfAny("Estimated, of the energy above", _statement.EstimatedWh);
        for (int flow = 0; flow < Flow.Count; flow++)
        {
            EnergyIfAny("Held and not billed, " + Flow.Name(flow), _statement.HeldWh[flow]);
        }
    }

    private void AddFlow(string name, int flow)
    {
        Reading("Total " + name, _statement.TotalWh(flow), _statement.PreviousReadingWh[flow]);
        for (int rank = 0; rank < _statement.Periods.Length && IsTimeOfUse(); rank++)
        {
            Energy(Title(_statement.Periods[rank].Name) + " " + name, _statement.Periods[rank].Wh[flow]);
        }

        EnergyIfAny("Unclassified " + name, _statement.UnclassifiedWh[flow]);
    }

    private void AddNetEnergy()
    {
        PeriodLine[] periods = _statement.Periods;
        long totalWh = 0;
        foreach (PeriodLine period in periods)
        {
            totalWh += period.BilledWh;
        }

        Energy("Net Delivered by Xcel", totalWh);
        for (int i = 0; i < periods.Length && IsTimeOfUse(); i++)
        {
            Energy(Title(periods[i].Name) + " Net Delivered by Xcel", periods[i].BilledWh);
        }

        foreach (PeriodLine period in periods)
        {
            Energy((IsTimeOfUse() ? Title(period.Name) + " " : "") + "Net Generated by Customer", period.NetGeneratedWh);
        }

        if (IsTimeOfUse())
        {
            Energy("ECA On-Peak", totalWh - periods[periods.Length - 1].BilledWh);
            Energy("ECA Off-Peak", periods[periods.Length - 1].BilledWh);
        }
    }

    private void AddCharges()
    {
        foreach (PeriodLine period in _statement.Periods)
        {
            string title = IsTimeOfUse() ? Title(period.Name) + " " : "";
            if (period.ChargeCents != 0 || period.CreditCents == 0)
            {
                Money(title + "Energy Charge at $" + Numbers.Short(period.PriceMicro, 6), period.ChargeCents);
            }

            MoneyIfAny(title + "Credit Earned at $" + Numbers.Short(period.PriceMicro + period.CreditExtraMicro, 6), -period.CreditCents);
        }

        foreach (FeeLine tier in _statement.Tiers)
        {
            if (tier.Quantity != 0)
            {
                Money(tier.Name + ", " + Numbers.Kwh(tier.Quantity) + " kWh", tier.Cents);
            }
        }

        foreach (FeeLine fee in _statement.Fees)
        {
            Money(fee.Quantity == 0 ? fee.Name : fee.Name + ", " + Numbers.Kwh(fee.Quantity) + " kW", fee.Cents);
        }

        // With these two, the money lines down to Amount Due add up to it.
        long bankedCents = _statement.CreditEarnedCents - _statement.CreditAppliedCents;
        MoneyIfAny(bankedCents > 0 ? "Credit Moved to the Bank" : "Credit Drawn from the Bank", bankedCents);
        MoneyIfAny("Solar*Rewards Community Credit", -_statement.GardenAppliedCents);
        Money("Amount Due", _statement.AmountDueCents);
    }

    private void AddBanks()
    {
        EnergyIfAny("Solar Bank Converted to Dollars", _statement.ConvertedWh);
        MoneyIfAny("Value of the Converted Bank", _statement.ConvertedCents);
        if (_statement.Election == Election.Rollover)
        {
            Money("Rollover Credit Excess", Exact.Max(0, _statement.CreditEarnedCents - _statement.CreditAppliedCents));
            Money("Rollover Bank Dollar Credit", _statement.BankCents);
        }
        else
        {
            MoneyIfAny("Export Credit Carried Forward", _statement.BankCents);
        }

        EnergyIfAny("Solar Bank Cashed Out", _statement.PayoutWh);
        foreach (Payout payout in _statement.Payouts)
        {
            string payee = payout.Occupant == _statement.Occupant ? "" : " (former occupant)";
            Money("Solar Bank Payout " + payout.Year.ToString() + payee, payout.Cents);
        }

        EnergyIfAny("Payable once AHIC is entered", _statement.PayableWh);
        EnergyIfAny("Energy Forfeited", _statement.ForfeitedWh);
        MoneyIfAny("Credit Forfeited", _statement.ForfeitedCents);
        AddGarden();
    }

    /// <summary>No line holds two people's money.</summary>
    private void AddGarden()
    {
        var formers = new FormerGardenLine();
        foreach (FormerGardenLine former in _statement.FormerGarden)
        {
            formers.PostedCents += former.PostedCents;
            formers.PaidCents += former.PaidCents;
            formers.BalanceCents += former.BalanceCents;
        }

        MoneyIfAny("Garden Credit Posted", _statement.GardenPostedCents - formers.PostedCents);
        MoneyIfAny("Garden Credit Purchased", _statement.GardenPaidCents - formers.PaidCents);
        MoneyIfAny("Garden Credit Forfeited", _statement.GardenForfeitedCents);
        MoneyIfAny("Garden Credit Carried Forward", _statement.GardenBalanceCents);
        MoneyIfAny("Garden Credit of a Former Customer", _statement.GardenFormerCents - formers.BalanceCents);
        foreach (FormerGardenLine former in _statement.FormerGarden)
        {
            string number = _statement.FormerGarden.Length > 1 ? " " + former.Occupant.ToString() : string.Empty;
            MoneyIfAny("Garden Credit Posted (former occupant" + number + ")", former.PostedCents);
            MoneyIfAny("Garden Credit Purchased (former occupant" + number + ")", former.PaidCents);
            MoneyIfAny("Garden Credit of a Former Customer" + number, former.BalanceCents);
        }
    }

    private void Reading(string name, long wh, long previousWh)
    {
        StatementLine line = Energy(name, wh);
        line.HasReadings = true;
        line.PreviousWh = previousWh;
    }

    /// <summary>The line may be changed until the next is added.</summary>
    private StatementLine Energy(string name, long wh)
    {
        var line = new StatementLine { Name = name, Value = wh };
        if (_json != null)
        {
            Write(ToArray(), _json);
            _lines.Clear();
        }

        _lines.Add(line);
        return line;
    }

    private void Money(string name, long cents) => Energy(name, cents).IsMoney = true;

    private void EnergyIfAny(string name, long wh)
    {
        if (wh != 0)
        {
            Energy(name, wh);
        }
    }

    private void MoneyIfAny(string name, long cents)
    {
        if (cents != 0)
        {
            Money(name, cents);
        }
    }

    private StatementLine[] ToArray()
    {
        var lines = new StatementLine[_lines.Count];
        for (int i = 0; i < lines.Length; i++)
        {
            lines[i] = (StatementLine)_lines[i]!;
        }

        return lines;
    }
}

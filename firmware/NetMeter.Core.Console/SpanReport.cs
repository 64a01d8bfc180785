using NetMeter.Core.Billing;
using NetMeter.Core.Registers;
using NetMeter.Core.Storage;
using NetMeter.Core.Tariffs;
using NetMeter.Core.Text;
using NetMeter.Core.Time;

namespace NetMeter.Core.Terminal;

/// <summary><c>statement FROM TO [BANK]</c>: settles the stored reads between two dates, a few at a time. It changes nothing.</summary>
internal sealed class SpanReport : Report
{
    private const int ReadsPerStep = 24;

    private readonly Device _device;
    private readonly bool _json;
    private readonly Cycle _cycle;
    private readonly Account _account;
    private readonly int _fromDay;
    private readonly int _toDay;
    private Tariff _tariff;
    private ReadSum? _sum;
    private string _note = string.Empty;
    private long _seq;
    private StatementReport? _result;

    public SpanReport(Device device, string[] arguments, bool json)
    {
        _device = device;
        _json = json;
        int fromDay = TimeText.ParseDate(arguments[0]);
        int toDay = TimeText.ParseDate(arguments[1]);
        InputChecks.Refuse(toDay <= fromDay || toDay > fromDay + 400, "the second read date must be 1 to 400 days after the first");
        _cycle = new Cycle(device.Tariff.Zone.StartOfDayUtcMs(fromDay), device.Tariff.Zone.StartOfDayUtcMs(toDay));
        _account = new Account(device.Slots) { Election = device.Metering.Account.Election, CyclesClosed = -1 };
        _account.Payables.Ahic = device.Metering.Account.Payables.Ahic;
        string bankDate = TakeBank(fromDay);
        if (arguments.Length > 2)
        {
            OpeningBank.Enter(_account, Words.Join(arguments, 2, arguments.Length));
        }
        else
        {
            _note = "The bank is the meter's " + bankDate + "; to give your bill's, add it after the dates. ";
        }

        _fromDay = fromDay;
        _toDay = toDay;
        _tariff = device.Tariff;
        _seq = Exact.Max(device.Vault.Reads.FindAfter(_cycle.FromUtcMs), device.Vault.Reads.NextPageSeq(0));
    }

    public override bool Continue(Page page, long nowMs)
    {
        if (_result != null)
        {
            return _result.Continue(page, nowMs);
        }

        try
        {
            // Not in the constructor: under the calls that start a report, a board has no room to parse a former tariff.
            _sum ??= new ReadSum(_cycle, _tariff = FollowTariffs(_fromDay, _toDay), _device.Slots);
            if (Gather())
            {
                // Nothing shows, but a program at the other end can tell that the board is at work.
                page.Add("\r");
                return true;
            }

            _sum.Finish();
        }
        catch (BadInputException e)
        {
            _device.Metering.Books.Cycles.Tariffs.Rest();
            page.Line("error: " + e.Cause);
            return false;
        }

        _account.SettledWh = _sum.FirstWh;
        _result = new StatementReport(Settlement.Close(_cycle, _account, _tariff, _device.Settings.Terms).Statement, _tariff.Zone, _json);
        if (!_json && _note.Length > 0)
        {
            page.Line(Words.Trim(_note));
        }

        return true;
    }

    /// <summary>False once there is no more to take.</summary>
    private bool Gather()
    {
        ReadLog reads = _device.Vault.Reads;
        for (int step = 0; step < ReadsPerStep && _seq <= reads.DurableSeq; step++, _seq++)
        {
            IntervalRead? read = _device.Metering.IsMisdated(_seq) ? null : reads.Read(_seq);
            if (read != null)
            {
                _sum!.Add(read, false);
                _seq = read.EndUtcMs >= _cycle.ToUtcMs ? reads.DurableSeq : _seq;
            }
        }

        return _seq <= reads.DurableSeq;
    }

    /// <summary>Takes the bank and the election from the meter's own close that is nearest to a day, and says which that is.</summary>
    private string TakeBank(int day)
    {
        Statement? nearest = null;
        for (long cycle = _device.LastStatementSeq; cycle > 0 && _device.Statement(cycle) is Statement statement; cycle--)
        {
            nearest = statement.Void ? nearest : statement;
            if (!statement.Void && 2 * day >= statement.FromDay + statement.ToDay)
            {
                _account.Election = statement.Election;
                _account.BankCents = statement.BankCents;
                foreach (PeriodLine period in statement.Periods)
                {
                    _account.BankWh[_account.Slots.Find(period.Name)] = period.BankWh;
                }

                return "of " + TimeText.Date(statement.ToDay);
            }
        }

        // A statement has the dollars that it started with, but not the kWh.
        Account now = _device.Metering.Account;
        _account.BankCents = nearest == null ? now.BankCents : nearest.BankBeforeCents;
        _account.BankWh = nearest == null ? Exact.Copy(now.BankWh) : _account.BankWh;
        return nearest == null ? "opening one" : "of " + TimeText.Date(nearest.FromDay) + ", without any kWh";
    }

    /// <summary>Prices each day by the tariff that it had, and returns the last day's.</summary>
    private Tariff FollowTariffs(int fromDay, int toDay)
    {
        Tariff? before = null;
        int unknownDays = 0;
        for (int day = fromDay; day < toDay; day++)
        {
            Tariff? tariff = _device.Metering.Books.Cycles.Tariffs.InForceAt(_device.Tariff.Zone.StartOfDayUtcMs(day + 1) - 1, true);
            unknownDays += tariff == null ? 1 : 0;
            if (before != null && tariff != null && tariff != before)
            {
                _cycle.FixPricesBefore(day, before, _device.Slots);
            }

            before = tariff ?? before;
        }

        _device.Metering.Books.Cycles.Tariffs.Rest();
        _note += unknownDays == 0 ? string.Empty : unknownDays.ToString() + " days have a later tariff's prices, as their own is gone.";
        return before ?? _device.Tariff;
    }
}

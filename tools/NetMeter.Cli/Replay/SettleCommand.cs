using System.CommandLine;
using System.Globalization;
using NetMeter.Cli.Files;
using NetMeter.Cli.Output;
using NetMeter.Cli.Tariffs;
using NetMeter.Core.Billing;
using NetMeter.Intervals;
using NetMeter.Simulation.Replay;

namespace NetMeter.Cli.Replay;

/// <summary><c>netmeter settle</c>: checks paper bills from their typed totals.</summary>
internal sealed class SettleCommand
{
    private const decimal MaxBank = 1_000_000_000;

    private readonly Argument<string> _file = new("FILE") { Description = "CSV: from,to,period,delivered_kwh,received_kwh." };
    private readonly Option<string> _tariff = TariffSource.CreateOption();
    private readonly Option<bool> _json = new("--json") { Description = "Print the statements as one JSON object." };
    private readonly Option<string> _bank = new("--bank")
    {
        HelpName = "BALANCE",
        Description = "The Solar Bank before the first bill: kWh by period, as on=5,mid=12.5; under rollover dollars, as 9.90.",
    };

    private readonly SiteFlags _site;
    private readonly FileFlags _fileFlags;

    private SettleCommand(Command command)
    {
        command.Add(_file);
        command.Add(_tariff);
        _site = new SiteFlags(command).WithElection().WithSettings().WithAccount();
        command.Add(_bank);
        command.Add(_json);
        _fileFlags = FileFlags.AddForCycles(command);
    }

    public static Command Create()
    {
        Command command = CommandLine.Describe(
            "settle",
            "Check paper bills: type their kWh into a file, and get the statements that the firmware would make.",
            "netmeter settle bills.csv --tariff xcel-co-example --election rollover");
        command.SetAction(new SettleCommand(command).Run);
        return command;
    }

    private static void FillBank(Account account, string[] periods, string text)
    {
        string example = string.Join(',', account.Slots.Ranked.Select(slot => $"{account.Slots.Name(slot)}=12.5"));
        long Parse(string figure, int perUnit) =>
            decimal.TryParse(figure.Trim(), NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out decimal value)
            && value < MaxBank
                ? (long)Math.Round(value * perUnit, MidpointRounding.AwayFromZero)
                : throw Refusal();
        InputException Refusal() => new(account.Election == Election.Rollover
            ? $"--bank {text}: under rollover the bank is in dollars, such as 9.90"
            : $"--bank {text}: give kWh by period, such as {example}");

        if (account.Election == Election.Rollover)
        {
            account.BankCents = Parse(text.TrimStart('$'), 100);
            return;
        }

        string named = periods is [string only] && !text.Contains('=', StringComparison.Ordinal) ? $"{only}={text}" : text;
        foreach (string[] pair in named.Split(',').Select(part => part.Split('=')))
        {
            int slot = account.Slots.Find(CyclesFile.FindPeriod(pair[0].Trim(), periods) ?? throw Refusal());
            account.BankWh[slot] += pair.Length == 2 && slot != PeriodSlots.Unclassified ? Parse(pair[1], 1000) : throw Refusal();
        }
    }

    private void Run(ParseResult parsed)
    {
        _site.CheckFlags(parsed);
        var tariff = TariffSource.Load(parsed.GetValue(_tariff));
        IReadOnlyList<AccountLine> account = _site.ReadAccount(parsed, tariff.Tariff.Zone);
        string[] periods = BillSettler.PeriodsOf(tariff.Tariff, account);
        string path = parsed.GetRequiredValue(_file);
        CyclesFile file = _fileFlags.ReadCycles(parsed, path, periods, tariff.Zone);
        var settler = new BillSettler(_site.ReadSettings(parsed, file.HasProduction, file.IsNetOnly), tariff.Tariff, account);
        if (parsed.GetValue(_bank) is { } bank)
        {
            FillBank(settler.Account, tariff.Tariff.Periods, bank);
        }

        Statement[] statements = [.. file.Cycles.Select(bill => settler.Settle(bill, periods, path))];
        AccountFile.WarnOfUnused(settler.Waiting);
        if (parsed.GetValue(_json))
        {
            JsonOutput.Print(json => json.WriteStatements(statements));
        }
        else
        {
            new StatementView(Terminal.Output()).ShowAll(statements, tariff.Tariff.Zone, []);
        }
    }
}

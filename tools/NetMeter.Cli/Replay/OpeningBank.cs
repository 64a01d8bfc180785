using System.CommandLine;
using System.Globalization;
using NetMeter.Core.Billing;
using NetMeter.Core.Tariffs;
using NetMeter.Intervals;
using NetMeter.Simulation.Replay;

namespace NetMeter.Cli.Replay;

/// <summary>A Solar Bank to start from: kWh by period, or dollars.</summary>
internal sealed record OpeningBank(IReadOnlyDictionary<string, long> Wh, long Cents)
{
    private const decimal Max = 1_000_000_000;

    public static Option<string> CreateOption() => new("--bank")
    {
        HelpName = "BALANCE",
        Description = "The Solar Bank at the start: kWh by period, as on=5,mid=12.5; under rollover dollars, as 9.90.",
    };

    public static OpeningBank After(Statement statement) =>
        new(statement.Periods.ToDictionary(period => period.Name, period => period.BankWh), statement.BankCents);

    /// <summary>The bank in the unit that the election and the tariff keep it in.</summary>
    /// <exception cref="InputException">It is not.</exception>
    public static OpeningBank Parse(string text, Tariff tariff, Election election) =>
        Parse(text, tariff.Periods, inDollars: election == Election.Rollover || tariff.CreditsDollars);

    public static OpeningBank Parse(string text, string[] periods, bool inDollars)
    {
        long Figure(string figure, int perUnit) =>
            decimal.TryParse(figure.Trim(), NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out decimal value) && value < Max
                ? (long)Math.Round(value * perUnit, MidpointRounding.AwayFromZero)
                : throw Refusal();
        InputException Refusal() => new(inDollars
            ? $"--bank {text}: under rollover or net billing the bank is in dollars, such as 9.90"
            : $"--bank {text}: give kWh by period, such as {string.Join(',', periods.Select(period => $"{period}=12.5"))}");

        Dictionary<string, long> wh = [];
        if (inDollars)
        {
            return new OpeningBank(wh, Figure(text.TrimStart('$'), 100));
        }

        string named = periods is [string only] && !text.Contains('=', StringComparison.Ordinal) ? $"{only}={text}" : text;
        foreach (string[] pair in named.Split(',').Select(part => part.Split('=')))
        {
            string period = CyclesFile.FindPeriod(pair[0].Trim(), periods) ?? throw Refusal();
            wh[period] = wh.GetValueOrDefault(period) + (pair.Length == 2 ? Figure(pair[1], 1000) : throw Refusal());
        }

        return new OpeningBank(wh, 0);
    }

    /// <summary>
    /// An account's lines, after a command that enters it. A period that the tariff lacks counts as its cheapest. Where the bank is kept
    /// in dollars, kWh become dollars at that day's prices, as at a change of election. Dollars never become kWh, so they are left out.
    /// </summary>
    public AccountLine[] Before(IEnumerable<AccountLine> lines, Tariff tariff, Election election, long utcMs)
    {
        long[] wh = new long[tariff.Periods.Length];
        foreach ((string name, long periodWh) in Wh)
        {
            wh[Array.IndexOf(tariff.Periods, name) is >= 0 and int period ? period : wh.Length - 1] += periodWh;
        }

        int season = tariff.Seasons.Of(tariff.Zone.LocalDay(utcMs));
        decimal cents = Cents + wh.Select((periodWh, period) =>
            Math.Round((decimal)periodWh * tariff.CreditPriceMicro(period, season) / 1e7m, MidpointRounding.AwayFromZero)).Sum();
        string bank = election == Election.Rollover || tariff.CreditsDollars
            ? FormattableString.Invariant($"${cents / 100:0.00}")
            : string.Join(',', tariff.Periods.Select((name, period) => FormattableString.Invariant($"{name}={wh[period] / 1000m:0.###}")));
        return [new("--bank", 1, lines.Select(line => line.UtcMs).Append(utcMs).Min(), $"opening-bank {bank}"), .. lines];
    }
}

using System.Globalization;
using System.Text.RegularExpressions;
using NetMeter.Simulation.Auditing;
using NetMeter.Simulation.Faults;
using NodaTime;

namespace NetMeter.Simulation.Tests.Auditing;

/// <summary>Each feature over two closes, Good Friday and a change of tariff: it passes the audit, and one more of it does not.</summary>
[TestClass]
public class ChargeAuditTests
{
    [TestMethod]
    [DataRow(nameof(Features.Riders), "rollover", "\"name\":\"DSM\",\"cents\":")]
    [DataRow(nameof(Features.Riders), "rollover", "earlier tariff\",\"cents\":")]
    [DataRow(nameof(Features.Fees), "rollover", "\"name\":\"Public\",\"cents\":")]
    [DataRow(nameof(Features.Tiers), "cash-out", "\"name\":\"Tier\",\"wh\":")]
    [DataRow(nameof(Features.Minimum), "rollover", "\"name\":\"Tax\",\"cents\":")]
    [DataRow(nameof(Features.Demand), "rollover", "\"demandW\":")]
    [DataRow("NetBilling, ExportPrices, GoodFriday", "cash-out", "\"creditEarnedCents\":")]
    public void A_feature_is_worked_out_again(string features, string election, string before)
    {
        var contract = new Contract(1, election)
        {
            First = RateSheet.ThreePeriods with { Features = Enum.Parse<Features>(features), TrueUp = new TrueUp(3) },
        };
        var number = new Regex($"(?<={before})[1-9]\\d*");
        string Raised(Match match) => (long.Parse(match.Value, CultureInfo.InvariantCulture) + 1).ToString(CultureInfo.InvariantCulture);

        Assert.AreEqual("", Audit(contract, text => text));
        Assert.MatchesRegex("bill:|demand:", Audit(contract, text => number.Replace(text, Raised, 1)));
    }

    private static string Audit(Contract contract, Func<string, string> change)
    {
        var world = new World(new Dice(1), Denver.Midnight(new LocalDate(2024, 3, 29))) { BothWays = true, ExportPercent = 35 };
        var site = new Site([new BusSource(world, false, MeterModel.Plain)], contract with { }) { PollSeconds = 900 };
        string Rewrite(string topic, string text) => topic == "statements" ? change(text) : text;
        var trial = new Trial(world, site, ports => new DishonestPorts(ports) { Rewrites = Rewrite }.Ports);
        trial.Run(Denver.Hour);
        trial.Clerk.LoadTariff(Denver.Midnight(new LocalDate(2024, 4, 2)));
        trial.Calm();
        trial.Run(5 * Denver.Day);
        trial.Clerk.Close(remote: false);
        trial.Conclude();
        Assert.AreEqual(2, trial.Board.Auditor.Inbox.Statements.Highest);
        return string.Join('\n', trial.Findings.Lines);
    }
}

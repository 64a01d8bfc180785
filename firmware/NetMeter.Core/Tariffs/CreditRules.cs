using NetMeter.Core.Text;
using NetMeter.Core.Time;

namespace NetMeter.Core.Tariffs;

/// <summary>What exports earn and when the banks are emptied, for a tariff that departs from Xcel Energy's net metering.</summary>
internal sealed class CreditRules
{
    public const int EveryCycle = 0;

    /// <summary>By period and season. An element is null where exports earn the period's own price.</summary>
    public readonly long[]?[] ExportMicro = new long[Tariff.MaxPeriods][];

    /// <summary>Net billing: all that is delivered is charged, and all that is received is credited.</summary>
    public bool PricedApart;

    /// <summary>1 to 12, or <see cref="EveryCycle"/>.</summary>
    public int TrueUpMonth = 12;

    /// <summary>With neither of these, the election says what the true-up does.</summary>
    public bool Pays;
    public bool Expires;

    /// <summary>What a banked kWh is paid, in place of the year's AHIC.</summary>
    public long PayoutMicro = Fee.Absent;

    public void ReadTrueUp(string value)
    {
        const string Forms = "write a month or 'every cycle', and then optionally ', pay', ', pay 0.03 per kWh' or ', expire'";
        string[] words = Words.Split(value, ",$");
        int at = words.Length > 1 && words[0] == "every" && (words[1] == "cycle" || words[1] == "month") ? 2 : 1;
        int rest = words.Length - at;
        Pays = rest > 0 && words[at] == "pay";
        Expires = rest == 1 && words[at] == "expire";
        bool priced = Pays && rest == 4 && words[at + 2] == "per" && words[at + 3] == "kwh";
        if (rest != 0 && !Expires && !priced && !(Pays && rest == 1))
        {
            throw new BadInputException(Forms);
        }

        TrueUpMonth = at == 2 ? EveryCycle : DayRule.Month(DayRule.Parse(new[] { "1", words[0] }, 0, 2));
        PayoutMicro = priced ? Numbers.Parse(words[at + 1], 6, 0, 100) : Fee.Absent;
    }
}

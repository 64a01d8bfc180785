using NetMeter.Core.Billing;
using NetMeter.Core.Json;
using NetMeter.Core.Publishing;
using NetMeter.Core.Text;

namespace NetMeter.Core.Terminal;

/// <summary>The <c>bank</c> command: the account as the last close left it.</summary>
internal static class BankReport
{
    public static void Write(Device device, Page page)
    {
        Account account = device.Metering.Account;
        page.Line("Solar Bank " + (account.CyclesClosed == 0 ? "before the first close" : "after cycle " + account.CyclesClosed.ToString())
            + "; statement open shows this cycle so far.");
        page.Field("Election", Elections.Name(account.Election)
            + (account.RolloverYear == 0 ? "" : "; rollover is elected, from " + account.RolloverYear.ToString()));
        page.Field("Occupant", account.Vacant ? "none: service has ended" : account.Occupant.ToString());
        for (int rank = 0; rank < account.Slots.Ranked.Length && account.Election != Election.Rollover; rank++)
        {
            int slot = account.Slots.Ranked[rank];
            page.Left(StatementLines.Title(account.Slots.Name(slot)), 12).Right(Numbers.Kwh(account.BankWh[slot]), 24).Line(" kWh");
        }

        if (account.Election == Election.Rollover)
        {
            page.Field("Dollar bank", Numbers.Dollars(account.BankCents));
        }

        long[] rows = account.Payables.Rows;
        for (int at = 0; at < rows.Length && rows[at + 2] != 0; at += 3)
        {
            long priceMicro = account.Payables.AhicMicro((int)rows[at]);
            string price = priceMicro == Payables.Unknown
                ? ": enter its price with ahic"
                : ", at " + Numbers.Short(priceMicro, 4) + " cents at the next close";
            string owner = ", occupant " + Numbers.Whole(rows[at + 1]);
            page.Field("Payable", Numbers.Kwh(rows[at + 2]) + " kWh of " + Numbers.Whole(rows[at]) + owner + price);
        }

        if (device.Settings.Terms.GardenShareMicro != 0 || account.GardenCents != 0)
        {
            page.Field("Garden",
                Numbers.Dollars(account.GardenCents) + " carried, " + Numbers.Dollars(UnpostedCents(account)) + " not yet posted");
        }

        if (account.RecAccruedWh != 0)
        {
            page.Field("RECs", Numbers.Kwh(account.RecAccruedWh) + " kWh held for the yearly payment");
        }
    }

    public static void Write(Device device, JsonWriter json)
    {
        Account account = device.Metering.Account;
        LiveState.WriteBanks(account, json.Number("cycle", account.CyclesClosed));
        json.Number("gardenUnpostedCents", UnpostedCents(account)).Number("recAccruedWh", account.RecAccruedWh);
        json.Number("occupant", account.Occupant).Bool("vacant", account.Vacant);
        (account.RolloverYear == 0 ? json.Null("rolloverFrom") : json.Number("rolloverFrom", account.RolloverYear)).OpenArray("payable");
        long[] rows = account.Payables.Rows;
        for (int at = 0; at < rows.Length && rows[at + 2] != 0; at += 3)
        {
            long priceMicro = account.Payables.AhicMicro((int)rows[at]);
            json.Open(null).Number("year", rows[at]).Number("occupant", rows[at + 1]).Number("wh", rows[at + 2]);
            (priceMicro == Payables.Unknown ? json.Null("priceMicro") : json.Number("priceMicro", priceMicro)).Close();
        }

        json.CloseArray();
    }

    private static long UnpostedCents(Account account)
    {
        long cents = 0;
        for (int at = 2; at < account.Garden.Entries.Length; at += 3)
        {
            cents += account.Garden.Entries[at];
        }

        return cents;
    }
}

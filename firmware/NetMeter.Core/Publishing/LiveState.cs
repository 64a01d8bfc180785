using NetMeter.Core.Billing;
using NetMeter.Core.Json;
using NetMeter.Core.Polling;
using NetMeter.Core.Profiles;
using NetMeter.Core.Registers;
using NetMeter.Core.Storage;
using NetMeter.Core.Tariffs;
using NetMeter.Core.Transitions;

namespace NetMeter.Core.Publishing;

/// <summary>The retained state message. It shows only what is durable, and leaves out what is unknown.</summary>
internal static class LiveState
{
    /// <summary>Whether the newest read is durable and current, and not one from the middle of a catch-up.</summary>
    public static bool HasTotals(Metering metering)
    {
        Vault vault = metering.Vault;
        return vault.State.ReadSeq > 0 && vault.Reads.Newest.Seq == vault.State.ReadSeq && !vault.Reads.HasUnflushed()
            && !metering.Books.Busy;
    }

    public static void WriteMembers(Metering metering, long backlog, int faults, JsonWriter json, long nowMs)
    {
        Vault vault = metering.Vault;
        Account account = vault.State.Ledger.Account;
        long nowUtcMs = vault.Clock.UtcMs(nowMs);
        json.Time("time", nowUtcMs);
        if (nowUtcMs != 0)
        {
            Tariff tariff = vault.Config.Current.Tariff;
            json.String("period", tariff.Periods[tariff.PeriodAt(nowUtcMs)]);
        }

        WritePower(metering.Poller.Meters, json);
        if (HasTotals(metering))
        {
            IntervalRead.WriteRegisters(vault.Reads.Newest.Wh, account.Slots, json.Time("end", vault.Reads.Newest.EndUtcMs));
        }

        if (!vault.State.Events.NeedsCommit)
        {
            WriteBanks(account, json);
        }

        json.Open("sent");
        for (int stream = Outbox.Reads; stream <= Outbox.Events; stream++)
        {
            json.Number(Outbox.Name(stream), vault.State.Sent[stream]);
        }

        json.Close().Number("backlog", backlog).Bits("faults", faults, Faults.Names);
    }

    public static void WriteBanks(Account account, JsonWriter json)
    {
        json.String("election", Elections.Name(account.Election)).Open("bankWh");
        foreach (int slot in account.Slots.Ranked)
        {
            json.Number(account.Slots.Name(slot), account.BankWh[slot]);
        }

        json.Close().Number("bankCents", account.BankCents).Number("gardenCents", account.GardenCents);
    }

    /// <summary>Production is the sum of its sources, so it is known only if each is. One that sleeps makes nothing.</summary>
    private static void WritePower(Meter?[] meters, JsonWriter json)
    {
        long productionW = 0;
        int sources = 0;
        int known = 0;
        foreach (Meter? meter in meters)
        {
            if (meter != null && meter.Index != Meter.Net)
            {
                sources++;
                known += meter.IsAsleep || meter.PowerW != RegisterPoint.Invalid ? 1 : 0;
                productionW += meter.PowerW == RegisterPoint.Invalid ? 0 : meter.PowerW;
            }
            else if (meter != null && meter.PowerW != RegisterPoint.Invalid)
            {
                json.Number("powerW", meter.PowerW);
            }
        }

        if (sources > 0 && known == sources)
        {
            json.Number("productionW", productionW);
        }

        if (sources > 1)
        {
            json.Open("sourcesW");
            for (int index = Meter.Production; index < meters.Length; index++)
            {
                if (meters[index] is Meter source && (source.IsAsleep || source.PowerW != RegisterPoint.Invalid))
                {
                    json.Number(source.Name, source.IsAsleep ? 0 : source.PowerW);
                }
            }

            json.Close();
        }
    }
}

using NetMeter.Core.Billing;
using NetMeter.Core.Health;
using NetMeter.Core.Json;
using NetMeter.Core.Polling;
using NetMeter.Core.Profiles;
using NetMeter.Core.Registers;
using NetMeter.Core.Storage;
using NetMeter.Core.Tariffs;
using NetMeter.Core.Time;
using NetMeter.Core.Transitions;

namespace NetMeter.Core.Publishing;

/// <summary>The retained state message. Its registers and banks are durable ones, and it leaves out what is unknown.</summary>
internal static class LiveState
{
    private const int MaxAdvice = 4;

    /// <summary>Whether the newest read is durable and current, and not one from the middle of a catch-up.</summary>
    public static bool HasTotals(Metering metering)
    {
        ReadLog reads = metering.Vault.Reads;
        return metering.LastReadSeq > 0 && reads.Newest.Seq == metering.LastReadSeq && !reads.HasUnflushed() && !metering.Books.Busy;
    }

    public static void WriteMembers(Metering metering, long backlog, FaultWatch faults, JsonWriter json, long nowMs)
    {
        Tariff tariff = metering.Tariff;
        long nowUtcMs = metering.Clock.UtcMs(nowMs);
        json.Time("time", nowUtcMs);
        if (nowUtcMs != 0)
        {
            json.String("period", tariff.Periods[tariff.PeriodAt(nowUtcMs)]);
        }

        WritePower(metering.Poller.Meters, json);
        if (HasTotals(metering))
        {
            IntervalRead newest = metering.Vault.Reads.Newest;
            IntervalRead.WriteRegisters(newest.Wh, metering.Account.Slots, json.Time("end", newest.EndUtcMs));
        }

        if (metering.IsCommitted)
        {
            WriteBanks(metering.Account, json);
        }

        json.Open("sent");
        for (int stream = Outbox.Reads; stream <= Outbox.Events; stream++)
        {
            json.Number(Outbox.Name(stream), metering.Sent[stream]);
        }

        WriteFaults(faults, json.Close().Number("backlog", backlog), nowMs);
        long[] heldWh = metering.Ledger.HeldWh();
        if ((heldWh[Flow.Delivered] | heldWh[Flow.Received] | heldWh[Flow.Production]) != 0)
        {
            StatementJson.WriteFlows(json.Open("held"), heldWh, 0).Close();
        }

        json.String("firmware", Release.Version).String("tariff", tariff.Name).OpenArray("pending");
        for (int i = 0; i < metering.Tariffs.Count; i++)
        {
            json.Open(null).String("name", metering.Tariffs.Name(i)).Time("from", metering.Tariffs.FromUtcMs(i)).Close();
        }

        json.CloseArray();
    }

    /// <summary>What a meter's page shows besides: the local day, the next period, and the open cycle so far.</summary>
    public static void WriteOutlook(Metering metering, Statement? cycle, JsonWriter json, long nowMs)
    {
        Tariff tariff = metering.Tariff;
        LocalZone zone = tariff.Zone;
        long nowUtcMs = metering.Clock.UtcMs(nowMs);
        long changeUtcMs = nowUtcMs == 0 ? 0 : tariff.NextChangeUtcMs(nowUtcMs);
        if (nowUtcMs != 0)
        {
            json.Number("utcOffsetMinutes", OffsetMinutes(zone, nowUtcMs)).Time("dayStart", zone.StartOfDayUtcMs(zone.LocalDay(nowUtcMs)));
        }

        if (changeUtcMs != 0)
        {
            json.String("nextPeriod", tariff.Periods[tariff.PeriodAt(changeUtcMs)]).Time("nextPeriodAt", changeUtcMs);
            json.Number("nextPeriodOffsetMinutes", OffsetMinutes(zone, changeUtcMs));
        }

        if (cycle != null)
        {
            json.Open("cycle").Time("from", cycle.FromUtcMs).Time("to", metering.Ledger.Open.ToUtcMs);
            json.Number("amountDueCents", cycle.AmountDueCents).Open("periods");
            foreach (PeriodLine period in cycle.Periods)
            {
                StatementJson.WriteFlows(json.Open(period.Name), period.Wh, 0).Close();
            }

            StatementJson.WriteFlows(json.Close().Open("unclassified"), cycle.UnclassifiedWh, 0).Close().Close();
        }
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

    private static long OffsetMinutes(LocalZone zone, long utcMs) => (zone.ToLocalMs(utcMs) - utcMs) / Calendar.MinuteMs;

    private static void WriteFaults(FaultWatch faults, JsonWriter json, long nowMs)
    {
        int active = faults.Active(nowMs);
        json.Bits("faults", active, Faults.Names).Open("advice");
        for (int count = 0; active != 0 && count < MaxAdvice; count++, active &= active - 1)
        {
            json.String(Faults.Name(active & -active), faults.Advice(active & -active));
        }

        json.Close();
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

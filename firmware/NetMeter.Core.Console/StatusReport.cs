using NetMeter.Core.Accounting;
using NetMeter.Core.Billing;
using NetMeter.Core.Json;
using NetMeter.Core.Polling;
using NetMeter.Core.Storage;
using NetMeter.Core.Tariffs;
using NetMeter.Core.Text;
using NetMeter.Core.Time;

namespace NetMeter.Core.Terminal;

/// <summary>The <c>status</c> command.</summary>
internal static class StatusReport
{
    /// <summary>What a board that is being commissioned needs next; empty once it has all.</summary>
    public static string NextStep(Device device, bool loggedIn)
    {
        Meter? net = device.Poller.Meters[Meter.Net];
        Config config = device.Vault.Config.Current;
        string login = loggedIn ? "" : "login, then ";
        bool hasMeter = net != null && !net.IsSilent();
        bool isNew = !device.Publisher.IsConfigured && device.LastStatementSeq == 0;
        return config.PasswordDigest.Length == 0 ? "type login to choose a password."
            : device.UtcMs == 0 ? login + "set the clock: time 2026-01-31 14:30"
            : !hasMeter && device.Settings.Net.Address != null ? "bring the net meter up: see its fault above."
            : !hasMeter ? "connect the net meter. Use scan, " + login + "set net.meter, net.unit and bus.baud; then check."
            : isNew ? "compare check, tariff and read-day with the meter and the bill. "
                + "To publish reads, " + login + "set mqtt.url, id and key."
            : "";
    }

    public static string Time(Device device)
    {
        long utcMs = device.UtcMs;
        return utcMs == 0
            ? "not set"
            : TimeText.Local(utcMs, device.Tariff.Zone) + " local, " + TimeText.Utc(utcMs) + ", from " + device.Metering.Clock.Source;
    }

    public static void Write(Device device, bool loggedIn, Page page)
    {
        Tariff tariff = device.Tariff;
        long nowUtcMs = device.UtcMs;
        page.Field("Meter", device.Settings.Id + ", firmware " + Device.Version + ", epoch " + Numbers.Whole(device.Epoch));
        page.Field("Time", Time(device));
        if (nowUtcMs != 0)
        {
            long changeUtcMs = tariff.NextChangeUtcMs(nowUtcMs);
            string next = changeUtcMs == 0
                ? ""
                : "; " + Period(tariff, changeUtcMs) + " from " + TimeText.LocalMinute(changeUtcMs, tariff.Zone);
            page.Field("Period", Period(tariff, nowUtcMs) + next + " (" + tariff.Name + ")").Field("Today", Today(tariff, nowUtcMs));
            string age = TariffAge.Warning(tariff, tariff.Zone.LocalDay(nowUtcMs));
            if (age.Length > 0)
            {
                page.Field("Warning", age);
            }
        }

        page.Field("Cycle", CycleText(device));
        foreach (Meter? meter in device.Poller.Meters)
        {
            if (meter != null)
            {
                string label = meter.Index == Meter.Net ? "Net meter" : "P" + Words.From(meter.Name, 1);
                page.Field(label, CheckReport.Identity(device, meter) + ": " + Health(meter));
                page.Field("", CheckReport.Values(meter)).Field("", CheckReport.RawValues(device, meter));
                page.Field("", CheckReport.Errors(meter));
            }
        }

        string held = device.Metering.Ledger.DescribeHeld();
        if (held.Length > 0)
        {
            page.Field("Held", held);
        }

        foreach (RegisterGuard? guard in device.Metering.Ledger.Guards)
        {
            if (guard != null && guard.OwedWh > guard.Limits.WobbleWh())
            {
                page.Field("Ahead", Numbers.Kwh(guard.OwedWh) + " kWh " + Intake.NameOf(guard) + " came from a wrong reading, so as much "
                    + "new energy will not count. If the meter was replaced, use swap.");
            }
        }

        page.Field("Broker", Broker(device) + (device.Publisher.IsConfigured ? "; backlog " + Numbers.Whole(device.Backlog) : ""));
        page.Field("Flash", Flash(device) + "; last read " + Numbers.Whole(device.LastReadSeq) + ", statement "
            + Numbers.Whole(device.LastStatementSeq) + ", event " + Numbers.Whole(device.LastEventSeq));
        int faults = device.ActiveFaults();
        for (int fault = 1; fault <= faults; fault <<= 1)
        {
            if ((faults & fault) != 0)
            {
                page.Field("FAULT", Faults.Name(fault) + ": " + device.Advice(fault));
            }
        }

        string step = NextStep(device, loggedIn);
        if (step.Length > 0 || faults == 0)
        {
            page.Field(step.Length > 0 ? "Next" : "Faults", step.Length > 0 ? step : "none");
        }
    }

    public static void Write(Device device, bool loggedIn, JsonWriter json)
    {
        Tariff tariff = device.Tariff;
        long nowUtcMs = device.UtcMs;
        json.String("device", device.Settings.Id).String("version", Device.Version).Number("epoch", device.Epoch);
        json.Time("time", nowUtcMs).String("timeSource", device.Metering.Clock.Source).String("tariff", tariff.Name);
        if (nowUtcMs != 0)
        {
            json.String("period", Period(tariff, nowUtcMs)).Time("nextChange", tariff.NextChangeUtcMs(nowUtcMs));
            json.String("today", Today(tariff, nowUtcMs));
            json.String("tariffWarning", TariffAge.Warning(tariff, tariff.Zone.LocalDay(nowUtcMs)));
        }

        json.Time("nextClose", device.Metering.Ledger.Open.ToUtcMs);
        CheckReport.WriteMeters(device, json);
        StatementJson.WriteFlows(json.Open("held"), device.Metering.Ledger.HeldWh(), 0).Close();
        json.String("broker", Broker(device)).Number("backlog", device.Backlog).String("flash", Flash(device));
        json.Number("lastRead", device.LastReadSeq).Number("lastStatement", device.LastStatementSeq)
            .Number("lastEvent", device.LastEventSeq);
        json.OpenArray("faults");
        int faults = device.ActiveFaults();
        for (int fault = 1; fault <= faults; fault <<= 1)
        {
            if ((faults & fault) != 0)
            {
                json.Open(null).String("name", Faults.Name(fault)).String("advice", device.Advice(fault)).Close();
            }
        }

        json.CloseArray().Bool("hasPassword", device.Vault.Config.Current.PasswordDigest.Length > 0).Bool("loggedIn", loggedIn);
        json.String("next", NextStep(device, loggedIn));
    }

    public static string Health(Meter meter) =>
        meter.IsAsleep ? "asleep"
        : meter.IsSilent() ? "silent" : meter.IsImplausible() ? "implausible" : meter.AnsweredAtMs < 0 ? "not read yet" : "ok";

    private static string Period(Tariff tariff, long utcMs) => tariff.Periods[tariff.PeriodAt(utcMs)];

    /// <summary>The kind of day, which is why it may be one period all day.</summary>
    private static string Today(Tariff tariff, long nowUtcMs)
    {
        int day = tariff.Zone.LocalDay(nowUtcMs);
        int season = tariff.Seasons.Of(day);
        int kind = tariff.Holidays.Contains(day) ? Tariff.Holiday : Calendar.Weekday(day);
        int period = tariff.PeriodOf(season, kind, 0);
        bool allDay = true;
        for (int quarter = 1; allDay && quarter < Calendar.DayMs / Calendar.IntervalMs; quarter++)
        {
            allDay = tariff.PeriodOf(season, kind, quarter) == period;
        }

        return (kind == Tariff.Holiday ? "a holiday" : kind >= 5 ? "a weekend day" : "a weekday")
            + (tariff.Seasons.Names.Length > 1 ? " in " + tariff.Seasons.Names[season] : "")
            + (allDay ? ", so " + StatementLines.Title(tariff.Periods[period]) + " all day" : "");
    }

    private static string CycleText(Device device)
    {
        Ledger ledger = device.Metering.Ledger;
        LocalZone zone = device.Tariff.Zone;
        if (ledger.IntervalStartUtcMs == 0)
        {
            return "starts with the first read at a known time";
        }

        int number = ledger.Account.CyclesClosed + (ledger.Closing == null ? 1 : 2);
        string dates = TimeText.LocalMinute(ledger.Open.FromUtcMs, zone) + " to " + TimeText.LocalMinute(ledger.Open.ToUtcMs, zone);
        return number.ToString() + ", " + dates + (ledger.Closing == null ? "" : "; the one before waits for a meter");
    }

    private static string Broker(Device device) =>
        !device.Publisher.IsConfigured ? "none set"
        : device.Publisher.Online ? "connected"
        : device.Publisher.IsDown ? "down"
        : "connecting";

    private static string Flash(Device device) =>
        device.Vault.Flash.Lock != FlashLock.None ? "locked" : device.Vault.Failing ? "failing" : "ok";
}

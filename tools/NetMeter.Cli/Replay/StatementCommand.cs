using System.CommandLine;
using System.Globalization;
using System.Text.Json;
using NetMeter.Cli.HeadEnd;
using NetMeter.Cli.Output;
using NetMeter.Cli.Tariffs;
using NetMeter.Collector.Fleet;
using NetMeter.Core;
using NetMeter.Core.Billing;
using NetMeter.Core.Configuration;
using NetMeter.Core.Registers;
using NetMeter.Core.Tariffs;
using NetMeter.Core.Time;
using NetMeter.Intervals;
using NetMeter.Simulation.Replay;
using Calendar = NetMeter.Core.Time.Calendar;

namespace NetMeter.Cli.Replay;

/// <summary><c>netmeter statement</c>: the statement between any two dates, from the reads that the head-end has collected.</summary>
internal sealed class StatementCommand
{
    private const int MaxDays = 400;

    private readonly Argument<string?> _device =
        new("id") { Description = "The meter's id, if there are several.", Arity = ArgumentArity.ZeroOrOne };

    private readonly Option<string> _from = new("--from") { HelpName = "DATE", Description = "The first read date.", Required = true };
    private readonly Option<string> _to = new("--to") { HelpName = "DATE", Description = "The second read date.", Required = true };
    private readonly Option<string> _database = HeadEndFlags.Database();
    private readonly Option<string> _tariff =
        new("--tariff") { HelpName = "NAME|FILE", Description = "Default: the shipped tariff that the meter's statements name." };

    private readonly Option<string> _bank = OpeningBank.CreateOption();
    private readonly Option<bool> _json = new("--json") { Description = "Print the statement in one JSON object." };
    private readonly SiteFlags _site;

    private StatementCommand(Command command)
    {
        command.Add(_device);
        Array.ForEach<Option>([_from, _to, _database, _tariff], command.Add);
        _site = new SiteFlags(command).WithSettings().WithAccount()
            .With("--election", "election", "cash-out|rollover|rollover-kwh", "Default: that of the meter's statements.");
        Array.ForEach<Option>([_bank, _json], command.Add);
    }

    public static Command Create()
    {
        Command command = CommandLine.Describe(
            "statement",
            "Work out a meter's statement between any two dates, from its collected reads.",
            "netmeter statement roof --from 2025-12-25 --to 2026-01-27");
        command.SetAction(new StatementCommand(command).Run);
        return command;
    }

    private static DateOnly DateOf(ParseResult parsed, Option<string> flag) =>
        DateOnly.TryParseExact(parsed.GetValue(flag), "yyyy-M-d", CultureInfo.InvariantCulture, DateTimeStyles.None, out DateOnly date)
        && date.Year is >= 2000 and <= 2099
            ? date
            : throw new InputException($"{flag.Name} {parsed.GetValue(flag)}: write a date such as 2026-01-27");

    private static int DayOf(DateOnly date) => Calendar.DayNumber(date.Year, date.Month, date.Day);

    private static DateOnly ReadDate(JsonElement statement, string name) =>
        DateOnly.Parse(statement.GetProperty(name).GetString()!, CultureInfo.InvariantCulture);

    private static string OnlyDevice(FleetReader fleet, string? id) => fleet.Devices() switch
    {
        { } all when id is not null && all.Contains(id) => id,
        [string only] when id is null => only,
        [] => throw new InputException("the database has no meter yet"),
        { } all => throw new InputException($"{(id is null ? "name a meter" : $"there is no meter {id}")}; "
            + $"the database has {string.Join(", ", all.Take(10))}{(all.Count > 10 ? " and more" : "")}"),
    };

    /// <summary>The bank that a statement left, or the one that it started with, of which only the dollars are on it.</summary>
    private static OpeningBank BankOf(JsonElement statement, bool atStart) => atStart
        ? new OpeningBank(new Dictionary<string, long>(), statement.GetProperty("bankBeforeCents").GetInt64())
        : new OpeningBank(
            statement.GetProperty("periods").EnumerateObject()
                .ToDictionary(line => line.Name, line => line.Value.GetProperty("bankWh").GetInt64()),
            statement.GetProperty("bankCents").GetInt64());

    private static IntervalRead ToRead(JsonElement payload, PeriodSlots slots)
    {
        string[] flags = [.. payload.GetProperty("flags").EnumerateArray().Select(flag => flag.ToString())];
        int Flag(string name, int bit) => flags.Contains(name) ? bit : 0;
        var read = new IntervalRead
        {
            Seq = payload.GetProperty("seq").GetInt64(),
            EndUtcMs = payload.GetProperty("end").GetDateTimeOffset().ToUnixTimeMilliseconds(),
            Flags = Flag("estimated", ReadFlags.Estimated) | Flag("late", ReadFlags.Late) | Flag("unclassified", ReadFlags.Unclassified)
                | Flag("net-silent", ReadFlags.NetSilent),
        };

        // What belongs to no period of the tariff is unclassified.
        for (int flow = 0; flow < Flow.Count; flow++)
        {
            string name = $"{Flow.Name(flow)}Wh";
            foreach (int slot in slots.Ranked)
            {
                bool isKnown = payload.GetProperty("periods").TryGetProperty(slots.Name(slot), out JsonElement period);
                read.Wh[(slot * Flow.Count) + flow] = isKnown ? period.GetProperty(name).GetInt64() : 0;
            }

            read.Wh[flow] = payload.GetProperty(name).GetInt64() - read.TotalWh(flow);
        }

        return read;
    }

    private static void CheckPeriods(JsonElement[] reads, string[] periods, Tariff tariff)
    {
        IEnumerable<string> strays =
            from read in reads
            from period in read.GetProperty("periods").EnumerateObject()
            where !periods.Contains(period.Name)
            group period.Value.GetRawText() by (period.Name, read.GetProperty("epoch").GetInt64()) into registers
            where registers.Distinct().Skip(1).Any()
            select registers.Key.Name;
        if (strays.FirstOrDefault() is { } stray)
        {
            throw new InputException($"the meter counted energy in {stray}, which {tariff.Name} does not have. "
                + "To try other hours, use netmeter export and then netmeter replay --read-dates");
        }
    }

    private static void Fill(Cycle cycle, Tariff tariff, Account account, JsonElement[] reads)
    {
        var sum = new ReadSum(cycle, tariff, account.Slots);
        long epoch = 0;
        foreach (JsonElement read in reads)
        {
            sum.Add(ToRead(read, account.Slots), epoch != (epoch = read.GetProperty("epoch").GetInt64()));
        }

        sum.Finish();
        sum.FirstWh.CopyTo(account.SettledWh, 0);
    }

    private void Run(ParseResult parsed)
    {
        _site.CheckFlags(parsed);
        (DateOnly from, DateOnly to) = (DateOf(parsed, _from), DateOf(parsed, _to));
        if (to.DayNumber - from.DayNumber is < 1 or > MaxDays)
        {
            throw new InputException($"--to {to:O}: give a date 1 to {MaxDays} days after --from");
        }

        using var fleet = new FleetReader(HeadEndFlags.DatabaseOf(parsed, _database));
        string device = OnlyDevice(fleet, parsed.GetValue(_device));
        try
        {
            (Statement statement, LocalZone zone) = Settle(parsed, fleet, device, from, to);
            if (parsed.GetValue(_json))
            {
                JsonOutput.Print(json => json.WriteStatements([statement]));
            }
            else
            {
                new StatementView(Terminal.Output()).ShowAll([statement], zone, []);
            }
        }
        catch (BadInputException e)
        {
            throw new InputException($"{device}: {e.Cause}", e);
        }
        catch (Exception e) when (e is KeyNotFoundException or InvalidOperationException or FormatException)
        {
            throw new InputException($"{device}: a stored read or statement lacks what every meter publishes", e);
        }
    }

    private (Statement Statement, LocalZone Zone) Settle(ParseResult parsed, FleetReader fleet, string device, DateOnly from, DateOnly to)
    {
        JsonElement[] own =
            [.. fleet.Statements(device).Where(stored => !stored.IsVoid).Select(stored => JsonElement.Parse(stored.Payload))];
        JsonElement? Nearest(DateOnly date) =>
            own.Length == 0 ? null : own.MinBy(statement => Math.Abs(ReadDate(statement, "toDate").DayNumber - date.DayNumber));
        TariffSource source = LoadTariff(parsed, Nearest(to)?.GetProperty("tariff").GetString());
        LocalZone zone = source.Tariff.Zone;
        (long fromUtcMs, long toUtcMs) = (zone.StartOfDayUtcMs(DayOf(from)), zone.StartOfDayUtcMs(DayOf(to)));
        (Tariff first, AccountLine[] lines) = TariffSeries.Follow(source, _site.ReadAccount(parsed, zone), fromUtcMs, toUtcMs);
        JsonElement[] reads =
        [
            .. fleet.Reads(device, DateTimeOffset.FromUnixTimeMilliseconds(fromUtcMs), DateTimeOffset.FromUnixTimeMilliseconds(toUtcMs))
                .Select(payload => JsonElement.Parse(payload)).OrderBy(read => read.GetProperty("end").GetDateTimeOffset()),
        ];
        CheckPeriods(reads, BillSettler.PeriodsOf(first, lines), first);

        JsonElement? before = Nearest(from);
        Settings settings = _site.ReadSettings(
            parsed,
            reads.Any(read => read.GetProperty("productionWh").GetInt64() > 0),
            defaults: before is { } known ? $"election = {Elections.Name(Elections.Parse(known.GetProperty("election").ToString()))}" : "");
        OpeningBank bank = parsed.GetValue(_bank) is { } text ? OpeningBank.Parse(text, first, settings.Election) : BankNear(before, from);
        var settler = new BillSettler(settings, first, bank.Before(lines, first, settings.Election, fromUtcMs));
        Statement statement = settler.Settle(from, to, (cycle, tariff) => Fill(cycle, tariff, settler.Account, reads));
        statement.Cycle = 0;
        TariffNotes.Print(TariffNotes.OfUse(first, lines, [statement], settings.Terms));
        return (statement, zone);
    }

    private static OpeningBank BankNear(JsonElement? nearest, DateOnly from)
    {
        if (nearest is not { } statement)
        {
            Console.Error.WriteLine("The meter has no statement yet, so the bank starts empty. For the one on your bill, give --bank.");
            return new OpeningBank(new Dictionary<string, long>(), 0);
        }

        (DateOnly start, DateOnly end) = (ReadDate(statement, "fromDate"), ReadDate(statement, "toDate"));
        bool atStart = 2 * from.DayNumber < start.DayNumber + end.DayNumber;
        Console.Error.WriteLine($"The bank is the meter's of {(atStart ? start : end):O}. For the one on your bill, give --bank.");
        return BankOf(statement, atStart);
    }

    private TariffSource LoadTariff(ParseResult parsed, string? metersOwn)
    {
        if (parsed.GetValue(_tariff) is { } given)
        {
            return TariffSource.Load(given);
        }

        if (metersOwn is null || !TariffSource.ShippedNames.Contains(metersOwn))
        {
            throw new InputException("give --tariff: " + (metersOwn is null
                ? "the meter has no statement that names its tariff"
                : $"the meter's, {Terminal.Printable(metersOwn)}, is not a shipped one"));
        }

        Console.Error.WriteLine($"The tariff is the shipped {metersOwn}. If the meter has an edited copy, give it as --tariff.");
        return TariffSource.Load(metersOwn);
    }
}

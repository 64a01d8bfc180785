using System.CommandLine;
using NetMeter.Cli.Files;
using NetMeter.Core.Tariffs;
using NetMeter.Intervals;
using NodaTime;

namespace NetMeter.Cli.Tariffs;

/// <summary><c>netmeter tariff</c>: check, show, copy and import tariffs.</summary>
internal static class TariffCommand
{
    public static Command Create()
    {
        Command command = CommandLine.Describe(
            "tariff",
            "Check a tariff, and show its prices, its week and a year's holidays. Without a name, list the shipped ones.",
            "netmeter tariff xcel-co-2022 --year 2027");
        var tariff = new Argument<string?>("NAME|FILE") { Description = "A shipped tariff or a file.", Arity = ArgumentArity.ZeroOrOne };
        var year = new Option<int?>("--year") { HelpName = "YEAR", Description = "The year whose holidays to list. Default: this one." };
        command.Add(tariff);
        command.Add(year);
        command.Add(CreateCheck());
        command.Add(CreatePrint());
        command.Add(CreateImport());
        command.SetAction(parsed => Show(parsed.GetValue(tariff), parsed.GetValue(year)));
        return command;
    }

    private static void Show(string? tariff, int? year)
    {
        if (year is < 2000 or > 2099)
        {
            throw new InputException($"--year {year}: give a year from 2000 to 2099.");
        }

        if (tariff is null && year is null)
        {
            new TariffView().ShowList(TariffSource.ShippedNames.Select(name => TariffSource.Load(name).Tariff));
        }
        else
        {
            Tariff shown = TariffSource.Load(tariff).Tariff;
            TariffNotes.Print(TariffNotes.OfZone(shown));
            new TariffView().Show(shown, year ?? DateTime.Now.Year);
        }
    }

    private static Command CreateCheck() => WithTariff(
        CommandLine.Describe(
            "check", "Only check a tariff: exit 2 with the line and cause of a mistake.", "netmeter tariff check my.tariff"),
        source =>
        {
            TariffNotes.Print(TariffNotes.OfZone(source.Tariff));
            Console.WriteLine(TariffView.Verdict(source.Tariff));
        });

    private static Command CreatePrint() => WithTariff(
        CommandLine.Describe("print", "Print a tariff's file, to start your own from.", "netmeter tariff print xcel-co-2026 > my.tariff"),
        source => Console.Write(source.Text));

    private static Command WithTariff(Command command, Action<TariffSource> act)
    {
        var tariff = new Argument<string>("NAME|FILE") { Description = "A shipped tariff or a file." };
        command.Add(tariff);
        command.SetAction(parsed => act(TariffSource.Load(parsed.GetValue(tariff))));
        return command;
    }

    private static Command CreateImport()
    {
        Command command = CommandLine.Describe(
            "import",
            "Print a tariff made from an OpenEI URDB record, and name all that it leaves out.",
            "netmeter tariff import rate.json --zone America/Denver > my.tariff");
        var file = new Argument<string>("FILE") { Description = "The record, as JSON." };
        var zone = new Option<string>("--zone") { HelpName = "ZONE", Description = "The utility's time zone, such as America/Phoenix." };
        var holidays = new Option<string>("--holidays") { HelpName = "NAME|FILE", Description = "A tariff whose holidays to copy." };
        var item = new Option<int?>("--item") { HelpName = "N", Description = "Which record, where the file has several." };
        command.Add(file);
        Array.ForEach<Option>([zone, holidays, item], command.Add);
        command.SetAction(parsed =>
        {
            DateTimeZone? localZone = parsed.GetValue(zone) is { } id ? FileFlags.ParseZone(id) : null;
            TariffSource? withHolidays = parsed.GetValue(holidays) is { } name ? TariffSource.Load(name) : null;
            var record = UrdbRecord.Read(parsed.GetRequiredValue(file), parsed.GetValue(item));
            (string text, IReadOnlyList<string> omissions) = UrdbImport.Convert(record, localZone, withHolidays?.Tariff);
            Console.Write(text);
            TariffNotes.Print(omissions);
        });
        return command;
    }
}

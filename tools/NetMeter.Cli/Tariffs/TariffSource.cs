using System.CommandLine;
using NetMeter.Core;
using NetMeter.Core.Tariffs;
using NetMeter.Intervals;
using NodaTime;

namespace NetMeter.Cli.Tariffs;

/// <summary>What <c>--tariff NAME|FILE</c> stands for: a shipped tariff or the user's own, with its comments, and parsed.</summary>
internal sealed record TariffSource(string Text, Tariff Tariff)
{
    public const string DefaultName = "xcel-co-2022";
    private const string Extension = ".tariff";
    private const int MaxFileBytes = 16 * 1024;

    /// <summary>Above the critical-peak prices of residential tariffs, and below any price that was typed in cents.</summary>
    private const long MaxLikelyPriceMicro = 3_000_000;

    public static IReadOnlyList<string> ShippedNames { get; } = [.. typeof(TariffSource).Assembly.GetManifestResourceNames()
        .Where(name => name.EndsWith(Extension, StringComparison.Ordinal))
        .Select(name => name[..^Extension.Length])
        .Order(StringComparer.Ordinal)];

    /// <summary>It was asked for as <see cref="TariffSeries"/>, and is the member for today.</summary>
    public bool IsSeries { get; init; }

    /// <summary>The tariff's local time, for reading data files.</summary>
    public DateTimeZone Zone => field ??= new TariffZone(Tariff.Zone);

    /// <summary>This computer's date, as a day number.</summary>
    public static int Today => (DateTime.Today - DateTime.UnixEpoch).Days;

    public static Option<string> CreateOption() => new("--tariff")
    {
        HelpName = "NAME|FILE",
        Description = $"A tariff file; {TariffSeries.Name}, which follows Xcel Energy Colorado's prices by date; or one that "
            + "`netmeter tariff` lists.",
        DefaultValueFactory = _ => DefaultName,
    };

    /// <summary>A shipped name wins over a file of that name, which ./NAME reaches. Null is the default tariff.</summary>
    /// <exception cref="InputException">There is no such tariff, or it has a mistake.</exception>
    public static TariffSource Load(string? nameOrFile)
    {
        nameOrFile ??= DefaultName;
        if (TariffSeries.IsNamed(nameOrFile))
        {
            return TariffSeries.On(Today) with { IsSeries = true };
        }

        string text = ReadShipped(nameOrFile) ?? ReadFile(nameOrFile);
        try
        {
            var tariff = Tariff.Parse(text);
            WarnOfCents(nameOrFile, tariff);
            return new TariffSource(text, tariff);
        }
        catch (BadInputException e)
        {
            throw e.Line > 0 ? InputException.At(nameOrFile, e.Line, e.Cause) : new InputException($"{nameOrFile}: {e.Cause}", e);
        }
    }

    private static void WarnOfCents(string source, Tariff tariff)
    {
        (string What, long Micro) high = (
            from season in Enumerable.Range(0, tariff.Seasons.Names.Length)
            from period in tariff.Periods.Index()
            from price in new[]
            {
                ($"{period.Item} costs", tariff.PriceMicro(period.Index, season)),
                ($"with riders, {period.Item} costs", tariff.TotalPriceMicro(period.Index, season)),
                ("exports earn", tariff.CreditPriceMicro(period.Index, season)),
            }
            select price).FirstOrDefault(price => price.Item2 > MaxLikelyPriceMicro);
        if (high.Micro > 0)
        {
            Console.Error.WriteLine(
                $"warning: {source}: {high.What} ${high.Micro / 1e6m:0.00####} per kWh. Prices are in dollars, not cents");
        }
    }

    private static string? ReadShipped(string name)
    {
        using Stream? stream = typeof(TariffSource).Assembly.GetManifestResourceStream(name.Trim().ToLowerInvariant() + Extension);
        return stream is null ? null : new StreamReader(stream).ReadToEnd();
    }

    private static string ReadFile(string path)
    {
        if (path != "-" && !Path.Exists(path))
        {
            throw new InputException(
                $"{path}: there is no such tariff or file. The shipped tariffs are {string.Join(", ", ShippedNames)}; "
                + $"{TariffSeries.Name} follows Colorado's by date.");
        }

        string text = TextFile.Read(path);
        if (text.AsSpan().TrimStart() is ['{' or '[', ..])
        {
            throw InputException.At(
                path, 1, $"this is JSON, not a tariff file. To convert an OpenEI record: netmeter tariff import {path}");
        }

        return text.Length <= MaxFileBytes ? text : throw new InputException($"{path}: a tariff file is at most {MaxFileBytes / 1024} KiB");
    }
}

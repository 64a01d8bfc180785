using NetMeter.Core.Billing;

namespace NetMeter.Report;

/// <summary>A colour for each period of a page, from Okabe and Ito's palette, which colour-blind readers can tell apart.</summary>
/// <param name="periods">Dearest first. Repeats do not count.</param>
internal sealed class Palette(IEnumerable<string> periods)
{
    public const string Dollars = "#009e73";
    public const string Solar = "#00785a";
    public const string Grey = "#c9ced6";

    private const int OffPeak = 2;
    private static readonly string[] Colours = ["#d55e00", "#e69f00", "#56b4e9", "#009e73", "#cc79a7", "#0072b2", "#f0e442"];

    private readonly string[] _periods = [.. periods.Distinct()];

    /// <summary>Grey for energy of no known period.</summary>
    public string Of(string period) => Array.IndexOf(_periods, period) switch
    {
        < 0 => Grey,
        int rank => Colours[rank == _periods.Length - 1 && rank < OffPeak ? OffPeak : rank % Colours.Length],
    };

    public Html Key(string period) => Blocks.Key(StatementLines.Title(period), Of(period));

    public Html Keys(IEnumerable<string> shown) => Html.Each(_periods.Intersect(shown), Key);
}

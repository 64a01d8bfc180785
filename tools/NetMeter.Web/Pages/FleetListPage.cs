using NetMeter.Collector.Fleet;
using NetMeter.Report;
using NetMeter.Web.Published;
using static NetMeter.Report.Blocks;
using static NetMeter.Web.Pages.Wording;

namespace NetMeter.Web.Pages;

/// <summary>One page of the fleet, with the meters that need attention first.</summary>
/// <param name="Page">The meters to list.</param>
/// <param name="Search">What they were searched by, or empty.</param>
/// <param name="IsFirst">No page comes before it.</param>
/// <param name="Now">For how long ago each was heard.</param>
internal sealed record FleetListPage(FleetPage Page, string Search, bool IsFirst, DateTimeOffset Now)
{
    private static readonly string[] Headings = ["Meter", "Status", "Last heard", "Grid power", "Solar Bank", "Tariff", "Firmware"];

    /// <param name="meters">In the whole fleet.</param>
    /// <param name="needingAttention">Of those.</param>
    /// <param name="troubles">The collector's own.</param>
    public Html ToHtml(long meters, long needingAttention, IEnumerable<string> troubles)
    {
        // The counts may be older than the list.
        meters = Math.Max(meters, Page.Meters.Count);
        needingAttention = Math.Max(needingAttention, Page.Meters.Count(meter => meter.Problems.Count > 0));
        Html status = Frame.Pill(needingAttention == 0, needingAttention switch
        {
            0 => "All is well",
            1 => "1 needs attention",
            _ => $"{needingAttention:N0} need attention",
        });
        Html heading = Html.Join(
            $"<header><h1>Fleet</h1>{Html.When(meters > 0, status)}</header>",
            Paragraph($"{Figures.Count(meters, "meter")}. Those that need attention come first."),
            Html.Each(troubles, trouble => Frame.Box(new Notice("collector", trouble))));
        return Frame.Page("Fleet", "./", $"""
            {Frame.Live("heading", heading)}
            <form role="search" action="./">
            <input type="search" name="q" value="{Search}" placeholder="Meter id" aria-label="Meter id" autocapitalize="none">
            <button>Search</button>
            </form>
            {Frame.Live("meters", $"<section>{List()}</section>")}
            """);
    }

    private static Html Status(MeterSummary meter) => meter.Problems.Count == 0
        ? Frame.Pill(isGood: true, "ok")
        : Html.Join(Html.Each(meter.Problems, problem => Frame.Pill(isGood: false, problem.Code)), Paragraph(meter.Problems[0].Text));

    private Html List()
    {
        string first = Search.Length == 0 ? "./" : $"./?q={Uri.EscapeDataString(Search)}";
        string next = $"./?q={Uri.EscapeDataString(Search)}&after={Uri.EscapeDataString(Page.Next ?? "")}";
        Html links = Html.Join(
            Html.When(!IsFirst, $"""<a href="{first}">← First page</a>"""),
            Html.When(Page.Next is not null, $"""<a rel="next" href="{next}">Next page →</a>"""));
        Html table = Page.Meters.Count > 0
            ? Table("cards", Headings, Page.Meters.Select(meter => (Row(meter), false)), textColumns: 2)
            : Paragraph(!IsFirst ? "There are no more meters."
                : Search.Length > 0 ? $"No meter matches “{Search}”."
                : "No meter has been heard yet.");
        return $"""{table}<nav class="pages">{links}</nav>""";
    }

    private Html[] Row(MeterSummary meter)
    {
        var state = new PublishedState(Payload.Parse(meter.State));
        string power = !meter.IsSilent && state.PowerW is long w ? $"{Kw(w)} {(w < 0 ? "out" : "in")}" : Unknown;
        return
        [
            $"""<a href="meters/{Uri.EscapeDataString(meter.Id)}">{meter.Id}</a>""",
            Status(meter),
            $"{Ago(Now - meter.LastHeard)}",
            $"{power}",
            $"{Bank(state)}",
            $"{state.Tariff ?? Unknown}",
            $"{state.Firmware ?? Unknown}",
        ];
    }
}

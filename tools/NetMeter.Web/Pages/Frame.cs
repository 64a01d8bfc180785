using NetMeter.Report;

namespace NetMeter.Web.Pages;

/// <summary>What surrounds each live page. Links are relative, so that a proxy can serve the pages under any path.</summary>
internal static class Frame
{
    public static readonly string Script = Blocks.Resource<MeterView>("live.js").ToString();

    private static readonly Html Styles = Blocks.Resource<MeterView>("live.css");

    /// <param name="title">For the browser's tab.</param>
    /// <param name="root">The way from this page to the first: "./" or "../".</param>
    /// <param name="body">live.js refreshes those of its parts that are made by <see cref="Live"/>.</param>
    public static Html Page(string title, string root, Html body) => Blocks.Document(
        title,
        $"""
        <style>{Styles}</style>
        <link rel="icon" href="data:,">
        <script src="{root}live.js" defer></script>
        <noscript><meta http-equiv="refresh" content="30"></noscript>
        """,
        $"""<div id="lost" role="alert"></div><main>{body}</main>""");

    /// <summary>A page with nothing but a reason. It gives way to the real page once that can be had.</summary>
    public static Html Message(string title, string root, string text) =>
        Page(title, root, Live("message", $"<h1>{title}</h1>{Blocks.Paragraph(text)}"));

    public static Html Live(string id, Html part) => $"<div id=\"{id}\" data-live>{part}</div>\n";

    public static Html Box(Notice notice) =>
        $"""<section class="{(notice.NeedsAttention ? "notice" : "remark")}"><h2>{notice.Code}</h2>{notice.Text}</section>""";

    /// <summary>Short facts on a line, which breaks between them if it can.</summary>
    public static Html Facts(params string[] facts) =>
        Html.Each(facts.Index(), fact => $"""<span class="fact">{fact.Item}{(fact.Index < facts.Length - 1 ? " ·" : "")}</span> """);

    public static Html Pill(bool isGood, string text) => $"""<span class="pill {(isGood ? "good" : "bad")}">{text}</span> """;

    public static Html Tile(string name, Html figure, Html detail) => $"""<div class="tile">{name}<b>{figure}</b>{detail}</div>""";
}

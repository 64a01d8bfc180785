using System.Globalization;
using System.Net;
using System.Runtime.CompilerServices;
using System.Text;

namespace NetMeter.Report;

/// <summary>Markup, written as an interpolated string. Whatever fills a hole is escaped, unless it is markup itself.</summary>
[InterpolatedStringHandler]
internal sealed class Html(int literalLength, int formattedCount)
{
    private readonly StringBuilder _text = new(literalLength + (16 * formattedCount));

    public static Html Empty => new(0, 0);

    /// <summary>For markup that holds no text from outside the program.</summary>
    public static Html Trusted(string markup)
    {
        Html html = Empty;
        html.AppendLiteral(markup);
        return html;
    }

    public static Html When(bool condition, Html html) => condition ? html : Empty;

    public static Html Each<T>(IEnumerable<T> items, Func<T, Html> write) => Trusted(string.Concat(items.Select(write)));

    public static Html Join(params Html[] parts) => Each(parts, part => part);

    public void AppendLiteral(string markup) => _text.Append(markup);

    public void AppendFormatted(string? text) => _text.Append(WebUtility.HtmlEncode(text));

    public void AppendFormatted(long number) => _text.Append(number.ToString(CultureInfo.InvariantCulture));

    public void AppendFormatted(Html html) => _text.Append(html._text);

    public override string ToString() => _text.ToString();
}

using NetMeter.Core.Json;
using NetMeter.Core.Text;

namespace NetMeter.Core.Terminal;

/// <summary>The console's output that is not sent yet, laid out for 80 columns.</summary>
internal sealed class Page
{
    /// <summary>One short of the screen, since some terminals wrap on the 80th character.</summary>
    public const int Width = 79;

    private const int LabelWidth = 12;

    public readonly TextBuffer Text = new(256);
    public readonly JsonWriter Json;
    private int _lineStart;

    public Page()
    {
        Json = new JsonWriter(Text);
    }

    public void Clear()
    {
        Text.Clear();
        _lineStart = 0;
    }

    public Page Add(string text)
    {
        Text.Add(text);
        return this;
    }

    /// <summary>Adds text, then spaces up to a column.</summary>
    public Page Left(string text, int endColumn) => Add(text).SpacesTo(endColumn);

    /// <summary>Adds text so that it ends at a column, after at least one space.</summary>
    public Page Right(string text, int endColumn) => Add(" ").SpacesTo(endColumn - text.Length).Add(text);

    public Page EndLine()
    {
        _lineStart = Text.AddByte('\r').AddByte('\n').Length;
        return this;
    }

    public Page Line(string text) => Wrap(text, 0);

    /// <summary>A label, and its text in a column beside it.</summary>
    public Page Field(string label, string text) => Left(label, LabelWidth).Wrap(text, LabelWidth);

    /// <summary>Adds text and ends the line, breaking between words and indenting what runs over.</summary>
    public Page Wrap(string text, int indent)
    {
        text = Words.Printable(text);
        for (int room = Width - (Text.Length - _lineStart); text.Length > room; room = Width - indent)
        {
            int space = room <= 0 ? 0 : text.Substring(0, room + 1).LastIndexOf(' ');
            Add(Words.Clip(text, space < 0 ? room : space)).EndLine().SpacesTo(indent);
            text = Words.Trim(Words.From(text, space < 0 ? room : space));
        }

        return Add(text).EndLine();
    }

    private Page SpacesTo(int column)
    {
        while (Text.Length - _lineStart < column)
        {
            Text.AddByte(' ');
        }

        return this;
    }
}

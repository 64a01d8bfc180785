namespace NetMeter.Intervals.Reshaping;

/// <summary>A cursor over rows of any width, with trimmed cells.</summary>
internal abstract class Rows : IDisposable
{
    /// <summary>The line of the file that the row comes from.</summary>
    public long Line { get; protected set; }

    public int Count { get; protected set; }

    /// <summary>A cell, or nothing where the row has no such column.</summary>
    public abstract ReadOnlySpan<char> this[int column] { get; }

    public abstract bool MoveNext();

    public abstract void Dispose();

    public string[] ToStrings() => [.. Enumerable.Range(0, Count).Select(column => this[column].ToString())];
}

/// <summary>Turns each row of another shape into any number of rows that have one time each.</summary>
internal abstract class ReshapedRows(Rows source) : Rows
{
    private IEnumerator<string[]> _rows = Enumerable.Empty<string[]>().GetEnumerator();

    public override ReadOnlySpan<char> this[int column] => column >= 0 && column < Count ? _rows.Current[column] : [];

    public override bool MoveNext()
    {
        while (!_rows.MoveNext())
        {
            if (!source.MoveNext())
            {
                return false;
            }

            Line = source.Line;
            _rows = Reshape(source.ToStrings()).GetEnumerator();
        }

        Count = _rows.Current.Length;
        return true;
    }

    public override void Dispose()
    {
        _rows.Dispose();
        source.Dispose();
    }

    /// <summary>Seconds after midnight as a time of day, which may pass 24:00 on a long day.</summary>
    protected static string ShowClock(int second) => $"{second / 3600:00}:{second / 60 % 60:00}";

    protected abstract IEnumerable<string[]> Reshape(string[] cells);
}

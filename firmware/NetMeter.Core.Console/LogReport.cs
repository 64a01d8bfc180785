namespace NetMeter.Core.Terminal;

/// <summary>A range of one of the logs, a row at a time: as a table, or as one JSON object with a row on each line.</summary>
internal abstract class LogReport : Report
{
    private const int RecordsPerTick = 8;

    protected readonly Device Device;
    protected readonly bool Json;
    protected long Seq;
    protected long LastSeq;
    private readonly string _name;
    private bool _started;

    protected LogReport(Device device, string name, bool json)
    {
        Device = device;
        Json = json;
        _name = name;
    }

    public override bool Continue(Page page, long nowMs)
    {
        if (!_started && Json)
        {
            page.Json.Begin().OpenArray(_name);
        }
        else if (!_started)
        {
            WriteHeading(page);
        }

        _started = true;
        for (int i = 0; i < RecordsPerTick && Seq <= LastSeq && page.Text.Length == 0; i++)
        {
            WriteRow(Seq++, page);
        }

        if (Json && Seq > LastSeq)
        {
            page.Json.CloseArray().Close();
        }

        if (Json && page.Text.Length > 0)
        {
            page.EndLine();
        }

        return Seq <= LastSeq;
    }

    protected abstract void WriteHeading(Page page);

    /// <summary>Writes nothing for a record that is gone or out of range.</summary>
    protected abstract void WriteRow(long seq, Page page);
}

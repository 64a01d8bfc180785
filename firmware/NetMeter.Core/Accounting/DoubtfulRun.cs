namespace NetMeter.Core.Accounting;

/// <summary>Reads that agree with each other, and not yet with the baseline.</summary>
internal sealed class DoubtfulRun
{
    public const int ReadsToConfirm = 3;

    public int Reads;
    public long FirstWh;
    public long SeenAtMs;

    /// <summary>The last time that it showed its first reading: its own energy flowed after this.</summary>
    public long FromMs;

    public long LastWh;
    public long LastAtMs;
    public long MovedAtMs;

    public void Start(long readingWh, long nowMs)
    {
        FirstWh = LastWh = readingWh;
        SeenAtMs = MovedAtMs = nowMs;
        Add(readingWh, nowMs);
    }

    public void Add(long readingWh, long nowMs)
    {
        Reads += Reads < ReadsToConfirm ? 1 : 0;
        FromMs = readingWh == FirstWh ? nowMs : FromMs;
        MovedAtMs = readingWh == LastWh ? MovedAtMs : nowMs;
        LastWh = readingWh;
        LastAtMs = nowMs;
    }

    public void Shift(Timebase time)
    {
        SeenAtMs = time.Shift(SeenAtMs);
        FromMs = time.Shift(FromMs);
        LastAtMs = time.Shift(LastAtMs);
        MovedAtMs = time.Shift(MovedAtMs);
    }
}

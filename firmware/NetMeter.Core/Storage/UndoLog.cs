using System.Collections;

namespace NetMeter.Core.Storage;

/// <summary>Who moved the clock forward. The numbers are stored in flash.</summary>
internal enum Mover
{
    Person,
    Rtc,
    Network,
}

/// <summary>The account as it was before the clock moved forward, on the <see cref="Shelf"/>.</summary>
internal sealed class UndoPoint
{
    public long Place;

    /// <summary>The last time that was believed before; 0 for the point at which the first cycle starts.</summary>
    public long FromUtcMs;

    public long ToUtcMs;

    /// <summary>As <see cref="ToUtcMs"/>, but moved on with each later step, so that the clock less this is the point's age.</summary>
    public long MadeUtcMs;

    /// <summary>A person, also once a second source has confirmed what the RTC or the network said.</summary>
    public Mover Mover;

    public int TariffChanges;
    public int CyclesClosed;

    public long JumpMs() => ToUtcMs - FromUtcMs;
}

/// <summary>What a rewind needs, and what rewinds have withdrawn.</summary>
internal sealed class UndoLog
{
    public const int MaxPoints = 3;

    // A row of Void.
    public const int Statements = 0;
    public const int Reads = 2;
    private const int Stride = 4;

    /// <summary>Oldest first.</summary>
    public readonly ArrayList Points = new();

    /// <summary>For the latest rewinds, newest first: the first and last void statement, and the first and last misdated read.</summary>
    public readonly long[] Void = new long[3 * Stride];

    /// <summary>The latest moves, oldest first, as time and <see cref="Billing.Cycle.NextElection"/>. A rewind makes them again.</summary>
    public readonly long[] Moves = new long[2 * 3];

    /// <summary>The text of the last <c>opening-bank</c>, which a rewind to before it enters again.</summary>
    public string OpeningBank = string.Empty;

    public UndoPoint At(int index) => (UndoPoint)Points[index]!;

    public bool IsVoid(int kind, long seq)
    {
        for (int at = kind; at < Void.Length; at += Stride)
        {
            if (seq >= Void[at] && seq <= Void[at + 1])
            {
                return true;
            }
        }

        return false;
    }

    public void AddVoid(int kind, long firstSeq, long lastSeq)
    {
        for (int at = Void.Length - Stride + kind; at >= 0; at -= Stride)
        {
            Void[at] = at < Stride ? firstSeq : Void[at - Stride];
            Void[at + 1] = at < Stride ? lastSeq : Void[at + 1 - Stride];
        }
    }

    public void AddMove(long utcMs, int nextElection)
    {
        System.Array.Copy(Exact.Copy(Moves), 2, Moves, 0, Moves.Length - 2);
        Moves[Moves.Length - 2] = utcMs;
        Moves[Moves.Length - 1] = nextElection;
    }

    public void Transfer(Archive a)
    {
        int count = a.Int(Points.Count, 0, MaxPoints);
        for (int i = 0; i < count; i++)
        {
            UndoPoint point = At(a.Reading ? Points.Add(new UndoPoint()) : i);
            point.Place = Shelf.TransferPlace(a, point.Place);
            point.FromUtcMs = a.Time(point.FromUtcMs);
            point.ToUtcMs = a.Time(point.ToUtcMs);
            point.MadeUtcMs = a.Long(point.MadeUtcMs);
            point.Mover = (Mover)a.Int((int)point.Mover, 0, (int)Mover.Network);
            point.CyclesClosed = a.Int(point.CyclesClosed, 0, int.MaxValue);
            point.TariffChanges = a.Int(point.TariffChanges, 0, int.MaxValue);
        }

        a.Longs(Void);
        a.Longs(Moves);
        OpeningBank = a.String(OpeningBank);
    }
}

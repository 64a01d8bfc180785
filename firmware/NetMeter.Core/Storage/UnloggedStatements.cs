using System.Collections;
using NetMeter.Core.Billing;
using NetMeter.Core.Text;

namespace NetMeter.Core.Storage;

/// <summary>
/// Statements that may not be in their log yet, oldest first. There is more than one only while the flash fails, and they are kept as
/// stored, which takes a fraction of the heap.
/// </summary>
internal sealed class UnloggedStatements
{
    /// <summary>A year of closes. After that the oldest is reported as lost.</summary>
    private const int MaxCount = 13;

    public int Count;
    private readonly ArrayList _records = new();

    public void Add(Statement statement)
    {
        var bytes = new TextBuffer(256);
        StatementFormat.Transfer(new Archive(bytes), statement);
        Count = _records.Add(bytes.ToBytes()) + 1;
        if (Count > MaxCount)
        {
            RemoveFirst();
        }
    }

    [NotInlined]
    public Statement First() => Decode((byte[])_records[0]!);

    public void RemoveFirst()
    {
        _records.RemoveAt(0);
        Count--;
    }

    /// <summary>The count, which in version 1 was at most one, and then each statement.</summary>
    public void Transfer(Archive a)
    {
        int count = a.Int(Count, 0, MaxCount);
        for (int i = 0; i < count && !a.Failed; i++)
        {
            Statement statement = StatementFormat.Transfer(a, a.Reading ? new Statement() : Decode((byte[])_records[i]!));
            if (a.Reading && !a.Failed)
            {
                Add(statement);
            }
        }
    }

    private static Statement Decode(byte[] record) =>
        StatementFormat.Transfer(new Archive(record, 0, record.Length), new Statement());
}

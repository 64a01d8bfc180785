using NetMeter.Collector.Protocol;
using NetMeter.Collector.Storage;

namespace NetMeter.Collector.Collecting;

/// <summary>
/// Counts what happens and tells the operator. Lines about single messages are rationed, so that a flood cannot fill a disk.
/// </summary>
internal sealed class Journal(Action<string> log)
{
    private const int LinesPerMinute = 30;
    private const int MaxLineChars = 300;
    private volatile Tally _tally = new();
    private Tally? _reported;
    private long _minuteEndsMs = Environment.TickCount64 + TimeSpan.MillisecondsPerMinute;
    private int _lines;

    public Tally Tally => _tally;

    public void Committed(IReadOnlyList<Arrival> batch, int stored)
    {
        int numbered = 0;
        Tally tally = _tally;
        foreach (Arrival arrival in batch)
        {
            switch (arrival.Message)
            {
                case Numbered:
                    numbered++;
                    break;
                case Rejected rejected:
                    string cause = Rejected.Name(rejected.Cause);
                    tally = tally with { Rejected = tally.Rejected.SetItem(cause, tally.Rejected.GetValueOrDefault(cause) + 1) };
                    Say($"rejected ({cause}): {rejected.Topic}");
                    break;
                case LostRange lost:
                    Say($"{lost.Device} no longer holds {lost.Stream} {lost.FromSeq} to {lost.ToSeq}");
                    break;
                case Ack { Ok: false } ack:
                    Say($"{ack.Device} refused a command: {ack.Text}");
                    break;
            }
        }

        _tally = tally with { Stored = tally.Stored + stored, Duplicates = tally.Duplicates + numbered - stored };
    }

    public void Asked(Resend resend)
    {
        _tally = _tally with { ResendRequests = _tally.ResendRequests + 1 };
        Say($"asking {resend.Device} to {resend.Command}{(resend.Attempt > 1 ? $", attempt {resend.Attempt}" : "")}");
    }

    public void CannotAsk(Resend resend) =>
        Say($"{resend.Device} has gaps in {resend.Stream} {resend.FromSeq} to {resend.ToSeq}, and cannot be asked without a key");

    public void Sent(DueCommand due, bool hasKey) => Say(hasKey
        ? $"sending {due.Device} its waiting command: {due.Command.Split('\n')[0]}"
        : $"a command waits for {due.Device}, and cannot be signed without a key");

    /// <summary>Reports the counts each minute, if they have changed.</summary>
    public void Tick()
    {
        if (Environment.TickCount64 < _minuteEndsMs)
        {
            return;
        }

        if (_tally != _reported)
        {
            log(_lines > LinesPerMinute ? $"{_tally}; {_lines - LinesPerMinute} lines left out" : _tally.ToString());
        }

        _reported = _tally;
        _lines = 0;
        _minuteEndsMs = Environment.TickCount64 + TimeSpan.MillisecondsPerMinute;
    }

    private void Say(string line)
    {
        if (++_lines <= LinesPerMinute)
        {
            log(line.Length > MaxLineChars ? line[..MaxLineChars] : line);
        }
    }
}

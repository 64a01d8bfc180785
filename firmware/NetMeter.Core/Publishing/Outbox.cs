using NetMeter.Core.Billing;
using NetMeter.Core.Events;
using NetMeter.Core.Registers;
using NetMeter.Core.Storage;
using NetMeter.Core.Text;
using NetMeter.Core.Transitions;

namespace NetMeter.Core.Publishing;

/// <summary>The flash logs as an outbox: which record goes next, and what its acknowledgement means.</summary>
internal sealed class Outbox
{
    public const int Reads = 0;
    public const int Statements = 1;
    public const int Events = 2;
    private const int ReadAttempts = 3;

    private readonly Metering _metering;
    private readonly Vault _vault;
    private readonly Envelope _envelope;

    /// <summary>For each stream, the last record sent again and the last one asked for.</summary>
    private readonly long[] _resent = new long[3];
    private readonly long[] _resendTo = new long[3];

    // The message in flight: once acknowledged, this stream has been sent, or sent again, up to this record.
    private bool _inFlight;
    private bool _isResend;
    private int _stream;
    private long _seq;

    /// <summary>A statement that has been acknowledged, and whose REC statement has not.</summary>
    private long _recDueSeq;
    private bool _recFollows;
    private int _failedAttempts;
    private bool _mayResend;
    private bool _readsGoFirst;

    public Outbox(Metering metering, Envelope envelope)
    {
        _metering = metering;
        _vault = metering.Vault;
        _envelope = envelope;
    }

    public static string Name(int stream) => stream == Reads ? "reads" : stream == Statements ? "statements" : "events";

    /// <summary>Durable records that the broker has not acknowledged.</summary>
    public long Backlog()
    {
        long count = 0;
        for (int stream = Reads; stream <= Events; stream++)
        {
            count += Exact.Max(0, LastSeq(stream) - _metering.Sent[stream]) + _resendTo[stream] - _resent[stream];
        }

        return count;
    }

    /// <summary>Whether there is a <see cref="Backlog"/>. Every tick asks, so it is counted only if there may be one.</summary>
    public bool HasBacklog()
    {
        long[] sent = _metering.Sent;
        bool allSent = sent[Reads] >= _vault.Reads.DurableSeq && sent[Statements] >= _metering.Account.CyclesClosed
            && sent[Events] >= _metering.LastEventSeq;
        bool any = (!allSent || _mayResend) && Backlog() > 0;
        _mayResend &= any;
        return any;
    }

    public string Resend(int stream, long fromSeq, long toSeq)
    {
        if (fromSeq > LastSeq(stream))
        {
            throw new BadInputException("the last of the " + Name(stream) + " is number " + Numbers.Whole(LastSeq(stream)));
        }

        // What has never been sent will go out anyway. A range that is still being served is widened, not dropped.
        long lastSeq = Exact.Max(fromSeq - 1, Exact.Min(toSeq, _metering.Sent[stream]));
        bool serving = _resent[stream] < _resendTo[stream];
        _resent[stream] = serving ? Exact.Min(_resent[stream], fromSeq - 1) : fromSeq - 1;
        _resendTo[stream] = serving ? Exact.Max(_resendTo[stream], lastSeq) : lastSeq;
        _inFlight &= !_isResend;
        _mayResend = true;
        return "sending " + Name(stream) + " " + Numbers.Whole(fromSeq) + " to " + Numbers.Whole(Exact.Min(toSeq, LastSeq(stream)));
    }

    /// <summary>Begins the next message in the envelope. False if there is none, or the flash could not be read just now.</summary>
    public bool BeginNext()
    {
        for (int rank = Events; rank >= Reads; rank--)
        {
            int stream = _readsGoFirst && rank != Events ? Statements - rank : rank;
            if (_resent[stream] < _resendTo[stream])
            {
                return Begin(stream, true, _resendTo[stream]);
            }

            if (_metering.Sent[stream] < LastSeq(stream))
            {
                return Begin(stream, false, LastSeq(stream));
            }
        }

        return false;
    }

    /// <summary>A message found no room in the heap. Until a statement has gone, reads do not wait behind one that may never fit.</summary>
    public void NoteNoRoom() => _readsGoFirst = true;

    /// <summary>Call when the message in flight has ended, whoever began it.</summary>
    public void Finish(bool acknowledged)
    {
        if (acknowledged && _inFlight)
        {
            _readsGoFirst &= _stream != Statements;
            _recDueSeq = _stream != Statements ? _recDueSeq : _recFollows ? _seq : 0;
            if (!_recFollows && _isResend)
            {
                _resent[_stream] = _seq;
            }
            else if (!_recFollows)
            {
                _metering.MarkSent(_stream, _seq);
            }
        }

        _inFlight = false;
    }

    private long LastSeq(int stream) =>
        stream == Reads ? _vault.Reads.DurableSeq : stream == Statements ? _vault.LoggedStatementSeq : _vault.LoggedEventSeq;

    private bool Begin(int stream, bool isResend, long lastSeq)
    {
        _stream = stream;
        _isResend = isResend;
        _seq = (isResend ? _resent[stream] : _metering.Sent[stream]) + 1;
        _recFollows = false;
        int failuresBefore = _vault.Flash.ReadFailures;
        if (!BeginRecord())
        {
            if (_vault.Flash.ReadFailures != failuresBefore && ++_failedAttempts < ReadAttempts)
            {
                return false;
            }

            BeginLost(lastSeq);
        }

        _failedAttempts = 0;
        _inFlight = true;
        return true;
    }

    private bool BeginRecord()
    {
        if (_stream == Reads)
        {
            IntervalRead? read = _vault.Reads.Read(_seq);
            read?.WriteMembers(_metering.Account.Slots, _envelope.Begin("reads"));
            return read != null;
        }

        if (_stream == Events)
        {
            DeviceEvent? entry = _vault.ReadEvent(_seq);
            entry?.WriteMembers(_envelope.Begin("events"));
            return entry != null;
        }

        Statement? statement = _vault.ReadStatement(_seq);
        if (statement?.Rec != null && _recDueSeq == _seq)
        {
            StatementJson.WriteRecMembers(statement, statement.Rec, _envelope.Begin("rec").Number("seq", _seq));
        }
        else if (statement != null)
        {
            _recFollows = statement.Rec != null;
            StatementJson.WriteMembers(statement, _envelope.Begin("statements").Number("seq", _seq));
        }

        return statement != null;
    }

    private void BeginLost(long lastSeq)
    {
        long fromSeq = _seq;
        long nextSeq = _stream == Reads
            ? _vault.Reads.NextPageSeq(fromSeq)
            : (_stream == Statements ? _vault.Statements : _vault.Events).OldestSeq(LastSeq(_stream));
        _seq = Exact.Min(lastSeq, Exact.Max(fromSeq, nextSeq - 1));
        if (!_isResend)
        {
            _metering.LogRecurring(EventCode.LogOverrun, Name(_stream), fromSeq, _seq);
        }

        _envelope.Begin("lost").String("stream", Name(_stream)).Number("fromSeq", fromSeq).Number("toSeq", _seq);
    }
}

using NetMeter.Core.Time;
using NetMeter.Intervals;

namespace NetMeter.Simulation.Replay;

/// <summary>Shows a file's energy on emulated meters while the firmware reads them. It sorts and bills nothing itself.</summary>
public sealed class Replayer
{
    /// <summary>The largest max-power-kw that the firmware takes.</summary>
    private const long MaxPowerKw = 10_000;

    private readonly ReplaySetup _setup;
    private readonly VirtualBoard _board;
    private readonly AccountScript _script;
    private readonly DateTime[] _refusedTimesUtc;
    private readonly long _startUtcMs;
    private readonly long _endUtcMs;
    private long _deliveredWh;
    private long _receivedWh;
    private long _productionWh;

    private Replayer(EnergyFile file, ReplaySetup setup)
    {
        _setup = setup;
        _refusedTimesUtc = file is ReadingsFile readings ? ClockJumps.Find(readings) : [];
        _startUtcMs = StartUtcMs(file, _refusedTimesUtc);
        _endUtcMs = UnixMs(file.EndUtc);

        // An interval file states what happened, so none of it may be set aside as too much.
        long peakKw = file is IntervalFile intervals ? (intervals.PeakPowerW / 1000) + 1 : 0;
        if (peakKw > MaxPowerKw)
        {
            throw new InputException($"the data reaches {peakKw - 1:N0} kW, and the firmware meters {MaxPowerKw:N0} at most. See --unit.");
        }

        _board = new VirtualBoard(setup, _startUtcMs, peakKw) { TrustsMeters = file is IntervalFile };
        _script = new AccountScript(setup.Account, setup.ReadDays, _board, file is ReadingsFile);
    }

    /// <exception cref="InputException">The firmware refused a line of the account, or the data is beyond its range.</exception>
    public static ReplayResult Run(EnergyFile file, ReplaySetup setup)
    {
        var replayer = new Replayer(file, setup);
        if (file is IntervalFile intervals)
        {
            replayer.Play(intervals);
        }
        else
        {
            replayer.Play((ReadingsFile)file);
        }

        return replayer._board.Finish() with { RefusedTimesUtc = replayer._refusedTimesUtc };
    }

    /// <summary>When a replay of the file starts: readings from a clock that jumped do not count.</summary>
    public static long StartUtcMs(EnergyFile file) => StartUtcMs(file, file is ReadingsFile readings ? ClockJumps.Find(readings) : []);

    public static long UnixMs(DateTime utc) => (utc.Ticks - DateTime.UnixEpoch.Ticks) / TimeSpan.TicksPerMillisecond;

    private static long StartUtcMs(EnergyFile file, DateTime[] refusedUtc) => UnixMs(
        file is ReadingsFile all ? all.Rows.First(row => Array.BinarySearch(refusedUtc, row.TimeUtc) < 0).TimeUtc : file.StartUtc);

    private static long NextQuarter(long utcMs) => utcMs - (utcMs % Calendar.IntervalMs) + Calendar.IntervalMs;

    private bool IsBelieved(ReadingRow row) => Array.BinarySearch(_refusedTimesUtc, row.TimeUtc) < 0;

    private void Play(ReadingsFile file)
    {
        // A standard net meter has one register, so its file may leave the other column empty.
        bool hasOneRegister = _setup.Settings.Terms.NetRegister && file.Rows.All(row => row.ReceivedWh is null);
        foreach (ReadingRow row in file.Rows.Where(IsBelieved))
        {
            _board.Meters.Show(hasOneRegister ? row with { ReceivedWh = 0 } : row);
            RunAt(UnixMs(row.TimeUtc));
        }
    }

    private void Play(IntervalFile file)
    {
        RunAt(_startUtcMs);
        long doneUtcMs = _startUtcMs;
        foreach (IntervalRow row in file.Rows)
        {
            long fromUtcMs = UnixMs(row.StartUtc);
            PlayGap(doneUtcMs, fromUtcMs);
            doneUtcMs = UnixMs(row.EndUtc);
            PlayRow(row, fromUtcMs, doneUtcMs);
        }

        ReadAt(doneUtcMs);
    }

    /// <summary>The meters stand still, and each read and cycle that the gap touches is flagged.</summary>
    private void PlayGap(long fromUtcMs, long toUtcMs)
    {
        for (long atUtcMs = fromUtcMs; atUtcMs < toUtcMs;)
        {
            _board.Device.NoteMissingData();
            atUtcMs = Math.Min(Math.Min(NextQuarter(atUtcMs), toUtcMs), Math.Max(_script.NextUtcMs, atUtcMs));
            ReadAt(atUtcMs);
        }
    }

    /// <summary>
    /// Power is steady within a row. One of an hour or less is read on each quarter-hour. A longer one is read only at its ends, so
    /// that the firmware has to split it by time, and says so.
    /// </summary>
    private void PlayRow(IntervalRow row, long fromUtcMs, long toUtcMs)
    {
        bool isCoarse = toUtcMs - fromUtcMs > Calendar.HourMs;
        if (isCoarse)
        {
            ReadAt(fromUtcMs);
        }

        for (long atUtcMs = NextStop(); atUtcMs < toUtcMs; atUtcMs = NextStop())
        {
            long Part(long wh) => (long)((double)wh * (atUtcMs - fromUtcMs) / (toUtcMs - fromUtcMs));
            _board.Meters.Show(
                _deliveredWh + Part(row.DeliveredWh), _receivedWh + Part(row.ReceivedWh), _productionWh + Part(row.ProductionWh));
            RunAt(atUtcMs);
        }

        _deliveredWh += row.DeliveredWh;
        _receivedWh += row.ReceivedWh;
        _productionWh += row.ProductionWh;
        if (NextStop() == toUtcMs || isCoarse)
        {
            ReadAt(toUtcMs);
        }

        long NextStop() => Math.Min(_script.NextUtcMs, isCoarse ? long.MaxValue : NextQuarter(_board.UtcMs));
    }

    /// <summary>Reads the meters at the edge of a row, unless that has been done.</summary>
    private void ReadAt(long utcMs)
    {
        if (utcMs > _board.UtcMs)
        {
            _board.Meters.Show(_deliveredWh, _receivedWh, _productionWh);
            RunAt(utcMs);
        }
    }

    private void RunAt(long utcMs)
    {
        _script.RunAt(utcMs);
        _setup.OnProgress?.Invoke((double)(utcMs - _startUtcMs) / Math.Max(1, _endUtcMs - _startUtcMs));
    }
}

using NetMeter.Simulation.Emulation;

namespace NetMeter.Cli.Live;

/// <summary>The meters of <c>emulate</c>: they follow a home in real time, and print their readings each minute.</summary>
internal sealed class ServedMeters(List<PlacedMeter> meters, IHome home) : IDisposable
{
    private static readonly TimeSpan ReportEvery = TimeSpan.FromMinutes(1);

    private readonly SteadyUtc _clock = new();
    private readonly Lock _gate = new();
    private Timer? _reporting;

    public LiveLog Log { get; } = new();

    public int? Answer(int unit, int functionCode, int address, int count, Span<ushort> registers)
    {
        lock (_gate)
        {
            PlacedMeter? placed = meters.Find(meter => meter.Unit == unit);
            placed?.Show(home.At(_clock.NowMs));
            return (int?)placed?.Meter.Read(functionCode, address, count, registers);
        }
    }

    public void StartReporting(Func<string> lastLine)
    {
        Report(lastLine());
        _reporting = new Timer(_ => Report(lastLine()), null, ReportEvery, ReportEvery);
    }

    public void Dispose()
    {
        _reporting?.Dispose();
        Log.Dispose();
    }

    private void Report(string lastLine)
    {
        lock (_gate)
        {
            meters.ForEach(meter => meter.Show(home.At(_clock.NowMs)));
            meters.ForEach(meter => Log.Write(meter.ToString()));
        }

        Log.Write(lastLine);
    }
}

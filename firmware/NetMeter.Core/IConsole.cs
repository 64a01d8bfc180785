namespace NetMeter.Core;

/// <summary>The console's share of the device's loop. Its code is in NetMeter.Core.Console.</summary>
internal interface IConsole
{
    void Tick(long nowMs);

    long DueMs(long nowMs);
}

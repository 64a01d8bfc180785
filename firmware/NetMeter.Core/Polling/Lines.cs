using NetMeter.Core.Configuration;
using NetMeter.Core.Modbus;
using NetMeter.Core.Ports;

namespace NetMeter.Core.Polling;

/// <summary>The RS-485 line, and one line for each host that the settings or a scan name.</summary>
internal sealed class Lines
{
    /// <summary>A host that only a scan has named is let go once the scan has not asked for this long.</summary>
    private const long GuestMs = 3000;

    /// <summary>The RS-485 line is the first.</summary>
    public LineTurns[] All;

    private readonly DevicePorts _ports;

    public Lines(DevicePorts ports)
    {
        _ports = ports;
        All = new[] { new LineTurns(BusLine.Serial(ports), ports.Monotonic) };
    }

    /// <summary>Whether a meter that is not silent is being read.</summary>
    public bool IsPolling()
    {
        bool any = false;
        foreach (LineTurns turns in All)
        {
            any |= turns.Current != null && turns.Current.Meter.FailedRounds == 0;
        }

        return any;
    }

    /// <summary>The line to an address, or the RS-485 line for null. It is made if need be, and connects when it is first asked.</summary>
    public LineTurns To(MeterAddress? address, Settings settings)
    {
        foreach (LineTurns turns in All)
        {
            MeterAddress? known = (turns.Line as NetworkLine)?.Address;
            if (MeterAddress.AreSame(address, known) && address?.Scheme == known?.Scheme)
            {
                return turns;
            }
        }

        var all = new LineTurns[All.Length + 1];
        System.Array.Copy(All, all, All.Length);
        LineTurns added = all[All.Length] = new LineTurns(new NetworkLine(address!, _ports, settings.Broker), _ports.Monotonic);
        LineTurns.Configure(added.Line, settings);
        All = all;
        return added;
    }

    /// <summary>Queues a probe of a unit, which a later tick asks. Null if the line has one already.</summary>
    public Probe? Ask(MeterAddress? address, int unit, Settings settings)
    {
        LineTurns turns = To(address, settings);
        turns.DueMs = 0;
        return turns.Probe != null ? null : turns.Probe = new Probe(turns.Line, unit, _ports.Monotonic.NowMs());
    }

    /// <summary>Takes the meters off every line. Connections stay open, as the new settings will mostly want them again.</summary>
    public void Clear(Settings settings)
    {
        foreach (LineTurns turns in All)
        {
            turns.Clear();
            LineTurns.Configure(turns.Line, settings);
            if (turns.Line is NetworkLine network)
            {
                network.Wifi = settings.Broker;
            }
        }
    }

    /// <summary>Closes and forgets the hosts that have no meter and are not being scanned.</summary>
    public void DropUnused(long nowMs)
    {
        for (int at = All.Length - 1; at > 0; at--)
        {
            LineTurns turns = All[at];
            if (turns.Turns.Length == 0 && turns.Probe == null && turns.Line.SendAtMs < nowMs - GuestMs)
            {
                ((NetworkLine)turns.Line).Close();
                var all = new LineTurns[All.Length - 1];
                All[at] = All[all.Length];
                System.Array.Copy(All, all, all.Length);
                All = all;
            }
        }
    }
}

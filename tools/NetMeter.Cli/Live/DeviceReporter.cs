using NetMeter.Core;
using NetMeter.Core.Events;

namespace NetMeter.Cli.Live;

/// <summary>Tells the log of each new event, and of each fault as it starts and ends.</summary>
internal sealed class DeviceReporter
{
    private const int MaxEventsAtStart = 12;

    private readonly Device _device;
    private readonly Action<string> _log;
    private long _reportedSeq;
    private int _reportedFaults;

    /// <summary>Starts with the device's power-up event.</summary>
    public DeviceReporter(Device device, Action<string> log)
    {
        _device = device;
        _log = log;
        _reportedSeq = device.LastEventSeq;
        for (long seq = device.LastEventSeq; seq > Math.Max(device.LastEventSeq - MaxEventsAtStart, 0); seq--)
        {
            if (device.Event(seq)?.Code == EventCode.PowerUp)
            {
                _reportedSeq = seq - 1;
                break;
            }
        }
    }

    public void Report()
    {
        while (_reportedSeq < _device.LastEventSeq)
        {
            if (_device.Event(++_reportedSeq) is DeviceEvent entry)
            {
                _log($"event {entry.CodeName()}: {entry.Describe()}");
            }
        }

        int faults = _device.ActiveFaults();
        for (int changed = faults ^ _reportedFaults; changed != 0; changed &= changed - 1)
        {
            int fault = changed & -changed;
            _log((faults & fault) != 0 ? $"fault {Faults.Name(fault)}: {_device.Advice(fault)}" : $"fault {Faults.Name(fault)} has ended");
        }

        _reportedFaults = faults;
    }
}

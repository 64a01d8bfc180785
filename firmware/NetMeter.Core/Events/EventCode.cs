namespace NetMeter.Core.Events;

/// <summary>
/// What happened. The numbers are stored in flash: add new ones at the end, and their names to <see cref="DeviceEvent"/>.
/// </summary>
public enum EventCode
{
    None,
    PowerUp,
    NewEpoch,
    StorageFault,
    StorageRecovered,
    ClockSet,
    ClockCorrected,
    ClockRefused,
    RtcFault,
    BaselineSet,
    BaselineMoved,
    MeterSwapped,
    MeterSilent,
    MeterBack,
    InvalidRead,
    CycleClosed,
    CloseRequested,
    TariffLoaded,
    TariffCancelled,
    TariffActivated,
    SettingsChanged,
    PasswordChanged,
    Login,
    LoginFailed,
    Command,
    CommandRefused,
    ElectionChanged,
    AhicEntered,
    GardenEntered,
    ServiceEnded,
    NewOccupant,
    LogOverrun,
    Rewound,
    ImportRefused,
    HostError,
}

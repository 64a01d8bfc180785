using NetMeter.Core.Json;
using NetMeter.Core.Text;
using NetMeter.Core.Time;

namespace NetMeter.Core.Events;

/// <summary>
/// One entry of the event log. What <see cref="Before"/> and <see cref="After"/> hold depends on the code; see <see cref="Describe"/>.
/// </summary>
public sealed class DeviceEvent
{
    internal const int MaxDetailChars = 48;

    private const string Names = "none power-up new-epoch storage-fault storage-recovered clock-set clock-corrected clock-refused "
        + "rtc-fault baseline-set baseline-moved meter-swapped meter-silent meter-back invalid-read cycle-closed close-requested "
        + "tariff-loaded tariff-cancelled tariff-activated settings-changed password-changed login login-failed command "
        + "command-refused election-changed ahic-entered garden-entered service-ended new-occupant log-overrun rewound "
        + "import-refused host-error energy-held held-accepted held-discarded baseline-returned opening-bank read-dates-set "
        + "statements-void reads-void account-taken-over tariff-lost";

    public long Seq;

    /// <summary>0 if the clock was not set.</summary>
    public long UtcMs;

    public EventCode Code;
    public string Detail = "";
    public long Before;
    public long After;

    /// <summary>The code as it is published, such as "power-up".</summary>
    public string CodeName()
    {
        int start = 0;
        for (int i = 0; i < (int)Code; i++)
        {
            start = Names.IndexOf(' ', start) + 1;
            if (start == 0)
            {
                return "unknown";
            }
        }

        int end = Names.IndexOf(' ', start);
        return Words.Part(Names, start, end < 0 ? Names.Length : end);
    }

    /// <summary>The event in plain words.</summary>
    public string Describe()
    {
        string readings = Numbers.Kwh(Before) + " to " + Numbers.Kwh(After) + " kWh";
        return Code switch
        {
            EventCode.PowerUp => "started" + (Before == 0 ? "" : "; last ran at " + TimeText.Utc(Before)),
            EventCode.NewEpoch => "storage was " + Detail + ": registers start from zero in a new epoch",
            EventCode.ClockSet => "clock set by " + Detail + Step(),
            EventCode.ClockCorrected => "clock corrected by " + Detail + Step(),
            EventCode.ClockRefused => "refused the " + Detail + " time " + TimeText.Utc(After),
            EventCode.RtcFault => "the RTC " + Detail,
            EventCode.BaselineSet => Detail + " starts at " + Numbers.Kwh(After) + " kWh",
            EventCode.BaselineMoved => Detail + " jumped from " + readings + "; the jump is not counted",
            EventCode.BaselineReturned => Detail + " came back from " + readings + "; only what is new counts",
            EventCode.EnergyHeld => Detail + " jumped from " + readings + "; the jump is held until it is accepted or discarded",
            EventCode.HeldAccepted => "counted " + Numbers.Kwh(After) + " kWh of held energy: " + Detail,
            EventCode.HeldDiscarded => "discarded " + Numbers.Kwh(After) + " kWh of held energy: " + Detail,
            EventCode.MeterSwapped => "meter swapped: " + Detail + ", " + readings,
            EventCode.MeterSilent => "meter is silent: " + Detail,
            EventCode.MeterBack => "the " + Detail + " meter answers again",
            EventCode.InvalidRead => "set aside a read of " + Detail + (Before == After ? "" : ": " + readings),
            EventCode.CycleClosed => "closed cycle " + Numbers.Whole(Before) + "; " + Numbers.Dollars(After) + " due",
            EventCode.CloseRequested => "early close by " + Detail,
            EventCode.TariffLoaded => "loaded tariff " + Detail + (After == 0 ? "" : " for " + TimeText.Utc(After)),
            EventCode.TariffCancelled => "dropped the pending tariff" + (After == 0 ? "" : " " + Detail + " of " + TimeText.Utc(After)),
            EventCode.TariffActivated => "tariff " + Detail + " took over",
            EventCode.SettingsChanged => "changed " + Detail,
            EventCode.PasswordChanged => "password " + Detail,
            EventCode.Login => "console login",
            EventCode.LoginFailed => "wrong password, " + Numbers.Whole(After) + " in a row",
            EventCode.Command => "command: " + Detail,
            EventCode.CommandRefused => "refused a command: " + Detail,
            EventCode.ElectionChanged => "rollover elected, from the year " + Numbers.Whole(After),
            EventCode.AhicEntered => "AHIC for " + Numbers.Whole(Before) + " is " + Numbers.Short(After, 4) + " cents/kWh",
            EventCode.GardenEntered => "garden " + Detail + ": " + Numbers.Kwh(Before) + " kWh, credit " + Numbers.Dollars(After),
            EventCode.ServiceEnded => "end of service",
            EventCode.NewOccupant => "new occupant, on " + Detail,
            EventCode.LogOverrun => Detail + " " + Numbers.Whole(Before) + " to " + Numbers.Whole(After) + " left the log unsent",
            EventCode.Rewound => "reads and the open cycle restart at " + TimeText.Utc(After),
            EventCode.OpeningBank => "the bank opens with " + (After != 0 ? Numbers.Dollars(After) : Numbers.Kwh(Before) + " kWh"),
            EventCode.ReadDatesSet => Before == 0 ? "cycles close on the read day again"
                : "the next read date is " + TimeText.Date((int)After) + (Before == 1 ? "" : ", of " + Numbers.Whole(Before) + " set"),
            EventCode.StatementsVoid => "statements " + Numbers.Whole(Before) + " to " + Numbers.Whole(After) + " are void",
            EventCode.ReadsVoid => "reads " + Numbers.Whole(Before) + " to " + Numbers.Whole(After) + " bear wrong times",
            EventCode.AccountTakenOver => "took over the account of " + Detail + ", epoch " + Numbers.Whole(Before),
            EventCode.TariffLost => "tariff " + Detail + " was damaged in flash and did not take over; load it again",
            EventCode.ImportRefused => "import refused: " + Detail,
            _ => Detail,
        };
    }

    internal void WriteMembers(JsonWriter json)
    {
        json.Number("seq", Seq).Time("time", UtcMs).String("code", CodeName()).String("detail", Detail);
        json.Number("before", Before).Number("after", After).String("text", Describe());
    }

    private string Step() => Before == 0 ? "" : ", " + (After >= Before ? "+" : "") + Numbers.Whole((After - Before) / 1000) + " s";
}

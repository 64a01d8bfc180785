namespace NetMeter.Core.Tariffs;

/// <summary>The tariff of a board that has been given none. A test keeps it equal to firmware/tariffs/xcel-co-2022.tariff.</summary>
internal static class DefaultTariff
{
    public const string Text = "format=1\n"
        + "name=xcel-co-2022\n"
        + "utc-offset=-07:00\n"
        + "dst=second Sun of Mar 02:00 to first Sun of Nov 02:00\n"
        + "season summer=Jun 1 to Sep 30\n"
        + "season winter=Oct 1 to May 31\n"
        + "period on=summer 0.279, winter 0.173\n"
        + "period mid=summer 0.189, winter 0.136\n"
        + "period off=0.099\n"
        + "window on=weekdays 15:00-19:00\n"
        + "window mid=weekdays 13:00-15:00\n"
        + "otherwise=off\n"
        + "holiday=Jan 1\n"
        + "holiday=third Mon of Jan\n"
        + "holiday=third Mon of Feb\n"
        + "holiday=last Mon of May\n"
        + "holiday=Jul 4\n"
        + "holiday=first Mon of Sep\n"
        + "holiday=second Mon of Oct\n"
        + "holiday=Nov 11\n"
        + "holiday=fourth Thu of Nov\n"
        + "holiday=Dec 25\n"
        + "fee Service and Facility=5.59 per cycle, no offset\n";
}

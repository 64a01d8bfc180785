namespace NetMeter.Core.Time;

/// <summary>The DS3231's registers 0x00-0x0F, which hold UTC.</summary>
public static class Ds3231
{
    public const int RegisterCount = 16;

    /// <summary>The oscillator has stopped since the time was set, as it does when the battery is flat.</summary>
    public const long Stopped = -1;

    /// <summary>The registers hold no possible time.</summary>
    public const long Invalid = -2;

    private const int Status = 0x0F;
    private const int StoppedFlag = 0x80;

    /// <summary>Unix milliseconds, or <see cref="Stopped"/> or <see cref="Invalid"/>.</summary>
    public static long Decode(byte[] registers)
    {
        if ((registers[Status] & StoppedFlag) != 0)
        {
            return Stopped;
        }

        int second = FromBcd(registers[0]);
        int minute = FromBcd(registers[1]);
        int hour = FromBcd(registers[2]);
        if ((registers[2] & 0xC0) == 0x40)
        {
            int twelve = FromBcd(registers[2] & 0x1F);
            hour = twelve < 1 || twelve > 12 ? 24 : (twelve % 12) + ((registers[2] & 0x20) != 0 ? 12 : 0);
        }

        // Software disagrees on which century the century bit means, so it is ignored: every year is 20xx.
        int day = FromBcd(registers[4]);
        int month = FromBcd(registers[5] & 0x7F);
        int year = 2000 + FromBcd(registers[6]);
        if (second > 59 || minute > 59 || hour > 23 || year > 2099 || month < 1 || month > 12 || day < 1
            || day > Calendar.DaysInMonth(year, month))
        {
            return Invalid;
        }

        return (Calendar.DayNumber(year, month, day) * Calendar.DayMs) + (((((hour * 60) + minute) * 60) + second) * 1000L);
    }

    /// <summary>Fills in the time, to the second, in 24-hour mode, and clears the oscillator-stopped flag.</summary>
    public static void Encode(long utcMs, byte[] registers)
    {
        int dayNumber = (int)(utcMs / Calendar.DayMs);
        int date = Calendar.Date(dayNumber);
        int seconds = (int)(utcMs % Calendar.DayMs / 1000);
        registers[0] = ToBcd(seconds % 60);
        registers[1] = ToBcd(seconds / 60 % 60);
        registers[2] = ToBcd(seconds / 3600);
        registers[3] = (byte)(Calendar.Weekday(dayNumber) + 1);
        registers[4] = ToBcd(date % 100);
        registers[5] = ToBcd(date / 100 % 100);
        registers[6] = ToBcd(date / 10_000 % 100);
        registers[Status] = (byte)(registers[Status] & ~StoppedFlag);
    }

    /// <summary>A value above every field's range if it is not BCD.</summary>
    private static int FromBcd(int value) => (value & 15) > 9 ? 255 : ((value >> 4) * 10) + (value & 15);

    private static byte ToBcd(int value) => (byte)(((value / 10) << 4) | (value % 10));
}

namespace NetMeter.Simulation.Emulation;

/// <summary>The load and solar power of <see cref="SyntheticHome"/>. The shapes are plausible, not measured.</summary>
internal static class DenverModel
{
    private const double ArrayW = 6_000;
    private const double Radian = Math.PI / 180;
    private const double Latitude = 39.74 * Radian;
    private const double Tilt = 30 * Radian;
    private const double DaysPerYear = 365.2425;
    private const int SlotsPerDay = 96;

    /// <summary>Denver lies on the meridian of UTC-7, so standard time is close to solar time.</summary>
    private const int UtcOffsetSlots = -28;

    private enum Dice
    {
        Sky,
        Cloud,
        Heat,
        Activity,
        Appliance,
    }

    /// <summary>The mean power over a quarter-hour, counted from 1970.</summary>
    public static (long LoadW, long SolarW) PowerAt(int seed, long utcSlot)
    {
        (long day, long slotOfDay) = Math.DivRem(utcSlot + UtcOffsetSlots, SlotsPerDay);
        double hour = (slotOfDay + 0.5) / 4;
        double dayOfYear = day % DaysPerYear;
        double sky = Roll(seed, Dice.Sky, day);
        double cloudiness = sky * sky * sky;
        double sunshine = 1 - (0.85 * cloudiness * (0.6 + (0.4 * Roll(seed, Dice.Cloud, utcSlot))));
        return ((long)LoadW(seed, utcSlot, day, dayOfYear, hour), (long)(ClearSkyW(dayOfYear, hour) * sunshine));
    }

    private static double ClearSkyW(double dayOfYear, double hour)
    {
        double declination = -23.44 * Radian * Math.Cos(2 * Math.PI * (dayOfYear + 10) / DaysPerYear);
        double cosHourAngle = Math.Cos((hour - 12) * 15 * Radian);
        double Incidence(double latitude) =>
            (Math.Sin(latitude) * Math.Sin(declination)) + (Math.Cos(latitude) * Math.Cos(declination) * cosHourAngle);

        double height = Incidence(Latitude);
        return height <= 0 ? 0 : ArrayW * Math.Exp(-0.16 / height) * Math.Max(Incidence(Latitude - Tilt), 0.05);
    }

    private static double LoadW(int seed, long utcSlot, long day, double dayOfYear, double hour)
    {
        double summer = Math.Cos(2 * Math.PI * (dayOfYear - 200) / DaysPerYear);
        bool weekend = day % 7 is 2 or 3;
        double livingW = (550 * Bump(hour, 7, 1.5)) + (1_250 * Bump(hour, 18.5, 3)) + (weekend ? 500 * Bump(hour, 12, 4) : 0);
        double coolingW = 5_500 * Math.Max(summer - 0.55, 0) * (0.5 + Roll(seed, Dice.Heat, day)) * Bump(hour, 16, 6);
        double heatingW = 800 * Math.Max(-summer, 0);
        double applianceW = hour is > 8 and < 21 && Roll(seed, Dice.Appliance, utcSlot / 3) < 0.05 ? 2_400 : 0;
        return 340 + (livingW * (0.6 + (0.8 * Roll(seed, Dice.Activity, utcSlot)))) + coolingW + heatingW + applianceW;
    }

    /// <summary>1 at the peak, falling smoothly to 0 at that many hours either side.</summary>
    private static double Bump(double hour, double peakHour, double reachHours)
    {
        double distance = (hour - peakHour) / reachHours;
        double height = Math.Max(1 - (distance * distance), 0);
        return height * height;
    }

    /// <summary>From 0 up to 1, by SplitMix64's mixing function.</summary>
    private static double Roll(int seed, Dice dice, long index)
    {
        ulong bits = (((ulong)(uint)seed << 32) + ((ulong)index << 3) + (ulong)dice) * 0x9E3779B97F4A7C15;
        bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
        bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
        return ((bits ^ (bits >> 31)) >> 11) / (double)(1L << 53);
    }
}

using NetMeter.Core.Modbus;
using NetMeter.Core.Text;

namespace NetMeter.Core.Profiles;

/// <summary>
/// Tries each profile on one device. Many maps can decode another make's registers, so the likeliest are those that also find a serial
/// number, and then those that find energy.
/// </summary>
internal sealed class ProfileSearch
{
    /// <summary>Another make's registers, read in the wrong way, are mostly far beyond these.</summary>
    private const long MaxWh = 100_000_000_000;
    private const long MaxW = 10_000_000;

    /// <summary>The likeliest profiles so far, each after a space.</summary>
    public string Likely = string.Empty;

    /// <summary>Those found some energy, or a serial number, and not just zeros.</summary>
    public bool IsTelling;

    private readonly BusLine _line;
    private readonly int _unit;
    private readonly string[] _profiles = Words.Split(MeterProfiles.Names);
    private int _index;
    private int _bestScore;
    private ModbusMeter? _meter;
    private bool _fits;

    public ProfileSearch(BusLine line, int unit)
    {
        _line = line;
        _unit = unit;
    }

    /// <summary>A request is on its way, so nothing else may use the line before the next <see cref="Step"/>.</summary>
    public bool IsWaiting() => _meter != null;

    public bool IsDone() => _index == _profiles.Length;

    /// <summary>Tries the next profile, or goes on with the one that is waiting.</summary>
    public void Step()
    {
        // As a reversed production meter, which takes inverters too and still reads the export register.
        ModbusMeter meter = _meter ??=
            new ModbusMeter(_line, new MeterSettings { Profile = _profiles[_index], Unit = _unit, Reversed = true }, true);
        _fits = _fits || (meter.Poll() && Fits(meter));
        string? serial = _fits ? meter.ReadSerial() : null;
        if (meter.IsWaiting)
        {
            return;
        }

        bool isNamed = meter.Listing.Length > 0 || (serial != null && serial.Length > 0);
        int score = isNamed ? 3 : 0;
        score += !_fits ? 0 : meter.Values[RegisterMap.Import] > 0 || meter.Values[RegisterMap.Export] > 0 ? 2 : 1;
        Likely = (score > _bestScore ? string.Empty : Likely) + (score > 0 && score >= _bestScore ? " " + _profiles[_index] : string.Empty);
        _bestScore = score > _bestScore ? score : _bestScore;
        IsTelling = _bestScore > 1;
        _meter = null;
        _fits = false;
        _index++;
    }

    private static bool Fits(ModbusMeter meter)
    {
        bool fits = true;
        for (int i = 0; i < RegisterMap.PointCount && meter.Listing.Length == 0; i++)
        {
            long value = meter.Values[i];
            fits &= meter.Map!.Points[i] == null
                || (i == RegisterMap.Power ? value > -MaxW && value < MaxW
                    : (value >= 0 && value < MaxWh) || (i == RegisterMap.Export && value == RegisterPoint.Invalid));
        }

        return fits;
    }
}

namespace NetMeter.Esp32.Logic;

/// <summary>Which GPIOs of an ESP32-WROOM, an ESP32-WROVER or an ESP32-S3-WROOM module a board may use.</summary>
internal static class ModulePins
{
    private const string Missing = "does not exist on this module";
    private const string Flash = "belongs to the flash";
    private const string Psram = "belongs to the PSRAM";
    private const string Strapping = "is a strapping pin";
    private const string Usb = "belongs to the USB connector";

    public static bool IsInputOnly(string module, int pin) => module != "s3" && pin >= 34;

    /// <summary>Why the pin cannot be used, or empty.</summary>
    public static string Problem(string module, int pin, bool isOutput)
    {
        string problem = module == "s3" ? S3Problem(pin) : ClassicProblem(pin, module == "wrover");
        return problem.Length == 0 && isOutput && IsInputOnly(module, pin) ? "is input-only" : problem;
    }

    private static string ClassicProblem(int pin, bool hasPsram) => pin switch
    {
        0 or 2 or 5 or 12 or 15 => Strapping,
        1 or 3 => Usb,
        >= 6 and <= 11 => Flash,
        16 or 17 when hasPsram => Psram,
        20 or 24 or (>= 28 and <= 31) or 37 or 38 or > 39 => Missing,
        _ => "",
    };

    // Only modules with octal PSRAM use 33-37, but a pin map should suit them all.
    private static string S3Problem(int pin) => pin switch
    {
        0 or 3 or 45 or 46 => Strapping,
        19 or 20 or 43 or 44 => Usb,
        >= 26 and <= 32 => Flash,
        >= 33 and <= 37 => Psram,
        (>= 22 and <= 25) or > 48 => Missing,
        _ => "",
    };
}

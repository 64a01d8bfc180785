namespace NetMeter.Core;

internal static class Release
{
    public const string Version = "1.1.0";
}

using System.Security.Cryptography;
using System.Text.Json;
using NetMeter.Cli.Live;
using NetMeter.Core.Configuration;

namespace NetMeter.Cli.Field;

/// <summary>What a settings file changes on one board. The firmware's own parser works it out before anything is sent.</summary>
internal sealed class SettingsChange
{
    private const string Hidden = Settings.Hidden;

    private readonly Dictionary<string, string> _after;

    /// <param name="file">The user's file.</param>
    /// <param name="shown">The board's answer to <c>settings json</c>.</param>
    public SettingsChange(SettingsFile file, JsonElement shown)
    {
        // A hidden secret gets a stand-in that no file holds, so it is sent exactly when the file names it.
        Dictionary<string, string> before = Settings.Keys().ToDictionary(key => key, key => ValueOf(shown, key) switch
        {
            Hidden when Settings.IsSecret(key) => RandomNumberGenerator.GetHexString(32),
            var value => value,
        });
        var current = new SettingsFile("the board's settings", string.Join('\n', before.Select(SettingsFile.Line)), HasLines: false);
        _after = SettingsFile.ValuesOf(file.ApplyTo(current.ApplyTo(Settings.Parse(""))));
        Lines = [.. _after.Except(before).Select(SettingsFile.Line)];
    }

    public IReadOnlyList<string> Lines { get; }

    /// <summary>The keys that the board does not show as they should be. Of a secret it shows only whether there is one.</summary>
    public IEnumerable<string> Mismatches(JsonElement shown) => _after
        .Where(entry => ValueOf(shown, entry.Key) != (Settings.IsSecret(entry.Key) && entry.Value.Length > 0 ? Hidden : entry.Value))
        .Select(entry => entry.Key);

    private static string ValueOf(JsonElement shown, string key) => shown.GetProperty(key).GetString() ?? "";
}

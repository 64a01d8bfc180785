using NetMeter.Core.Configuration;
using NetMeter.Core.Events;
using NetMeter.Core.Tariffs;

namespace NetMeter.Core.Storage;

/// <summary>What people have set: the settings, the tariff in force and the password. It is replaced whole.</summary>
internal sealed class Config
{
    public Settings Settings;
    public Tariff Tariff;

    /// <summary>Version 1 kept one pending tariff here. It stays until it has joined the <see cref="TariffTimeline"/>.</summary>
    public string PendingTariff = string.Empty;
    public long PendingUtcMs;

    /// <summary>Both empty until a password is set.</summary>
    public byte[] PasswordSalt = new byte[0];
    public byte[] PasswordDigest = new byte[0];

    /// <summary>Counts changes. The last one's event is kept here too, so that a power cut cannot part the two.</summary>
    public long Revision;
    public DeviceEvent Change = new();

    public Config(Settings settings, Tariff tariff)
    {
        Settings = settings;
        Tariff = tariff;
    }

    /// <summary>Parses a tariff, and refuses one that would not come back the same from flash.</summary>
    public static Tariff Storable(string text)
    {
        string stored = AsStored(Tariff.Parse(text).Text);
        try
        {
            Tariff tariff = Tariff.Parse(stored);
            InputChecks.Refuse(tariff.Text != stored, "a value has spaces or quotes at its ends");
            return tariff;
        }
        catch (BadInputException e)
        {
            throw new BadInputException("the tariff could not be read back once stored: " + e.Cause);
        }
    }

    /// <summary>Refuses settings that would not come back the same from flash, and names the key.</summary>
    public static Settings Storable(Settings settings)
    {
        string stored = AsStored(settings.Text);
        string[] lines = stored == settings.Text ? new string[0] : settings.Text.Split('\n');
        for (int i = 0; i < lines.Length; i++)
        {
            InputChecks.Refuse(AsStored(lines[i]) != lines[i],
                lines[i].Split('=')[0] + " has a character that cannot be stored, such as an emoji");
        }

        // One copy at a time, for a board's heap.
        settings = null!;
        settings = Settings.Parse(stored);
        InputChecks.Refuse(settings.Text != stored, "the settings could not be read back once stored");
        return settings;
    }

    /// <summary>Null if the record makes no sense.</summary>
    public static Config? Read(Archive a)
    {
        try
        {
            var config = new Config(Settings.Parse(a.String(string.Empty)), Tariff.Parse(a.String(string.Empty)));
            config.TransferRest(a);
            return a.Failed ? null : config;
        }
        catch (BadInputException)
        {
            return null;
        }
    }

    [NotInlined]
    public void Write(Archive a)
    {
        a.String(Settings.Text);
        a.String(Tariff.Text);
        TransferRest(a);
    }

    /// <summary>A copy to change, with the event that will record it.</summary>
    public Config Revise(EventCode code, string detail, long after) => new(Settings, Tariff)
    {
        PendingTariff = PendingTariff,
        PendingUtcMs = PendingUtcMs,
        PasswordSalt = PasswordSalt,
        PasswordDigest = PasswordDigest,
        Revision = Revision + 1,
        Change = new DeviceEvent { Code = code, Detail = Text.Words.Clip(detail, DeviceEvent.MaxDetailChars), After = after },
    };

    private static string AsStored(string text)
    {
        byte[] bytes = Text.Utf8.Encode(text);
        return Text.Utf8.Decode(bytes, 0, bytes.Length);
    }

    [NotInlined]
    private void TransferRest(Archive a)
    {
        PendingTariff = a.String(PendingTariff);
        PendingUtcMs = a.Time(PendingUtcMs);
        PasswordSalt = a.Bytes(PasswordSalt);
        PasswordDigest = a.Bytes(PasswordDigest);
        Revision = a.Count(Revision);
        CheckpointFormat.Transfer(a, Change);
    }
}

using NetMeter.Core.Configuration;
using NetMeter.Core.Events;
using NetMeter.Core.Tariffs;

namespace NetMeter.Core.Storage;

/// <summary>What people have set: the settings, the tariff and its successor, and the password. It is replaced whole.</summary>
internal sealed class Config
{
    public Settings Settings;
    public Tariff Tariff;

    /// <summary>Empty if no tariff is pending.</summary>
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

    /// <summary>Null if the record makes no sense.</summary>
    public static Config? Read(Archive a)
    {
        try
        {
            var config = new Config(Settings.Parse(a.String(string.Empty)), Tariff.Parse(a.String(string.Empty)));
            config.TransferRest(a);
            _ = config.PendingTariff.Length == 0 ? null : Tariff.Parse(config.PendingTariff);
            return a.Failed ? null : config;
        }
        catch (BadInputException)
        {
            return null;
        }
    }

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

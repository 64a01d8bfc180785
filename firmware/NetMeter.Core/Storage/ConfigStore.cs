using NetMeter.Core.Configuration;

namespace NetMeter.Core.Storage;

/// <summary>Keeps the <see cref="Config"/> in two files with the same content.</summary>
internal sealed class ConfigStore
{
    public Config Current;

    /// <summary>The stored configuration was damaged, and the board runs on defaults.</summary>
    public bool Lost;

    private readonly SlotPair _slots;
    private Config? _loaded;

    /// <summary>Loads the stored configuration. If there is none, the host's first settings and tariff apply, and are stored.</summary>
    public ConfigStore(Flash flash, string firstSettings, string firstTariff)
    {
        _slots = new SlotPair(flash, "config");
        bool found = _slots.Load(Read);
        flash.Lock = _slots.Obstacle;
        Lost = !found && _slots.Damaged == 2 && flash.Lock == FlashLock.None;
        Current = _loaded ?? new Config(Config.Storable(Settings.Parse(firstSettings)), Config.Storable(firstTariff));
        _loaded = null;
        NeedsWrite = !found || !_slots.Mirrored;
    }

    /// <summary>The files do not both hold <see cref="Current"/>.</summary>
    public bool NeedsWrite { get; private set; }

    public bool IsReadable() => _slots.IsReadable();

    public bool Delete() => _slots.Delete();

    /// <summary>Refuses a configuration that is too large, as it is or with a tariff of some length in place of its own.</summary>
    public void CheckRoom(Config config, int tariffBytes)
    {
        int ownBytes = Text.Utf8.Encode(config.Tariff.Text).Length;
        config.Write(_slots.Begin());
        InputChecks.Refuse(!_slots.Fits((int)Exact.Max(0, tariffBytes - ownBytes)),
            "the settings and a tariff together exceed 4,000 bytes");
    }

    /// <summary>Makes a configuration durable and current. False, with nothing changed, if the storage failed.</summary>
    public bool Replace(Config config)
    {
        config.Write(_slots.Begin());
        int copies = _slots.Write(2);
        Current = copies > 0 ? config : Current;
        NeedsWrite = copies < 2;
        return copies > 0;
    }

    /// <summary>For a change that cannot wait for the storage. It is written when that works again.</summary>
    public void ReplaceLater(Config config)
    {
        Current = config;
        NeedsWrite = true;
    }

    private bool Read(Archive body)
    {
        _loaded = Config.Read(body);
        return _loaded != null;
    }
}

using System.Security.Cryptography;
using System.Text;
using NetMeter.Collector.Protocol;
using NetMeter.Intervals;

namespace NetMeter.Collector.Keys;

/// <summary>The meters' keys: those that a file lists, and for any other meter one derived from a master key.</summary>
public sealed class KeyRing
{
    private const string DerivationLabel = "netmeter-key-v1\n";
    private const int MaxRemembered = 100_000;
    private readonly Dictionary<string, byte[]> _derived = [];
    private readonly Lock _reading = new();
    private readonly string? _path;
    private readonly byte[]? _masterKey;
    private volatile Dictionary<string, ListedKey> _listed = [];
    private (DateTime WrittenUtc, long Bytes) _stamp;
    private string? _unopened;

    /// <exception cref="InputException">The file is missing or has a mistake.</exception>
    public KeyRing(string? keysFile, byte[]? masterKey)
    {
        _path = keysFile;
        _masterKey = masterKey;
        if (keysFile is not null)
        {
            _stamp = StampOf(keysFile);
            _listed = KeysFile.Read(keysFile);
        }
    }

    /// <summary>A ring with one meter's key.</summary>
    public KeyRing(KeyValuePair<string, byte[]> only) => _listed = new() { [only.Key] = new ListedKey(only.Value) };

    internal string? Path => _path;

    internal IEnumerable<string> ListedDevices => _listed.Keys;

    /// <summary>
    /// Reads a key as the meter's <c>key</c> setting does. The error names <paramref name="source"/>, and never the text.
    /// </summary>
    public static byte[] ParseKey(string hex, string source) =>
        KeysFile.ParseKey(hex.Trim()) ?? throw new InputException($"{source}: {KeysFile.KeyRule}");

    /// <exception cref="InputException">That is not a meter's id, or there is no key for it.</exception>
    public byte[] KeyOf(string device) =>
        Find(Topics.CheckDevice(device)) ?? throw new InputException($"{_path}: it has no key for {device}; letter case matters");

    /// <summary>The key that the meter was last known to sign with.</summary>
    internal byte[]? Find(string device) =>
        _listed.TryGetValue(device, out ListedKey? listed) ? (listed.IsConfirmed ? listed.Next : listed.Key)
        : _masterKey is null ? null
        : Derive(_masterKey, device);

    /// <summary>The last key on the meter's line.</summary>
    internal byte[]? NewestOf(string device) => _listed.TryGetValue(device, out ListedKey? listed) ? listed.Next ?? listed.Key : null;

    /// <summary>Notes that the meter signs with its newest key.</summary>
    internal void Confirm(string device)
    {
        if (_listed.TryGetValue(device, out ListedKey? listed))
        {
            listed.IsConfirmed = listed.Next is not null;
        }
    }

    /// <summary>Reads the file again if it has changed. One that is wrong leaves the keys as they were.</summary>
    internal void Refresh(Action<string> log)
    {
        using Lock.Scope reading = _reading.EnterScope();
        if (_path is null || StampOf(_path) == _stamp)
        {
            return;
        }

        _stamp = StampOf(_path);
        try
        {
            Dictionary<string, ListedKey> listed = KeysFile.Read(_path);
            foreach ((string device, ListedKey key) in listed.Where(line => line.Value.Next is not null))
            {
                key.IsConfirmed = _listed.GetValueOrDefault(device) is { IsConfirmed: true } before && before.Hex == key.Hex;
            }

            (_listed, _unopened) = (listed, null);
            log($"read {_listed.Count} keys from {_path}");
        }
        catch (Exception e) when (e is InputException or IOException or UnauthorizedAccessException)
        {
            if (e.Message != _unopened)
            {
                log($"keeping the keys as they were: {e.Message}");
            }

            // Mending a file's permissions does not change its stamp.
            _unopened = e.InnerException is IOException or UnauthorizedAccessException ? e.Message : null;
            _stamp = _unopened is null ? _stamp : default;
        }
    }

    /// <summary>Remembers recent meters, since a backfill brings many messages of each.</summary>
    private byte[] Derive(byte[] masterKey, string device)
    {
        lock (_derived)
        {
            if (!_derived.TryGetValue(device, out byte[]? key))
            {
                if (_derived.Count == MaxRemembered)
                {
                    _derived.Clear();
                }

                _derived[device] = key = HMACSHA256.HashData(masterKey, Encoding.UTF8.GetBytes(DerivationLabel + device));
            }

            return key;
        }
    }

    /// <summary>Follows links, since secret stores replace a file by moving a link.</summary>
    private static (DateTime WrittenUtc, long Bytes) StampOf(string path)
    {
        try
        {
            var file = new FileInfo(File.ResolveLinkTarget(path, returnFinalTarget: true)?.FullName ?? path);
            return (file.LastWriteTimeUtc, file.Length);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or ArgumentException)
        {
            return default;
        }
    }
}

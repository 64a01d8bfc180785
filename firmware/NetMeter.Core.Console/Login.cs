using NetMeter.Core.Events;
using NetMeter.Core.Ports;
using NetMeter.Core.Publishing;
using NetMeter.Core.Storage;
using NetMeter.Core.Text;
using NetMeter.Core.Time;

namespace NetMeter.Core.Terminal;

/// <summary>Who may change things: the password, the lock-out after failures, and the login's time-out.</summary>
internal sealed class Login
{
    public const int MinPasswordChars = 8;
    private const long IdleMs = 10 * Calendar.MinuteMs;
    private const int FreeFailures = 2;
    private const long FirstLockMs = 30_000;

    /// <summary>Slows a search through a stolen digest, as far as a board can without holding up its meters.</summary>
    private const int Rounds = 128;

    private readonly Device _device;
    private readonly DeviceState _state;
    private readonly ICrypto _crypto;
    private long _activeUntilMs;
    private long _lockedUntilMs;

    public Login(Device device, ICrypto crypto, long nowMs)
    {
        _device = device;
        _state = device.Vault.State;
        _crypto = crypto;

        // The count of failures is in flash, so a restart starts the wait again.
        Lock(nowMs);
    }

    public bool HasPassword => _device.Vault.Config.Current.PasswordDigest.Length > 0;

    public bool IsActive(long nowMs) => nowMs < _activeUntilMs;

    /// <summary>Call for each line typed.</summary>
    public void Touch(long nowMs) => _activeUntilMs = IsActive(nowMs) ? nowMs + IdleMs : 0;

    public void End() => _activeUntilMs = 0;

    public void CheckNotLocked(long nowMs)
    {
        if (nowMs < _lockedUntilMs)
        {
            throw new BadInputException("login is locked for " + Numbers.Whole((_lockedUntilMs - nowMs + 999) / 1000) + " more seconds");
        }
    }

    public void Enter(string password, long nowMs)
    {
        // Counted before the check, so that cutting the power on a wrong guess gains nothing.
        Vault vault = _device.Vault;
        _state.LoginFailures += _state.LoginFailures < 1000 ? 1 : 0;
        _state.Events.NeedsCommit = true;
        vault.Save(nowMs);
        Config config = vault.Config.Current;
        byte[] digest = Digest(config.PasswordSalt, password);
        if (digest.Length != config.PasswordDigest.Length || !Envelope.SameBytes(digest, 0, config.PasswordDigest, digest.Length))
        {
            Lock(nowMs);
            _state.Events.Raise(EventCode.LoginFailed, string.Empty, 0, _state.LoginFailures);
            throw new BadInputException("wrong password");
        }

        Begin(nowMs);
    }

    /// <summary>Sets the first password or a new one, and logs in.</summary>
    public void SetPassword(string password, long nowMs)
    {
        byte[] salt = new byte[16];
        _crypto.FillRandom(salt);
        _device.Commands.Config.SetPassword(salt, Digest(salt, password), nowMs);
        Begin(nowMs);
    }

    private void Begin(long nowMs)
    {
        _state.LoginFailures = 0;
        _state.Events.Raise(EventCode.Login, string.Empty, 0, 0);
        _device.Vault.StartedEmpty = false;
        _activeUntilMs = nowMs + IdleMs;
    }

    private void Lock(long nowMs)
    {
        int doublings = (int)Exact.Min(_state.LoginFailures - FreeFailures - 1, 12);
        _lockedUntilMs = doublings < 0 ? 0 : nowMs + Exact.Min(FirstLockMs << doublings, Calendar.DayMs);
    }

    /// <summary>A chain of HMACs, keyed with the salted password.</summary>
    private byte[] Digest(byte[] salt, string password)
    {
        byte[] text = Utf8.Encode(":" + password);
        byte[] key = _crypto.HmacSha256(salt, text, text.Length);
        byte[] digest = salt;
        for (int round = 0; round < Rounds; round++)
        {
            digest = _crypto.HmacSha256(key, digest, digest.Length);
        }

        return digest;
    }
}

using NetMeter.Core.Events;
using NetMeter.Core.Ports;
using NetMeter.Core.Publishing;
using NetMeter.Core.Storage;
using NetMeter.Core.Text;
using NetMeter.Core.Time;
using NetMeter.Core.Transitions;

namespace NetMeter.Core.Terminal;

/// <summary>Who may change things: the password, the lock-out after failures, and the login's time-out.</summary>
internal sealed class Login
{
    public const int MinPasswordChars = 8;
    private const long IdleMs = 10 * Calendar.MinuteMs;
    private const int FreeFailures = 2;
    private const long FirstLockMs = 30_000;

    /// <summary>While guesses cannot be counted in flash, one is taken this long after a start or the last wrong one.</summary>
    private const long UncountedLockMs = 15 * Calendar.MinuteMs;

    /// <summary>Slows a search through a stolen digest, as far as a board can without holding up its meters.</summary>
    private const int Rounds = 128;

    private readonly Device _device;
    private readonly Metering _metering;
    private readonly ICrypto _crypto;
    private readonly long _startedMs;
    private long _activeUntilMs;
    private long _lockedUntilMs;

    public Login(Device device, ICrypto crypto, long nowMs)
    {
        _device = device;
        _metering = device.Metering;
        _crypto = crypto;

        // The count of failures is in flash, so a restart starts the wait again.
        _startedMs = nowMs;
        Lock(nowMs);
    }

    public bool HasPassword => _device.Vault.Config.Current.PasswordDigest.Length > 0;

    public bool IsActive(long nowMs) => nowMs < _activeUntilMs;

    /// <summary>Call for each line typed.</summary>
    public void Touch(long nowMs) => _activeUntilMs = IsActive(nowMs) ? nowMs + IdleMs : 0;

    public void End() => _activeUntilMs = 0;

    public void CheckNotLocked(long nowMs)
    {
        // A restart wipes the guesses that the flash did not take, so it must not bring the next one sooner.
        bool failing = _device.Vault.Failing;
        long untilMs = Exact.Max(_lockedUntilMs, failing ? _startedMs + UncountedLockMs : 0);
        if (nowMs < untilMs)
        {
            throw new BadInputException("login is locked for " + Numbers.Whole((untilMs - nowMs + 999) / 1000) + " more seconds"
                + (failing ? ", as the flash cannot count wrong passwords" : ""));
        }
    }

    public void Enter(string password, long nowMs)
    {
        bool counted = _metering.CountLogin(nowMs);
        CheckNotLocked(nowMs);
        Config config = _device.Vault.Config.Current;
        byte[] digest = Digest(config.PasswordSalt, password);
        if (digest.Length != config.PasswordDigest.Length || !Envelope.SameBytes(digest, 0, config.PasswordDigest, digest.Length))
        {
            Lock(nowMs);
            _lockedUntilMs = counted ? _lockedUntilMs : Exact.Max(_lockedUntilMs, nowMs + UncountedLockMs);
            _metering.Log(EventCode.LoginFailed, string.Empty, 0, _metering.LoginFailures);
            throw new BadInputException("wrong password");
        }

        Begin(nowMs);
    }

    /// <summary>Sets the first password or a new one, and logs in.</summary>
    public void SetPassword(string password, long nowMs)
    {
        byte[] salt = new byte[16];
        _crypto.FillRandom(salt);
        _metering.Config.SetPassword(salt, Digest(salt, password), nowMs);
        Begin(nowMs);
    }

    private void Begin(long nowMs)
    {
        _metering.AcceptLogin();
        _activeUntilMs = nowMs + IdleMs;
    }

    private void Lock(long nowMs)
    {
        int doublings = (int)Exact.Min(_metering.LoginFailures - FreeFailures - 1, 12);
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

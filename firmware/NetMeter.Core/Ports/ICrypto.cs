namespace NetMeter.Core.Ports;

/// <summary>The message authenticator, and randomness for epochs, salts and jitter.</summary>
public interface ICrypto
{
    /// <summary>The 32-byte HMAC-SHA256 of the first <paramref name="count"/> bytes of <paramref name="message"/>.</summary>
    byte[] HmacSha256(byte[] key, byte[] message, int count);

    /// <summary>Fills the buffer with bytes that differ from one start to the next.</summary>
    void FillRandom(byte[] buffer);
}

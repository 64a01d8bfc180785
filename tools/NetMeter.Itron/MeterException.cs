namespace NetMeter.Itron;

/// <summary>A poll cannot go on. The message is the cause in a few words, as an event holds it.</summary>
internal sealed class MeterException(string cause, string advice, Exception? inner = null) : IOException(cause, inner)
{
    public string Advice => advice;

    /// <summary>The HTTP status, if the meter sent one.</summary>
    public int Status { get; init; }

    /// <summary>The meter asks to be left alone for a while.</summary>
    public bool IsBusy => Status is 429 or 503;
}

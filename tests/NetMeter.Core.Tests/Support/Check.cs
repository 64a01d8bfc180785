using System;

namespace NetMeter.Core.Tests.Support;

/// <summary>Assertions that read the same under both runners.</summary>
internal static class Check
{
    public static void Equal(long expected, long actual) => Assert.AreEqual(expected, actual);

    public static void Equal(string expected, string actual) => Assert.AreEqual(expected, actual);

    public static void Has(string part, string text) => Assert.IsTrue(text.IndexOf(part) >= 0, "no '" + part + "' in: " + text);

    public static void Lacks(string part, string text) => Assert.IsTrue(text.IndexOf(part) < 0, "'" + part + "' in: " + text);

    /// <summary>The action must be refused, on this line and for this cause.</summary>
    public static void Refused(int line, string cause, Action action)
    {
        BadInputException? refusal = null;
        try
        {
            action();
        }
        catch (BadInputException e)
        {
            refusal = e;
        }

        Assert.IsTrue(refusal != null, "not refused: " + cause);
        Has(cause, refusal!.Cause);
        Equal(line, refusal.Line);
    }
}

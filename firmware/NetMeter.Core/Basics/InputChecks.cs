namespace NetMeter.Core;

/// <summary>Checks of a setting or command, which throw <see cref="BadInputException"/>.</summary>
internal static class InputChecks
{
    public static void Refuse(bool wrong, string cause)
    {
        if (wrong)
        {
            throw new BadInputException(cause);
        }
    }

    public static void Expect(bool wellFormed, string usage) => Refuse(!wellFormed, "write: " + usage);
}

using NetMeter.Core.Events;
using NetMeter.Core.Storage;
using NetMeter.Core.Text;
using NetMeter.Core.Transitions;

namespace NetMeter.Core.Commands;

/// <summary>
/// Files that a flashing tool leaves for the firmware. Each is applied at start-up and then deleted, unless it is refused.
/// </summary>
public static class ImportFiles
{
    /// <summary>A settings file, in UTF-8.</summary>
    public const string SettingsFile = "import-settings.txt";

    /// <summary>A tariff, in UTF-8, to take over at once.</summary>
    public const string TariffFile = "import-tariff.txt";

    /// <summary>Any file of this name that is not empty clears a forgotten password.</summary>
    public const string PasswordFile = "reset-password.txt";

    /// <summary>Returns why a file was refused, or empty.</summary>
    internal static string Apply(Metering metering, CommandSet commands, long nowMs)
    {
        string problem = string.Empty;
        foreach (string name in new[] { SettingsFile, TariffFile, PasswordFile })
        {
            try
            {
                Apply(metering, commands, name, nowMs);
            }
            catch (BadInputException why)
            {
                problem = name + (why.Line > 0 ? ", line " + why.Line.ToString() : "") + ": " + why.Cause;
                metering.Log(EventCode.ImportRefused, problem, 0, 0);
            }
        }

        return problem;
    }

    private static void Apply(Metering metering, CommandSet commands, string name, long nowMs)
    {
        Flash flash = metering.Vault.Flash;
        var bytes = new TextBuffer(0);
        byte[] piece = flash.Work.Clear().Bytes;
        for (int count = piece.Length; count == piece.Length && bytes.Length <= KeyValueReader.MaxChars;)
        {
            count = flash.Read(name, bytes.Length, piece, piece.Length);
            if (count < 0)
            {
                return;
            }

            metering.Vault.Heap.RequireForString(bytes.Length + count);
            bytes.Add(piece, 0, count);
        }

        if (bytes.Length == 0)
        {
            return;
        }

        if (bytes.Length > KeyValueReader.MaxChars)
        {
            throw new BadInputException("the file is longer than 16 KiB");
        }

        if (name == PasswordFile)
        {
            metering.Config.SetPassword(new byte[0], new byte[0], nowMs);
        }
        else
        {
            string text = bytes.ToString();
            bytes.Clear();
            metering.Vault.Heap.Begin(text);
            _ = name == SettingsFile ? commands.Set(text, false, nowMs) : metering.Tariffs.Load(text, 0, nowMs);
        }

        _ = metering.Commit(nowMs) && flash.Delete(name);
    }
}

using System;
using System.Text;
using NetMeter.Core;
using NetMeter.Esp32.Adapters;

namespace NetMeter.Esp32;

/// <summary>Carries the exception that ended a run to the next run's event log. The core that threw it is not trusted to write.</summary>
internal static class CrashNote
{
    private const string FileName = "host-error.txt";
    private const int MaxBytes = 256;

    public static string Describe(Exception e) => e.GetType().Name + ": " + e.Message;

    /// <summary>Keeps the first note, so that a board that fails at every start does not wear its flash out.</summary>
    public static void Leave(FlashFiles files, Exception e)
    {
        if (files.ReadText(FileName, MaxBytes).Length == 0)
        {
            byte[] note = Encoding.UTF8.GetBytes(Describe(e));
            files.Write(FileName, 0, note, 0, note.Length < MaxBytes ? note.Length : MaxBytes);
        }
    }

    public static void HandOver(FlashFiles files, Device device)
    {
        string note = files.ReadText(FileName, MaxBytes);
        if (note.Length > 0)
        {
            device.LogHostError(note);
            files.Delete(FileName);
        }
    }
}

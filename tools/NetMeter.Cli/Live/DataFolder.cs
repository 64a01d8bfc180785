using NetMeter.Desktop;
using NetMeter.Intervals;

namespace NetMeter.Cli.Live;

/// <summary>Opens the folder of <c>run</c>, and keeps emulated energy and real energy out of each other's registers.</summary>
internal static class DataFolder
{
    private const string EmulatedMark = "uses-emulated-meters";
    private const string RealMark = "uses-real-meters";

    public static bool IsNew(string path) => !Directory.Exists(path) || !Directory.EnumerateFiles(path, "config*").Any();

    public static FolderStore Open(string path, bool emulated, bool real)
    {
        if (path.Length == 0)
        {
            throw new InputException("--data: name a folder.");
        }

        if ((emulated || real) && File.Exists(Path.Combine(path, emulated ? RealMark : EmulatedMark)))
        {
            string use = emulated ? "--port or a meter's address" : "--emulate";
            throw new InputException($"{path} was used with {use}. Choose another folder, so that real and made-up energy do not mix.");
        }

        var store = new FolderStore(path);
        if (emulated || real)
        {
            store.Write(emulated ? EmulatedMark : RealMark, 0, [], 0, 0);
        }

        return store;
    }

    public static bool IsEmulated(string path) => File.Exists(Path.Combine(path, EmulatedMark));

    /// <summary>For a meter on the network, which the settings can name at any time.</summary>
    public static void MarkReal(FolderStore store) => store.Write(RealMark, 0, [], 0, 0);
}

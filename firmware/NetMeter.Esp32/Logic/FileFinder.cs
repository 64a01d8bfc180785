namespace NetMeter.Esp32.Logic;

internal enum FileState
{
    Present,
    Absent,

    /// <summary>The flash does not answer, and the file may well be intact.</summary>
    Unknown,
}

/// <summary>
/// Tells a missing file from a flash that cannot be read, which the runtime does not. It reports any failure of stat as a missing file,
/// and a folder that will not open as an empty one. The core would start a new epoch over such a file.
/// </summary>
internal abstract class FileFinder
{
    protected const string Root = "I:\\";

    public FileState Find(string path)
    {
        if (Stat(path))
        {
            return FileState.Present;
        }

        string[] paths = List();
        if (paths.Length == 0)
        {
            // A folder that really is empty shows a new file.
            const string Probe = Root + "probe";
            Create(Probe);
            paths = List();
            Remove(Probe);
        }

        foreach (string listed in paths)
        {
            if (listed == path)
            {
                return FileState.Unknown;
            }
        }

        return paths.Length == 0 ? FileState.Unknown : FileState.Absent;
    }

    protected abstract bool Stat(string path);

    protected abstract string[] List();

    protected abstract void Create(string path);

    protected abstract void Remove(string path);
}

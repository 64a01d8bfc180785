using Microsoft.VisualStudio.TestTools.UnitTesting;

namespace NetMeter.Testing;

/// <summary>Files of the checkout, and the public data beside it.</summary>
public static class Repo
{
    public static string Root { get; } = FindRoot();

    public static string PathOf(string relativePath) => Path.Combine(Root, relativePath);

    /// <summary>A file of ../shared/data. Skips the test where that is absent.</summary>
    public static string SharedData(string name)
    {
        string folder = Path.GetFullPath(PathOf("../shared/data"));
        if (!Directory.Exists(folder))
        {
            Assert.Inconclusive("the folder ../shared/data is absent");
        }

        return Path.Combine(folder, name);
    }

    private static string FindRoot()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (folder is not null && !File.Exists(Path.Combine(folder.FullName, "NetMeterFirmware.sln")))
        {
            folder = folder.Parent;
        }

        return folder?.FullName ?? throw new InvalidOperationException("the tests are not inside a checkout");
    }
}

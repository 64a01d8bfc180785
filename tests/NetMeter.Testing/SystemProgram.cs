using System.Diagnostics.CodeAnalysis;
using Microsoft.VisualStudio.TestTools.UnitTesting;

namespace NetMeter.Testing;

/// <summary>Programs that some tests need. Without one a test is skipped, or fails if NETMETER_REQUIRE_PROGRAMS is set, as in CI.</summary>
public static class SystemProgram
{
    /// <summary>The program's full path, from PATH, /usr/sbin or one of the other folders.</summary>
    public static string Require(string name, params string[] otherFolders)
    {
        string[] path = (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator);
        string? found = path.Append("/usr/sbin").Concat(otherFolders).Select(f => Path.Combine(f, name)).FirstOrDefault(IsThere);
        if (found is null)
        {
            Missing(name);
        }

        return found;
    }

    [DoesNotReturn]
    public static void Missing(string name)
    {
        if (Environment.GetEnvironmentVariable("NETMETER_REQUIRE_PROGRAMS") is not null)
        {
            Assert.Fail($"{name} is not installed");
        }

        throw new AssertInconclusiveException($"{name} is not installed");
    }

    /// <summary>A link that an uninstalled program left behind does not count.</summary>
    private static bool IsThere(string path) =>
        File.Exists(path) && (File.ResolveLinkTarget(path, returnFinalTarget: true)?.Exists ?? true);
}

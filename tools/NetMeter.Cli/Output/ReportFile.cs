using System.CommandLine;
using NetMeter.Intervals;
using NetMeter.Report;

namespace NetMeter.Cli.Output;

/// <summary>The page that <c>--report</c> asks for.</summary>
internal sealed class ReportFile
{
    private readonly string _path;

    private ReportFile(string path)
    {
        _path = path;
    }

    public static Option<string> CreateOption() => new("--report")
    {
        HelpName = "FILE.html",
        Description = "Also write one self-contained page with charts and the statements.",
    };

    /// <summary>Checks the path before the work is done. Null if no page is wanted.</summary>
    public static ReportFile? From(string? path)
    {
        if (path is null)
        {
            return null;
        }

        // The extension keeps a slip of the order, as in "--report usage.csv", from overwriting the data.
        if (Path.GetExtension(path).ToLowerInvariant() is not (".html" or ".htm"))
        {
            throw new InputException($"--report {path}: give a file name that ends in .html");
        }

        return Directory.Exists(Path.GetDirectoryName(Path.GetFullPath(path)))
            ? new ReportFile(path)
            : throw new InputException($"--report {path}: there is no such folder");
    }

    public static string TitleOf(string dataPath) => dataPath == "-" ? "Standard input" : Path.GetFileName(dataPath);

    public void Write(HtmlReport report)
    {
        File.WriteAllText(_path, report.ToHtml());
        Console.Error.WriteLine($"Wrote {_path}");
    }
}

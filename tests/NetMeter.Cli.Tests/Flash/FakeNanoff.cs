using System.Text.Json.Nodes;
using NetMeter.Testing;

namespace NetMeter.Cli.Tests.Flash;

/// <summary>A script in nanoff's place. It logs each call, keeps the deployed files, and has a runtime once one is installed.</summary>
internal sealed class FakeNanoff : IDisposable
{
    public FakeNanoff(string version = "2.5.162+baccab8", bool hasRuntime = true, string onFiles = "", string onUpdate = "")
    {
        if (OperatingSystem.IsWindows())
        {
            throw new AssertInconclusiveException("the fake nanoff is a shell script");
        }

        Folder.Write("app.bin", "NFMRK1\0\0made up");
        Folder.Write("calls", "");
        Folder.Write(hasRuntime ? "runtime" : "blank", "");
        string script = Folder.Write("nanoff", $"""
            #!/bin/sh
            cd "$(dirname "$0")"
            echo "$*" >> calls
            case "$*" in
              --version) echo "nanoff {version}" >&2 ;;
              *--devicedetails*) test -f runtime ;;
              *--update*) {onUpdate}
                touch runtime ;;
              *--filedeployment*) cp -r "$(dirname "$2")" deployed
                {onFiles} ;;
            esac

            """);
        File.SetUnixFileMode(script, UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute);
    }

    public TempFolder Folder { get; } = new();

    public string[] Calls => File.ReadAllLines(Folder.PathOf("calls"));

    /// <summary>Each file of nanoff's list: where it was on this machine, by its path on the board.</summary>
    public Dictionary<string, string> Sources => JsonNode.Parse(File.ReadAllText(Folder.PathOf("deployed/files.json")))!["Files"]!.AsArray()
        .ToDictionary(file => (string)file!["DestinationFilePath"]!, file => (string)file!["SourceFilePath"]!);

    public byte[] Deployed(string name) => File.ReadAllBytes(Folder.PathOf("deployed/" + Path.GetFileName(Sources[@"I:\" + name])));

    public ProcessResult Flash(params string[] more) => ChildProcess.RunNetMeter(
    [
        "flash", "--port", Folder.PathOf("port"), "--nanoff", Folder.PathOf("nanoff"), .. more,
        .. more.Contains("--board") ? [] : new[] { "--board", "esp32-wrover" },
        .. more.Contains("--image") ? [] : new[] { "--image", Folder.PathOf("app.bin") },
    ]);

    public void Dispose() => Folder.Dispose();
}

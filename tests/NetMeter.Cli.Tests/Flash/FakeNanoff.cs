using System.Text.Json.Nodes;
using NetMeter.Testing;

namespace NetMeter.Cli.Tests.Flash;

/// <summary>A script in nanoff's place. It logs each call, keeps the deployed files, and has a runtime once one is installed.</summary>
/// <remarks>
/// It fails where nanoff 2.5.162 does. It does not start without .NET 8 unless it may roll forward. It cannot install a runtime into a
/// pipe above minimal verbosity. It hides a failed deployment below normal verbosity. Its exit codes are cut to 8 bits.
/// </remarks>
internal sealed class FakeNanoff : IDisposable
{
    public FakeNanoff(
        string version = "2.5.162+baccab8", bool hasRuntime = true, string onFiles = "", string onUpdate = "", bool deployFails = false)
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
            if [ "$DOTNET_ROLL_FORWARD" != Major ]; then
              echo "You must install or update .NET to run this application. Framework: 'Microsoft.NETCore.App', version '8.0.0'" >&2
              exit 150
            fi
            verbosity=normal
            case "$*" in *"--verbosity minimal"*|*"--verbosity quiet"*) verbosity=low ;; esac
            case "$*" in
              --version) echo "nanoff {version}" >&2 ;;
              *--devicedetails*) test -f runtime ;;
              *--deploy*) if {(deployFails ? "true" : "false")} && [ $verbosity != low ]; then echo "Error E2002"; exit 210; fi ;;
              *--update*) if [ $verbosity != low ] && [ ! -t 1 ]; then echo "Error E4000"; exit 160; fi
                {onUpdate}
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

namespace NetMeter.Cli.Flash;

/// <summary>The arguments of each call of nanoff.</summary>
internal sealed record FlashPlan(string Port, string Target, string Image, string BackupPath)
{
    public string? RuntimeVersion { get; init; }

    public bool UpdateRuntime { get; init; }

    public bool Erase { get; init; }

    /// <summary>Otherwise the runtime is installed only on a board that has none.</summary>
    public bool AlwaysInstallsRuntime => UpdateRuntime || Erase || RuntimeVersion is not null;

    public string[] Probe => Call("--nanodevice", "--devicedetails");

    /// <summary>An update copies the files' partition over without checking that it could read it, so a backup comes first.</summary>
    /// <remarks>From normal verbosity up, nanoff moves the cursor, and fails if its output is not a terminal.</remarks>
    public string[] InstallRuntime => Call(
    [
        "--update", "--target", Target,
        .. RuntimeVersion is null ? [] : new[] { "--fwversion", RuntimeVersion },
        "--backuppath", Path.GetDirectoryName(BackupPath)!, "--backupfile", Path.GetFileName(BackupPath),
        .. Erase ? ["--masserase"] : Array.Empty<string>(),
        "--verbosity", "minimal",
    ]);

    /// <summary>With --target instead of --nanodevice, nanoff would write to a fixed address, inside a classic ESP32's runtime.</summary>
    /// <remarks>Below normal verbosity, this and the files' deployment hide a failure, and exit 0.</remarks>
    public string[] DeployImage => Call("--nanodevice", "--deploy", "--image", Image, "--verbosity", "normal");

    public string[] DeployFiles(string listPath) => Call("--filedeployment", listPath, "--verbosity", "normal");

    private string[] Call(params string[] arguments) => [.. arguments, "--serialport", Port, "--suppressnanoffversioncheck"];
}

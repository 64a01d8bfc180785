namespace NetMeter.Cli.Flash;

/// <summary>Carries a plan out. The files go before the image, because only deploying an image restarts the board.</summary>
internal sealed class Flasher(FlashPlan plan, BoardFiles files, TextWriter output, TextWriter progress)
{
    /// <summary>A new runtime formats its flash before it answers.</summary>
    private const int ProbesAfterInstall = 5;

    public void Describe()
    {
        if (!plan.AlwaysInstallsRuntime)
        {
            Show("Ask whether the board already runs nanoFramework", plan.Probe);
        }

        string when = plan.AlwaysInstallsRuntime ? "Back" : "Only if it does not: back";
        Show($"{when} the flash up, {(plan.Erase ? "ERASE it with its registers, " : "")}and install the runtime", plan.InstallRuntime);
        Show($"Copy {string.Join(", ", files.Names)} to the board", plan.DeployFiles("files.json"));
        Show("Deploy the firmware, and restart", plan.DeployImage);
    }

    /// <summary>False if a step failed; the later ones are then not tried.</summary>
    public async Task<bool> RunAsync(Nanoff nanoff, CancellationToken cancel)
    {
        bool hasRuntime = !plan.AlwaysInstallsRuntime && await AnswersAsync(nanoff, cancel);
        if (!(hasRuntime || await InstallRuntimeAsync(nanoff, cancel))
            || !await CopyFilesAsync(nanoff, cancel)
            || !await StepAsync(nanoff, "deploying the firmware", plan.DeployImage, cancel))
        {
            return false;
        }

        await output.WriteLineAsync("Flashed. Type `status` at the board's console; docs/bench.md has the checks for a first start.");
        return true;
    }

    private static string Quote(string argument) => argument.Any(char.IsWhiteSpace) ? $"\"{argument}\"" : argument;

    private void Show(string purpose, string[] arguments) =>
        output.WriteLine($"# {purpose}\nnanoff {string.Join(' ', arguments.Select(Quote))}");

    private async Task<bool> AnswersAsync(Nanoff nanoff, CancellationToken cancel) =>
        (await nanoff.RunAsync(plan.Probe, quiet: true, cancel)).ExitCode == 0;

    private async Task<bool> InstallRuntimeAsync(Nanoff nanoff, CancellationToken cancel)
    {
        await progress.WriteLineAsync($"The board's present flash, with any secrets, is first saved as {plan.BackupPath}");
        await progress.WriteLineAsync("That and the runtime take a few minutes, with no progress shown. Leave the board plugged in.");
        if (!await StepAsync(nanoff, "installing the runtime", plan.InstallRuntime, cancel))
        {
            return false;
        }

        for (int probe = 0; probe < ProbesAfterInstall; probe++)
        {
            if (await AnswersAsync(nanoff, cancel))
            {
                return true;
            }

            await Task.Delay(TimeSpan.FromSeconds(1), cancel);
        }

        await progress.WriteLineAsync($"netmeter: the new runtime does not answer on {plan.Port}. Reset the board, and run this again.");
        return false;
    }

    private async Task<bool> CopyFilesAsync(Nanoff nanoff, CancellationToken cancel)
    {
        // Only this user can read the folder, which holds the settings' secrets.
        DirectoryInfo folder = Directory.CreateTempSubdirectory("netmeter-flash-");
        try
        {
            return await StepAsync(nanoff, "copying the files", plan.DeployFiles(files.WriteTo(folder.FullName)), cancel);
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    private async Task<bool> StepAsync(Nanoff nanoff, string name, string[] arguments, CancellationToken cancel)
    {
        (int exitCode, string said) = await nanoff.RunAsync(arguments, quiet: false, cancel);

        // A file that the board refuses leaves nanoff's exit code at 0.
        bool refused = said.Contains("deploying content file", StringComparison.Ordinal);
        if (exitCode != 0 || refused)
        {
            string cause = refused ? "the board refused a file. Its flash may be full" : NanoffErrors.Explain(exitCode, said, plan);
            await progress.WriteLineAsync($"netmeter: {name} failed: {cause}.");
        }

        return exitCode == 0 && !refused;
    }
}

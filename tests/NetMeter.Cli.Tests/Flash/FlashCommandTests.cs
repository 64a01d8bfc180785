using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using NetMeter.Cli.Live;
using NetMeter.Core;
using NetMeter.Core.Commands;
using NetMeter.Core.Configuration;
using NetMeter.Core.Ports;
using NetMeter.Desktop;
using NetMeter.Esp32.Logic;
using NetMeter.Testing;

namespace NetMeter.Cli.Tests.Flash;

[TestClass]
public sealed class FlashCommandTests
{
    [TestMethod]
    public void A_running_board_gets_files_then_the_image_at_its_own_address_and_is_not_erased()
    {
        using var nanoff = new FakeNanoff();

        ProcessResult result = nanoff.Flash();

        Assert.AreEqual(0, result.ExitCode, result.Error);
        Assert.HasCount(4, nanoff.Calls);
        Assert.StartsWith("--filedeployment ", nanoff.Calls[2]);
        Assert.StartsWith($"--nanodevice --deploy --image {nanoff.Folder.PathOf("app.bin")} ", nanoff.Calls[3]);
        Assert.DoesNotMatchRegex("--(target|update|masserase|nobackupconfig)", string.Join(' ', nanoff.Calls));
        Assert.AreEqual(@"I:\pins.txt", nanoff.Sources.Keys.Single());
        Assert.AreEqual(25, PinMap.Parse(Encoding.UTF8.GetString(nanoff.Deployed("pins.txt"))).Pin(Signal.BusTx));
    }

    [TestMethod]
    [DataRow(false, "", false)]
    [DataRow(true, "--update-runtime", false)]
    [DataRow(true, "--erase", true)]
    public void The_runtime_is_installed_after_a_backup_and_erases_only_when_asked(bool hasRuntime, string flag, bool erases)
    {
        using var nanoff = new FakeNanoff(hasRuntime: hasRuntime);

        ProcessResult result = nanoff.Flash(flag.Split(' ', StringSplitOptions.RemoveEmptyEntries));

        Assert.AreEqual(0, result.ExitCode, result.Error);
        string update = nanoff.Calls.Single(call => call.StartsWith("--update", StringComparison.Ordinal));
        Assert.MatchesRegex("--target ESP32_PSRAM_REV3 --backuppath .* --backupfile netmeter-backup-", update);
        Assert.AreEqual(erases, update.Contains("--masserase", StringComparison.Ordinal));
        Assert.DoesNotContain("--deploy", update);
    }

    [TestMethod]
    public void Settings_in_utf16_and_a_tariff_arrive_as_files_that_the_firmware_imports()
    {
        using var nanoff = new FakeNanoff();
        string settings = nanoff.Folder.PathOf("site.txt");
        File.WriteAllText(settings, "# Dach\r\nwifi.ssid = \"Café #2\"\r\nwifi.password = made-up-secret\r\n", Encoding.Unicode);

        ProcessResult result = nanoff.Flash("--settings", settings, "--tariff", "xcel-co-2026", "--reset-password");

        Assert.AreEqual(0, result.ExitCode, result.Error);
        Assert.DoesNotContain("made-up-secret", result.Output + result.Error + string.Concat(nanoff.Calls));
        Assert.IsFalse(nanoff.Sources.Values.Any(File.Exists), "the copies with secrets are removed");
        Assert.IsNotEmpty(nanoff.Deployed(ImportFiles.PasswordFile));
        var files = new FolderStore(nanoff.Folder.PathOf("deployed"));
        var device = new Device(new DevicePorts(new SystemMonotonicClock(), files, new SystemCrypto()));
        Assert.AreEqual("Café #2", SettingsFile.ValuesOf(device.Settings)["wifi.ssid"]);
        Assert.AreEqual("xcel-co-2026", device.Tariff.Name);
    }

    [TestMethod]
    public void The_brokers_authority_goes_along_under_its_name_on_the_board()
    {
        using var nanoff = new FakeNanoff();
        using var key = ECDsa.Create();
        using X509Certificate2 authority = new CertificateRequest("CN=made up", key, HashAlgorithmName.SHA256)
            .CreateSelfSigned(DateTimeOffset.UnixEpoch, DateTimeOffset.UnixEpoch.AddYears(99));
        nanoff.Folder.Write("ca.crt", authority.ExportCertificatePem() + "\n" + key.ExportECPrivateKeyPem());
        string settings = nanoff.Folder.Write("site.txt", "mqtt.url = mqtts://broker.example\nMQTT.CA-File = ca.crt # ours\n");

        ProcessResult result = nanoff.Flash("--settings", settings);

        Assert.AreEqual(0, result.ExitCode, result.Error);
        Settings deployed = Settings.Parse(Encoding.UTF8.GetString(nanoff.Deployed(ImportFiles.SettingsFile)));
        byte[] pem = nanoff.Deployed(SettingsFile.ValuesOf(deployed)["mqtt.ca-file"]);
        Assert.AreEqual(authority.ExportCertificatePem() + "\n", Encoding.UTF8.GetString(pem));
    }

    [TestMethod]
    [DataRow("--settings", "id = roof\nread-day = 32\n", "line 2: read-day")]
    [DataRow("--settings", "mqtt.url = mqtts://broker.example\nmqtt.ca-file = input\n", "must hold a PEM certificate")]
    [DataRow("--tariff", "format = 1\nnonsense\n", "line 2")]
    [DataRow("--board", "module = wrover\r\n# pins\r\nconsole.tx = 17\r\n", "line 3: console.tx: GPIO17 belongs to the PSRAM")]
    [DataRow("--board", PinMap.ConsoleOnly, "name the runtime")]
    [DataRow("--image", "MZ", "not a nanoFramework deployment image")]
    public void Bad_input_is_named_before_the_board_is_touched(string flag, string text, string message)
    {
        using var nanoff = new FakeNanoff();
        string path = nanoff.Folder.Write("input", text);

        ProcessResult result = nanoff.Flash(flag, path);

        Assert.AreEqual(2, result.ExitCode);
        Assert.Contains(path, result.Error);
        Assert.Contains(message, result.Error);
        Assert.DoesNotContain("--serialport", string.Concat(nanoff.Calls));
    }

    [TestMethod]
    [DataRow("echo 'Error deploying content file a to b'", "", "the board refused a file")]
    [DataRow("echo 'Error E2000: Error connecting to nano device.'; exit 208", "", "nanoff gave E2000. No runtime answers on ")]
    [DataRow("", "echo E4005; exit 165", "cannot be opened. Check its name")]
    [DataRow("", "exit 42", "installing the runtime failed: nanoff exited with 42")]
    public void A_failed_step_stops_the_rest(string onFiles, string onUpdate, string message)
    {
        using var nanoff = new FakeNanoff(hasRuntime: false, onFiles: onFiles, onUpdate: onUpdate);

        ProcessResult result = nanoff.Flash();

        Assert.AreEqual(1, result.ExitCode);
        Assert.Contains(message, result.Error);
        Assert.DoesNotContain("--deploy", string.Concat(nanoff.Calls));
    }

    [TestMethod]
    public void An_image_that_the_board_does_not_take_is_not_called_flashed()
    {
        using var nanoff = new FakeNanoff(deployFails: true);

        ProcessResult result = nanoff.Flash();

        Assert.AreEqual(1, result.ExitCode);
        Assert.Contains("deploying the firmware failed: nanoff gave E2002", result.Error);
        Assert.DoesNotContain("Flashed", result.Output);
    }

    [TestMethod]
    public void An_interruption_says_what_to_do_and_leaves_no_secrets_behind()
    {
        using var nanoff = new FakeNanoff(onFiles: "kill -TERM $PPID; sleep 60");

        ProcessResult result = nanoff.Flash();

        Assert.Contains("interrupted", result.Error);
        Assert.AreEqual(1, result.ExitCode);
        Assert.IsFalse(nanoff.Sources.Values.Any(File.Exists));
    }

    [TestMethod]
    [DataRow(true, "cannot run")]
    [DataRow(false, "is version 3.0.0")]
    public void A_missing_or_other_nanoff_is_explained(bool missing, string message)
    {
        using var nanoff = new FakeNanoff(version: "3.0.0-preview.1");
        File.Delete(nanoff.Folder.PathOf(missing ? "nanoff" : "runtime"));

        ProcessResult result = nanoff.Flash();

        Assert.AreEqual(2, result.ExitCode);
        Assert.Contains(message, result.Error);
        Assert.Contains("--global nanoff --version 2.5.162", result.Error);
    }

    [TestMethod]
    public void A_dry_run_of_every_board_needs_no_tool_and_no_image()
    {
        foreach (string folder in Directory.GetDirectories(Repo.PathOf("boards")))
        {
            ProcessResult result = ChildProcess.RunNetMeter(
                "flash", "--board", Path.GetFileName(folder), "--port", "COM99", "--nanoff", "absent", "--dry-run");

            Assert.AreEqual(0, result.ExitCode, result.Error);
            Assert.Contains($"--target {PinMap.Parse(File.ReadAllText(Path.Combine(folder, PinMap.FileName))).Target} ", result.Output);
            Assert.Contains("nanoff --nanodevice --deploy", result.Output);
        }
    }
}

using System.CommandLine;
using NetMeter.Intervals;

namespace NetMeter.Cli.Flash;

/// <summary><c>netmeter flash</c>: puts the runtime, the firmware, a pin map and settings on a board. All input is checked first.</summary>
internal sealed class FlashCommand
{
    private const string BuiltImage = "firmware/NetMeter.Esp32/bin/Release/NetMeter.Esp32.bin";

    private readonly Option<string> _board = new("--board")
    {
        HelpName = "NAME|FILE",
        Description = $"One of {string.Join(", ", Board.ShippedNames)}, or your own pin map.",
        Required = true,
    };

    private readonly Option<string> _port = Text("--port", "DEVICE", "The board's USB port, such as /dev/ttyUSB0 or COM5.", required: true);
    private readonly Option<string> _image = Text("--image", "FILE", $"The firmware; by default {BuiltImage}.");
    private readonly Option<string> _settings = Text("--settings", "FILE", "Settings to change. Those it does not name stay as they are.");
    private readonly Option<string> _tariff = Text("--tariff", "NAME|FILE", "A tariff to replace the board's, at once.");
    private readonly Option<bool> _resetPassword = new("--reset-password") { Description = "Clear a forgotten console password." };
    private readonly Option<bool> _updateRuntime = new("--update-runtime") { Description = "Install the runtime even if there is one." };
    private readonly Option<string> _runtimeVersion = Text("--runtime-version", "VERSION", "Install this runtime, not the latest.");
    private readonly Option<string> _target = Text("--target", "NAME", "nanoff's name for the runtime, if not the pin map's.");
    private readonly Option<bool> _erase = new("--erase") { Description = "Erase everything, the registers and the Solar Bank too." };
    private readonly Option<string> _nanoff = Text("--nanoff", "PROGRAM", $"nanoff {Nanoff.Version}, if it is not on the PATH.");
    private readonly Option<bool> _dryRun = new("--dry-run") { Description = "Check the input, and print the steps without taking them." };

    public static Command Create()
    {
        Command command = CommandLine.Describe(
            "flash",
            "Put the firmware on an ESP32 board. Its stored registers are kept.",
            "netmeter flash --board esp32-wrover --port /dev/ttyUSB0 --settings site.txt");
        var flash = new FlashCommand();
        Option[] options =
        [
            flash._board, flash._port, flash._image, flash._settings, flash._tariff, flash._resetPassword, flash._updateRuntime,
            flash._runtimeVersion, flash._target, flash._erase, flash._nanoff, flash._dryRun,
        ];
        Array.ForEach(options, command.Add);
        command.SetAction(flash.RunAsync);
        return command;
    }

    private static Option<string> Text(string name, string helpName, string description, bool required = false) =>
        new(name) { HelpName = helpName, Description = description, Required = required };

    private static void CheckImage(string path)
    {
        if (!File.Exists(path))
        {
            throw new InputException($"{path}: there is no firmware image. Build it (docs/nanoframework.md), or give --image.");
        }

        // An image is a row of .pe files, each of which starts so.
        using FileStream file = File.OpenRead(path);
        Span<byte> start = stackalloc byte[6];
        if (!start[..file.ReadAtLeast(start, start.Length, throwOnEndOfStream: false)].SequenceEqual("NFMRK1"u8))
        {
            throw new InputException($"{path}: this is not a nanoFramework deployment image, such as NetMeter.Esp32.bin");
        }
    }

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken cancel)
    {
        Board board = Board.Load(parsed.GetRequiredValue(_board));
        FlashPlan plan = ReadPlan(parsed, board);
        InvocationConfiguration streams = parsed.InvocationConfiguration;
        var flasher = new Flasher(plan, ReadFiles(parsed, board), streams.Output, streams.Error);
        bool dryRun = parsed.GetValue(_dryRun);
        var nanoff = new Nanoff(parsed.GetValue(_nanoff) ?? "nanoff", streams.Error);
        if (!dryRun)
        {
            await nanoff.CheckVersionAsync(cancel);
        }

        if (!dryRun || parsed.GetValue(_image) is not null)
        {
            CheckImage(plan.Image);
        }

        if (dryRun)
        {
            flasher.Describe();
            return 0;
        }

        try
        {
            return await flasher.RunAsync(nanoff, cancel) ? 0 : 1;
        }
        catch (OperationCanceledException)
        {
            await streams.Error.WriteLineAsync("netmeter: interrupted. The board may be half flashed, so run this again.");
            return 1;
        }
    }

    private FlashPlan ReadPlan(ParseResult parsed, Board board)
    {
        string target = parsed.GetValue(_target) ?? board.Target;
        if (target.Length == 0)
        {
            throw new InputException($"{parsed.GetValue(_board)}: name the runtime with a line such as target = ESP32_REV0");
        }

        string backup = Path.GetFullPath($"netmeter-backup-{DateTime.UtcNow:yyyyMMdd-HHmmss}.bin");
        return new FlashPlan(parsed.GetRequiredValue(_port), target, parsed.GetValue(_image) ?? BuiltImage, backup)
        {
            RuntimeVersion = parsed.GetValue(_runtimeVersion),
            UpdateRuntime = parsed.GetValue(_updateRuntime) || parsed.GetValue(_target) is not null,
            Erase = parsed.GetValue(_erase),
        };
    }

    private BoardFiles ReadFiles(ParseResult parsed, Board board)
    {
        var files = new BoardFiles(board);
        if (parsed.GetValue(_settings) is string settings)
        {
            files.AddSettings(settings);
        }

        if (parsed.GetValue(_tariff) is string tariff)
        {
            files.AddTariff(tariff);
        }

        if (parsed.GetValue(_resetPassword))
        {
            files.AddPasswordReset();
        }

        return files;
    }
}

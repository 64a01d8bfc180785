using System.CommandLine;
using NetMeter.Cli.Live;
using NetMeter.Cli.Tariffs;
using NetMeter.Core.Configuration;
using NetMeter.Intervals;

namespace NetMeter.Cli.Field;

/// <summary><c>netmeter provision</c>: settings, tariff and clock in one go.</summary>
internal sealed class ProvisionCommand
{
    private readonly Argument<string> _file = new("FILE") { Description = "A settings file. It changes only the keys that it names." };
    private readonly Option<string> _tariff = new("--tariff") { HelpName = "NAME|FILE", Description = "A tariff to take over at once." };
    private readonly Option<string> _passwordFile = new("--password-file")
    {
        HelpName = "FILE",
        Description = $"Holds the board's password, or its first one. Default: ${PasswordSource.Variable}, or else a prompt.",
    };

    private readonly Option<string> _bank = Replay.OpeningBank.CreateOption();
    private readonly Option<string> _takeOver = new("--take-over")
    {
        HelpName = "FILE",
        Description = "A dead board's backup. This board carries its account on.",
    };

    private readonly Option<bool> _yes = new("--yes") { Description = "Set the clock even by a large step, which can close a cycle." };
    private readonly Command _command = CommandLine.Describe(
        "provision", "Apply settings to a board, set its clock, and read both back.", "netmeter provision --port /dev/ttyUSB0 site.txt");

    private readonly ConsoleFlags _console;

    private ProvisionCommand()
    {
        _command.Arguments.Add(_file);
        _console = new ConsoleFlags(_command);
        Array.ForEach<Option>([_tariff, _bank, _takeOver, _passwordFile, _yes], _command.Options.Add);
        _command.SetAction(Run);
    }

    public static Command Create() => new ProvisionCommand()._command;

    private int Run(ParseResult parsed)
    {
        SettingsFile file = SettingsFile.Read(parsed.GetRequiredValue(_file));
        TariffSource? tariff = parsed.GetValue(_tariff) is string name ? TariffSource.Load(name) : null;
        string? password = PasswordSource.Given(parsed.GetValue(_passwordFile));
        string? bank = parsed.GetValue(_bank);
        BackupFile? backup = parsed.GetValue(_takeOver) is string path ? BackupFile.Read(path) : null;
        if (bank is not null && (backup is not null || bank.Any(char.IsControl)))
        {
            throw new InputException("--bank is for a new account, as on=5,mid=12.5 in kWh or 9.90 in dollars. A backup brings its own.");
        }

        bool reached = false;
        try
        {
            return _console.Use(parsed, board =>
            {
                reached = true;
                var visit = new Provisioning(board, Console.Out) { Bank = bank, Backup = backup };
                return visit.Run(file, tariff?.Tariff, password, parsed.GetValue(_yes)) ? 0 : 1;
            });
        }
        catch (Exception e) when (!reached && e is (IOException or InputException))
        {
            // A file is judged against the board's settings. With no board, a mistake in it is still worth hearing first.
            file.ApplyTo(Settings.Parse(""));
            throw;
        }
    }
}

using System.CommandLine;
using NetMeter.Cli.Live;
using NetMeter.Core.Configuration;
using NetMeter.Core.Time;
using NetMeter.Intervals;
using NetMeter.Simulation.Replay;

namespace NetMeter.Cli.Replay;

/// <summary>The flags that describe a site: a settings file, single settings that win over it, and the account's commands.</summary>
internal sealed class SiteFlags
{
    private readonly Option<string> _settings = new("--settings")
    {
        HelpName = "FILE",
        Description = "A board's settings file: RECs, a solar garden, first readings and so on. Flags win over it.",
    };

    private readonly Option<string> _account = new("--account")
    {
        HelpName = "FILE",
        Description = "Dated commands, one a line, such as: 2023-11-20 elect rollover",
    };

    private readonly Option<bool> _standardMeter = new("--standard-meter")
    {
        Description = "The site has a standard net meter, whose one register runs backwards.",
    };

    private readonly List<(Option<string> Flag, string Key)> _keys = [];
    private readonly Command _command;

    public SiteFlags(Command command)
    {
        _command = command;
    }

    public SiteFlags WithSettings()
    {
        _command.Add(_settings);
        _command.Add(_standardMeter);
        return this;
    }

    public SiteFlags WithAccount()
    {
        _command.Add(_account);
        return this;
    }

    public SiteFlags WithElection() =>
        With("--election", "election", "cash-out|rollover|rollover-kwh", "What becomes of excess energy. Default: cash-out.");

    public SiteFlags WithMetering() => With("--read-day", "read-day", "N", "The day of the month on which a cycle closes. Default: 1.")
        .With("--max-power-kw", "max-power-kw", "KW", "For a readings file: a step that implies more is set aside. Default: 48.");

    /// <summary>Adds a flag that stands for one setting.</summary>
    public SiteFlags With(string name, string key, string value, string description)
    {
        var flag = new Option<string>(name) { HelpName = value, Description = description };
        _command.Add(flag);
        _keys.Add((flag, key));
        return this;
    }

    /// <exception cref="InputException">The file or a flag is not valid.</exception>
    public Settings ReadSettings(ParseResult parsed, bool hasProduction, bool isNetOnly = false, string defaults = "")
    {
        Settings settings = VirtualMeters.DefaultSettings(hasProduction).With(defaults);
        if (parsed.GetValue(_settings) is { } path)
        {
            // A board's own file names its real broker, where a replay must never turn up unasked.
            settings = SettingsFile.Read(path).ApplyTo(settings).With("mqtt.url =");
            if (settings.Terms.HasProductionMeter && !hasProduction)
            {
                settings = new SettingsFile($"{path}, with data that has no production", "production.meter = none\nproduction.map =", false)
                    .ApplyTo(settings);
            }
        }

        if (isNetOnly || parsed.GetValue(_standardMeter))
        {
            settings = settings.With(VirtualMeters.StandardMeterSettings);
        }

        return ApplyFlags(parsed, settings);
    }

    /// <summary>Refuses a bad flag before a long file is read, and before any note about that file.</summary>
    /// <exception cref="InputException">A flag is not valid.</exception>
    public void CheckFlags(ParseResult parsed) => ApplyFlags(parsed, VirtualMeters.DefaultSettings(hasProduction: false));

    public IReadOnlyList<AccountLine> ReadAccount(ParseResult parsed, LocalZone zone)
    {
        if (parsed.GetValue(_account) is not { } path)
        {
            return [];
        }

        IReadOnlyList<AccountLine> lines = AccountFile.Read(path, zone);
        if (lines.Count == 0)
        {
            Console.Error.WriteLine($"warning: {path} has no command");
        }

        return lines;
    }

    private Settings ApplyFlags(ParseResult parsed, Settings settings)
    {
        foreach ((Option<string> flag, string key) in _keys)
        {
            settings = parsed.GetValue(flag) is { } value ? SettingsFile.FromFlag(flag.Name, key, value).ApplyTo(settings) : settings;
        }

        return settings;
    }
}

using System.CommandLine;
using System.Globalization;
using NetMeter.Cli.Output;
using NetMeter.Collector;
using NetMeter.Collector.Fleet;
using NetMeter.Collector.Keys;
using NetMeter.Collector.Protocol;
using NetMeter.Core.Ports;
using NetMeter.Intervals;

namespace NetMeter.Cli.HeadEnd;

/// <summary><c>netmeter send</c>: a signed command for one meter or many. It exits 0 if all did it, and otherwise 1.</summary>
internal sealed class SendCommand
{
    private const string KeyVariable = "NETMETER_KEY";
    private const string TakeOver = "take-over";

    private readonly Argument<string[]> _words = new("ids and command")
    {
        Arity = ArgumentArity.OneOrMore,
        Description = $"One meter's id or several, and then: {CommandText.Help}",
    };

    private readonly BrokerFlags _broker = new();
    private readonly KeyFlags _keys = new();
    private readonly Option<string> _database = HeadEndFlags.Database();
    private readonly Option<string> _ids = new("--ids") { HelpName = "FILE", Description = "Send to the meters that this file lists." };
    private readonly Option<bool> _all = new("--all") { Description = "Send to every meter in the database; with none, in the keys file." };
    private readonly Option<bool> _queue = new("--queue") { Description = "Leave it in the database, for a collector to deliver." };
    private readonly Option<string> _expires =
        new("--expires") { HelpName = "TIME", Description = "How long a queued command waits, such as 90m, 12h or 30d. Default: 7d." };
    private readonly Option<bool> _yes = new("--yes", "-y") { Description = "Do not ask first." };
    private readonly Option<string> _key = new("--key") { HelpName = "HEX", Description = $"This meter's key. Default: {KeyVariable}." };
    private readonly Option<string> _tariff = new("--tariff") { HelpName = "NAME|FILE", Description = "The tariff for tariff load." };
    private readonly Option<long?> _id =
        new("--id") { HelpName = "N", Description = "Repeats an unanswered command. Default: from the time." };
    private readonly Option<int?> _epoch = new("--epoch") { HelpName = "N", Description = "Which of two boards with one id is meant." };
    private readonly Option<bool> _json = new("--json") { Description = "Print the meters' signed acknowledgements as they came." };
    private readonly Option<string> _timeout = HeadEndFlags.Seconds("--timeout", "How long to keep trying.", TimeSpan.FromSeconds(30));

    public static Command Create()
    {
        var send = new SendCommand();
        Command command = CommandLine.Describe(
            "send",
            "Sign a command, send it to meters and print their answers.",
            "netmeter send roof read --broker mqtt://localhost --keys keys.txt");
        command.Arguments.Add(send._words);
        Option[] choosing = [send._ids, send._all, send._epoch, send._queue, send._expires, send._database];
        Option[] rest = [send._key, send._tariff, send._id, send._yes, send._json, send._timeout];
        Array.ForEach([.. choosing, .. send._broker.All, .. send._keys.All, .. rest], command.Options.Add);
        command.SetAction(send.RunAsync);
        return command;
    }

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken stop)
    {
        (List<string> devices, string[] words, bool isBulk) = ReadWords(parsed);
        string command = CommandText.Of(words, parsed.GetValue(_tariff));
        bool rotates = words[0].Equals(KeyRotation.Name, StringComparison.OrdinalIgnoreCase);
        CheckFlags(parsed, isBulk, rotates, words);
        DateTimeOffset? expires = parsed.GetValue(_queue) ? DateTimeOffset.UtcNow + Lifetime(parsed.GetValue(_expires) ?? "7d") : null;
        KeyRing? keys = expires is null || rotates ? ReadKeys(parsed, isBulk || rotates ? null : devices[0]) : null;
        BrokerOptions? broker = expires is null ? _broker.Read(parsed) : null;
        TimeSpan timeout = HeadEndFlags.SecondsOf(parsed, _timeout);
        string? doubt = CommandText.Doubt(command);
        long? formerEpoch = words is [_, string word] && int.TryParse(word, CultureInfo.InvariantCulture, out int number) ? number : null;
        if (words[0].Equals(TakeOver, StringComparison.OrdinalIgnoreCase) && (words.Length == 1 || formerEpoch is not null))
        {
            using var fleet = new FleetReader(HeadEndFlags.DatabaseOf(parsed, _database));
            FormerAccount account = FormerAccount.Find(fleet, devices[0], formerEpoch);
            (command, doubt) = ($"{TakeOver} {account.Backup}", $"this carries over {account.Description}, and {doubt}");
        }

        if (doubt is not null && !parsed.GetValue(_yes) && !await AgreesAsync(doubt, devices, stop))
        {
            await Console.Error.WriteLineAsync("netmeter: nothing was sent");
            return 1;
        }

        Dictionary<string, string> commands = rotates ? KeyRotation.Begin(keys!, devices) : devices.ToDictionary(id => id, _ => command);
        if (expires is not null)
        {
            return Queue(parsed, commands, expires.Value);
        }

        var report = new SendReport(devices.Count, isBulk, parsed.GetValue(_json));
        List<CommandSender> senders = Senders(parsed, keys!, commands, isBulk ? report : null);
        await CommandRound.SendAsync(senders, broker!, timeout, (to, outcome) => report.Add(to.Device, outcome), stop);
        if (rotates)
        {
            KeyRotation.Finish(keys!, report.Outcomes);
        }

        return report.Finish();
    }

    /// <summary>A script cannot be asked, and must keep working.</summary>
    private static async Task<bool> AgreesAsync(string doubt, List<string> devices, CancellationToken stop)
    {
        if (Console.IsInputRedirected || Console.IsErrorRedirected)
        {
            await Console.Error.WriteLineAsync($"warning: {Terminal.Printable(doubt)}");
            return true;
        }

        await Console.Error.WriteAsync(
            $"Take care: {Terminal.Printable(doubt)}. Send it to {(devices is [string only] ? only : $"{devices.Count} meters")}? [y/N] ");
        Task<string?> answer = Task.Run(Console.ReadLine, CancellationToken.None);
        return await Task.WhenAny(answer, Task.Delay(Timeout.Infinite, stop)) == answer
            && (await answer)?.Trim().ToLowerInvariant() is "y" or "yes";
    }

    private static TimeSpan Lifetime(string text)
    {
        int unitSeconds = text is [.., char unit] ? unit switch { 's' => 1, 'm' => 60, 'h' => 3600, 'd' => 86_400, _ => 0 } : 0;
        return unitSeconds > 0 && int.TryParse(text[..^1], NumberStyles.None, CultureInfo.InvariantCulture, out int count)
            && (long)count * unitSeconds is > 0 and <= 366 * 86_400 and long seconds
                ? TimeSpan.FromSeconds(seconds)
                : throw new InputException($"--expires {text}: write a whole number and s, m, h or d, up to 366d");
    }

    private void CheckFlags(ParseResult parsed, bool isBulk, bool rotates, string[] words)
    {
        bool queues = parsed.GetValue(_queue);
        bool takesOver = words[0].Equals(TakeOver, StringComparison.OrdinalIgnoreCase);
        string? mistake =
            !queues && parsed.GetValue(_expires) is not null ? "--expires is for a command that waits; add --queue"
            : queues && (parsed.GetValue(_id) ?? parsed.GetValue(_epoch)) is not null ? "--id and --epoch do not go with --queue"
            : queues && words.Select(word => word.ToLowerInvariant()).ToArray() is ["time" or "rewind", not "now", ..]
                ? $"a time that has waited is wrong; with --queue, write {words[0]} now"
            : parsed.GetValue(_epoch) < 1 ? "--epoch: give the number that netmeter fleet shows"
            : isBulk && (takesOver || parsed.GetValue(_epoch) is not null) ? "take-over and --epoch are for one meter at a time"
            : (isBulk || rotates) && parsed.GetValue(_key) is not null ? "--key is one meter's present key; give --keys FILE"
            : rotates && words.Length > 1 ? $"write {KeyRotation.Name} alone: it makes the new keys"
            : null;
        if (mistake is not null)
        {
            throw new InputException(mistake);
        }
    }

    /// <summary>Ids come first, up to the name of a command. Where no word is one, the meter gets to say what it makes of them.</summary>
    private (List<string> Devices, string[] Words, bool IsBulk) ReadWords(ParseResult parsed)
    {
        string[] words =
            [.. parsed.GetRequiredValue(_words).SelectMany(word => word.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries))];
        if (Array.Find(words, word => word.StartsWith("--", StringComparison.Ordinal)) is string flag)
        {
            throw new InputException($"there is no flag {flag.Split('=')[0]}. See --help.");
        }

        string? file = parsed.GetValue(_ids);
        if (file is null && !parsed.GetValue(_all))
        {
            int start = words.Length < 2 ? words.Length : Math.Max(1, Array.FindIndex(words, 1, CommandText.IsName));
            List<string> typed = [.. words[..start].SelectMany(ids => ids.Split(',', StringSplitOptions.RemoveEmptyEntries))];
            return typed.Count > 0
                ? ([.. typed.Select(Topics.CheckDevice).Distinct()], words[start..], typed.Count > 1)
                : throw new InputException("the meter's id is missing. See --help.");
        }

        if ((file is not null && parsed.GetValue(_all)) || Array.FindIndex(words, CommandText.IsName) > 0)
        {
            throw new InputException("choose the meters in one way: by their ids, --ids FILE or --all");
        }

        return ([.. (file is null ? AllDevices(parsed) : MeterList.Read(file)).Distinct()], words, true);
    }

    private List<string> AllDevices(ParseResult parsed)
    {
        if (!HeadEndFlags.HasDatabase(parsed, _database) && _keys.Read(parsed) is { Path: not null } keys && keys.ListedDevices.Any())
        {
            return [.. keys.ListedDevices];
        }

        using var fleet = new FleetReader(HeadEndFlags.DatabaseOf(parsed, _database));
        return fleet.Devices() is { Count: > 0 } devices ? devices : throw new InputException("--all: the database has no meters yet");
    }

    private int Queue(ParseResult parsed, Dictionary<string, string> commands, DateTimeOffset expires)
    {
        string database = HeadEndFlags.DatabaseOf(parsed, _database);
        FleetEditor.Queue(database, commands, expires);
        using var fleet = new FleetReader(database);
        foreach (string unknown in commands.Keys.Except(fleet.Devices()))
        {
            Console.Error.WriteLine($"warning: the collector has never heard {unknown}");
        }

        string message = $"it waits until {expires:yyyy-MM-dd HH:mm} UTC; see netmeter fleet --commands";
        if (parsed.GetValue(_json))
        {
            JsonOutput.Print(json => json.WriteObjects("results", commands.Keys, device =>
            {
                json.WriteString("id", device);
                json.WriteString("result", "queued");
                json.WriteString("message", message);
            }));
        }
        else
        {
            Console.WriteLine($"queued for {(commands.Count == 1 ? commands.Keys.Single() : $"{commands.Count} meters")}: {message}");
        }

        return 0;
    }

    /// <summary>All share one id, so that one --id repeats them. In a list, a meter without a key does not stop the others.</summary>
    private List<CommandSender> Senders(ParseResult parsed, KeyRing keys, Dictionary<string, string> commands, SendReport? list)
    {
        long id = parsed.GetValue(_id) ?? CommandPayload.IdAt(DateTimeOffset.UtcNow.ToUnixTimeMilliseconds());
        List<CommandSender> senders = [];
        foreach ((string device, string command) in commands)
        {
            if (list is not null && keys.Find(device) is null)
            {
                list.Add(device, new CommandOutcome(false, "there is no key for it. The command was not sent.", null));
            }
            else
            {
                senders.Add(new CommandSender(keys, device, command, id) { Epoch = parsed.GetValue(_epoch) ?? 0 });
            }
        }

        return senders;
    }

    /// <summary>A flag wins over the environment, and one meter's key over the fleet's.</summary>
    private KeyRing ReadKeys(ParseResult parsed, string? onlyDevice)
    {
        byte[]? key = onlyDevice is null ? null
            : parsed.GetValue(_key) is string typed ? KeyRing.ParseKey(typed, _key.Name)
            : !_keys.AreTyped(parsed) && HeadEndFlags.Variable(KeyVariable) is string hex ? KeyRing.ParseKey(hex, KeyVariable)
            : null;
        return key is not null
            ? new KeyRing(KeyValuePair.Create(onlyDevice!, key))
            : _keys.Read(parsed) ?? throw new InputException(onlyDevice is null
                ? $"give the meters' keys by {KeyFlags.Choices}"
                : $"give the meter's key by {KeyVariable}, --key HEX, {KeyFlags.Choices}");
    }
}

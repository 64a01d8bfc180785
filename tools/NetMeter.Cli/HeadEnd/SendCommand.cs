using System.CommandLine;
using NetMeter.Cli.Output;
using NetMeter.Cli.Tariffs;
using NetMeter.Collector;
using NetMeter.Collector.Keys;
using NetMeter.Intervals;

namespace NetMeter.Cli.HeadEnd;

/// <summary><c>netmeter send</c>: one signed command. It exits 0 if the meter did it, and 1 if it refused or did not answer.</summary>
internal sealed class SendCommand
{
    private const string KeyVariable = "NETMETER_KEY";

    private readonly Argument<string> _device = new("id") { Description = "The meter's id." };
    private readonly Argument<string[]> _words = new("command")
    {
        Arity = ArgumentArity.OneOrMore,
        Description = "read | resend [STREAM] FROM [TO] | time TIME|now | close | tariff load [TIME] | tariff cancel | elect rollover | "
            + "ahic YEAR CENTS | garden YYYY-MM KWH | end-service | new-occupant [ELECTION]",
    };

    private readonly BrokerFlags _broker = new();
    private readonly KeyFlags _keys = new();
    private readonly Option<string> _key = new("--key") { HelpName = "HEX", Description = $"This meter's key. Default: {KeyVariable}." };
    private readonly Option<string> _tariff = new("--tariff") { HelpName = "NAME|FILE", Description = "The tariff for tariff load." };
    private readonly Option<long?> _id =
        new("--id") { HelpName = "N", Description = "Repeats an unanswered command. Default: from the time." };
    private readonly Option<bool> _json = new("--json") { Description = "Print the meter's signed acknowledgement as it came." };
    private readonly Option<string> _timeout = HeadEndFlags.Seconds("--timeout", "How long to keep trying.", TimeSpan.FromSeconds(30));

    public static Command Create()
    {
        var send = new SendCommand();
        Command command = CommandLine.Describe(
            "send",
            "Sign a command, send it to a meter and print the answer.",
            "netmeter send roof read --broker mqtt://localhost --keys keys.txt");
        command.Arguments.Add(send._device);
        command.Arguments.Add(send._words);
        Array.ForEach(
            [.. send._broker.All, .. send._keys.All, send._key, send._tariff, send._id, send._json, send._timeout], command.Options.Add);
        command.SetAction(send.RunAsync);
        return command;
    }

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken stop)
    {
        string device = parsed.GetRequiredValue(_device);
        string command = ReadCommand(parsed);
        var sender = new CommandSender(ReadKeys(parsed, device), device, command, parsed.GetValue(_id));
        CommandOutcome outcome = await sender.SendAsync(_broker.Read(parsed), HeadEndFlags.SecondsOf(parsed, _timeout), stop);
        if (outcome.Ack is null)
        {
            await Console.Error.WriteLineAsync($"netmeter: {Terminal.Printable(outcome.Message)}");
        }
        else
        {
            Console.WriteLine(
                Terminal.Printable(parsed.GetValue(_json) ? outcome.Ack : $"{(outcome.Ok ? "ok" : "refused")}: {outcome.Message}"));
        }

        return outcome.Ok ? 0 : 1;
    }

    private string ReadCommand(ParseResult parsed)
    {
        string[] words =
            [.. parsed.GetRequiredValue(_words).SelectMany(word => word.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries))];
        if (Array.Find(words, word => word.StartsWith("--", StringComparison.Ordinal)) is string flag)
        {
            throw new InputException($"there is no flag {flag.Split('=')[0]}. See --help.");
        }

        string line = words.Length > 0 ? string.Join(' ', words) : throw new InputException("the command is empty. See --help.");
        bool loadsTariff = $"{line} ".StartsWith("tariff load ", StringComparison.OrdinalIgnoreCase);
        return (loadsTariff, parsed.GetValue(_tariff)) switch
        {
            (false, null) => line,

            // A parsed tariff's own text has no comments or spare spaces.
            (true, string tariff) => $"{line}\n{TariffSource.Load(tariff).Tariff.Text}",
            _ => throw new InputException("tariff load and --tariff NAME|FILE go together"),
        };
    }

    /// <summary>A flag wins over the environment, and one meter's key over the fleet's.</summary>
    private KeyRing ReadKeys(ParseResult parsed, string device)
    {
        byte[]? key = parsed.GetValue(_key) is string typed ? KeyRing.ParseKey(typed, _key.Name)
            : !_keys.AreTyped(parsed) && HeadEndFlags.Variable(KeyVariable) is string hex ? KeyRing.ParseKey(hex, KeyVariable)
            : null;
        return key is not null
            ? new KeyRing(KeyValuePair.Create(device, key))
            : _keys.Read(parsed) ?? throw new InputException($"give the meter's key by {KeyVariable}, --key HEX, {KeyFlags.Choices}");
    }
}

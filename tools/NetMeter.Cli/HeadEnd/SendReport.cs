using NetMeter.Cli.Output;
using NetMeter.Collector;

namespace NetMeter.Cli.HeadEnd;

/// <summary>Prints the outcomes of <c>send</c> as they come.</summary>
/// <param name="total">How many meters there are.</param>
/// <param name="isBulk">The user asked for a list of meters, however long it turned out, so the output has a list's form.</param>
/// <param name="asJson">Standard output is for a program.</param>
internal sealed class SendReport(int total, bool isBulk, bool asJson)
{
    private readonly SortedDictionary<string, CommandOutcome> _outcomes = new(StringComparer.Ordinal);

    public IReadOnlyDictionary<string, CommandOutcome> Outcomes => _outcomes;

    public void Add(string device, CommandOutcome outcome)
    {
        _outcomes[device] = outcome;
        if (isBulk)
        {
            string count = $"{_outcomes.Count}".PadLeft($"{total}".Length);
            (asJson ? Console.Error : Console.Out).WriteLine(
                Terminal.Printable($"[{count}/{total}] {device}: {Result(outcome)}: {outcome.Message}"));
        }
        else if (outcome.Ack is null)
        {
            Console.Error.WriteLine($"netmeter: {Terminal.Printable(outcome.Message)}");
        }
        else
        {
            Console.WriteLine(Terminal.Printable(asJson ? outcome.Ack : $"{Result(outcome)}: {outcome.Message}"));
        }
    }

    /// <summary>Returns the exit code.</summary>
    public int Finish()
    {
        if (isBulk && asJson)
        {
            JsonOutput.Print(json => json.WriteObjects("results", _outcomes, meter =>
            {
                json.WriteString("id", meter.Key);
                json.WriteString("result", Result(meter.Value));
                json.WriteString("message", meter.Value.Message);
                json.WritePropertyName("ack");
                json.WriteRawValue(meter.Value.Ack ?? "null");
            }));
        }

        if (isBulk)
        {
            Console.Error.WriteLine(
                string.Join(", ", _outcomes.Values.CountBy(Result).OrderBy(kind => kind.Key).Select(kind => $"{kind.Value} {kind.Key}")));
        }

        return _outcomes.Values.All(outcome => outcome.Ok) ? 0 : 1;
    }

    private static string Result(CommandOutcome outcome) => outcome.Ok ? "ok" : outcome.Ack is null ? "unanswered" : "refused";
}

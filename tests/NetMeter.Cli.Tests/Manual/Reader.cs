using System.Text.RegularExpressions;
using NetMeter.Testing;

namespace NetMeter.Cli.Tests.Manual;

/// <summary>Follows a walk-through's blocks as its reader would. docs/architecture.md says what the words on a fence mean.</summary>
internal sealed class Reader(string folder) : IDisposable
{
    private const string Prompt = "netmeter[>#] ";
    private const string Password = "practice-only";
    private readonly Dictionary<string, UserTerminal> _terminals = [];
    private UserTerminal? _terminal;
    private Block? _commands;

    private UserTerminal Terminal => _terminal ?? throw new AssertFailedException("the page shows output before any command");

    public void Follow(Block block)
    {
        switch (block.Language)
        {
            case "sh" when !block.Has("hardware"):
                string name = block.ValueOf("terminal") ?? "1";
                _terminal = _terminals[name] = _terminals.GetValueOrDefault(name) ?? new UserTerminal(folder);
                Run(_commands = block);
                break;
            case "text":
                Expect(block, block.Lines, _commands?.Has("repeat") == true ? () => Run(_commands) : null);
                break;
            case "console":
                Converse(block);
                break;
            default:
                Assert.IsTrue(block.Language is "" or "sh", $"no reader knows what to do with a block of {block.Language}");
                break;
        }
    }

    public void Dispose()
    {
        foreach (UserTerminal terminal in _terminals.Values)
        {
            terminal.Dispose();
        }
    }

    private static bool AsksForPassword(string line) => Regex.IsMatch(line, "(Password|Choose one|Repeat it):$");

    private void Run(Block block)
    {
        Terminal.AwaitSuccess();
        Terminal.Clear();
        foreach (string command in block.Commands())
        {
            Terminal.AwaitSuccess();
            Terminal.Start(command);
        }

        if (!block.Has("stays"))
        {
            Terminal.AwaitSuccess();
        }
    }

    private void Expect(Block block, string[] lines, Action? repeat = null)
    {
        string wanted = string.Join('\n', lines);
        if (repeat != null)
        {
            ChildProcess.WaitUntil(IsShownOrRepeated, () => $"\n{wanted}\nin:\n{Terminal.Screen}");
        }

        Terminal.Await(screen => block.IsShown(lines, screen), wanted);

        bool IsShownOrRepeated()
        {
            bool shown = block.IsShown(lines, Terminal.Screen);
            (shown ? null : repeat)?.Invoke();
            return shown;
        }
    }

    /// <summary>Types at each prompt of a transcript, and expects the lines up to the next one.</summary>
    private void Converse(Block block)
    {
        for (int at = 0; at < block.Lines.Length;)
        {
            string line = block.Lines[at++];
            string[] answer = [.. block.Lines[at..].TakeWhile(next => !Regex.IsMatch(next, "^" + Prompt) && !AsksForPassword(next))];
            at += answer.Length;
            if (AsksForPassword(line))
            {
                Expect(block, [line]);
                Terminal.Type(Password + "\r");
                Expect(block, answer);
                continue;
            }

            Match typed = Regex.Match(line, $"^({Prompt})(.+)");
            Assert.IsTrue(typed.Success, $"a transcript starts with a prompt, not with '{line}'");
            Enter("", typed.Groups[1].Value);
            Terminal.Clear();
            Terminal.Type(typed.Groups[2].Value + "\r");
            Expect(block, answer, block.Has("repeat") ? () => Enter(typed.Groups[2].Value, typed.Groups[1].Value) : null);
        }

        if (block.ValueOf("then") is string keys)
        {
            Terminal.Type(Regex.Replace(keys, @"\^(.)", key => ((char)(key.Groups[1].Value[0] - '@')).ToString()));
            Terminal.AwaitSuccess();
        }
    }

    private void Enter(string text, string prompt)
    {
        Terminal.Clear();
        Terminal.Type(text + "\r");
        Terminal.Await(screen => screen.Contains(prompt, StringComparison.Ordinal), prompt);
    }
}

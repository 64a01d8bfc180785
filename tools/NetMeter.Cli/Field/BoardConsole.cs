using System.Text;
using System.Text.Json;
using NetMeter.Cli.Output;
using NetMeter.Desktop.Serial;
using NetMeter.Intervals;

namespace NetMeter.Cli.Field;

internal enum Prompt
{
    Reader,
    Technician,
    Block,
    Confirmation,
    Password,
    NewPassword,
    NewPasswordAgain,
}

/// <summary>What the console printed after a line, and what it asks for next.</summary>
internal sealed record Reply(string Text, Prompt Prompt)
{
    private const string ErrorMark = "error: ";

    public bool IsError => Text.StartsWith(ErrorMark, StringComparison.Ordinal);

    /// <summary>On one line, and without "ok:" or "error:".</summary>
    public string Message => Terminal.Printable(string.Join(
        ' ', Text.Split((char[])[' ', '\r', '\n'], StringSplitOptions.RemoveEmptyEntries).SkipWhile(word => word is "ok:" or "error:")));
}

/// <summary>Types at a board's console, a line at a time: there is no flow control, and a board holds little input.</summary>
internal sealed class BoardConsole(SerialLine line, int timeoutMs) : IDisposable
{
    private const string Interrupt = "\u0003";
    private const int MaxReplyChars = 16 << 20;
    private const int KnockMs = 2000;

    /// <summary>By <see cref="Prompt"/>.</summary>
    private static readonly string[] Prompts =
        ["netmeter> ", "netmeter# ", "... ", "Type yes to go on: ", "Password: ", "New password: ", "Repeat it: "];

    private readonly StringBuilder _received = new();
    private readonly byte[] _chunk = new byte[4096];

    /// <summary>Reaches a fresh prompt from any state. Opening the port restarts some boards, so it knocks again.</summary>
    public void Attach()
    {
        long giveUpMs = Environment.TickCount64 + timeoutMs;
        while (Environment.TickCount64 < giveUpMs)
        {
            // The echo of a comment marks the end of whatever was on its way before.
            string mark = $"# {Random.Shared.Next():x8}";
            _received.Clear();
            Write($"{Interrupt}{mark}\r");
            while (Environment.TickCount64 < giveUpMs && Receive(KnockMs))
            {
                if (Prompts.Any(prompt => EndsWith($"{mark}\r\n{prompt}")))
                {
                    return;
                }
            }
        }

        throw Error($"no NetMeter console answers at {line.Settings}. Check the cable and --baud, and close other programs on the port.");
    }

    /// <summary>Types a line without entering it, and checks its echo.</summary>
    public void Type(string text)
    {
        _received.Clear();
        Write(text);
        Await(() => _received.Length >= text.Length);
        if (_received.ToString() != string.Concat(text.Select(c => char.IsAscii(c) ? c : '?')))
        {
            Write(Interrupt);
            throw Error("a line did not echo as it was sent, so it was abandoned. Check the cable, and try again.");
        }
    }

    /// <summary>Enters the line typed, or a secret, which has no echo.</summary>
    public Reply Enter(string secret = "")
    {
        _received.Clear();
        Write($"{secret}\r");
        int prompt = -1;
        Await(() => (prompt = Array.FindIndex(Prompts, text => EndsWith($"\n{text}"))) >= 0);
        return new Reply(_received.ToString(0, _received.Length - Prompts[prompt].Length).Trim(), (Prompt)prompt);
    }

    public Reply Send(string text)
    {
        Type(text);
        return Enter();
    }

    /// <summary>The reply, unless it is a refusal.</summary>
    public Reply Require(Reply reply) => reply.IsError ? throw Error(reply.Message) : reply;

    public JsonElement Query(string command) => Parse(Require(Send($"{command} json")));

    public JsonElement Parse(Reply reply)
    {
        try
        {
            return JsonElement.Parse(reply.Text);
        }
        catch (JsonException)
        {
            throw Garbled();
        }
    }

    /// <summary>Logs in, choosing the password if the board has none. Returns the board's message.</summary>
    public string LogIn(string password)
    {
        Reply reply = Require(Send("login"));
        for (int asked = 0; asked < 2 && reply.Prompt is Prompt.Password or Prompt.NewPassword or Prompt.NewPasswordAgain; asked++)
        {
            reply = Require(Enter(password));
        }

        return reply.Prompt == Prompt.Technician ? reply.Message : throw Garbled();
    }

    /// <summary>Enters a command that takes a block of lines. Returns the board's message.</summary>
    public string Paste(string command, IEnumerable<string> lines)
    {
        foreach (string line in lines.Prepend(command))
        {
            // Outside a block the next line, which may hold a secret, would be taken for a command.
            if (Require(Send(line.Replace('\t', ' '))).Prompt != Prompt.Block)
            {
                throw Garbled();
            }
        }

        return Require(Send("end")).Message;
    }

    /// <summary>Ends a login from any state, without waiting for an answer.</summary>
    public void Leave() => Write($"{Interrupt}logout\r");

    public InputException Error(string cause) => new($"{line.Device}: {cause}");

    public InputException Garbled() => Error("the reply is damaged, or from a firmware that this tool does not know. Try again.");

    public void Dispose() => line.Dispose();

    private void Write(string text)
    {
        byte[] bytes = Encoding.UTF8.GetBytes(text);
        line.Write(bytes, 0, bytes.Length);
    }

    private void Await(Func<bool> isComplete)
    {
        while (!isComplete())
        {
            if (!Receive(timeoutMs))
            {
                throw Error("the console stopped answering.");
            }
        }
    }

    private bool Receive(int waitMs)
    {
        int count = line.Read(_chunk, 0, _chunk.Length, waitMs);

        // JSON comes as ASCII, so only a message can have a character that this spoils.
        _received.Append(Encoding.Latin1.GetString(_chunk, 0, count));
        return _received.Length <= MaxReplyChars ? count > 0 : throw Garbled();
    }

    private bool EndsWith(string text) =>
        _received.Length >= text.Length && _received.ToString(_received.Length - text.Length, text.Length) == text;
}

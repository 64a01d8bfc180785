using System.Text;
using System.Text.Json;
using NetMeter.Core;
using NetMeter.Core.Configuration;
using NetMeter.Core.Ports;
using NetMeter.Core.Tariffs;
using NetMeter.Core.Terminal;
using NetMeter.Desktop;
using NetMeter.Simulation.Emulation;
using NetMeter.Simulation.Replay;
using NetMeter.Testing;

namespace NetMeter.Cli.Tests.Compatibility;

/// <summary>The settings and commands that a meter takes, found by asking one.</summary>
internal sealed class DeviceSurface : IConsolePort
{
    private const string Nonsense = "zzzzzz";

    private readonly Queue<byte> _typed = new();
    private readonly StringBuilder _screen = new();
    private readonly Device _device = NewDevice();

    private DeviceSurface() => TechnicianConsole.Attach(_device, this);

    public static IEnumerable<string> Lines()
    {
        foreach ((string key, string value) in Settings.Keys().Zip(Settings.Parse("").Values()))
        {
            yield return Surface.Line("settings", $"{key} = {value}".TrimEnd());
        }

        string help = Ask("help json");
        using var json = JsonDocument.Parse(help[help.IndexOf('{')..(help.LastIndexOf('}') + 1)]);
        foreach (string usage in json.RootElement.GetProperty("commands").EnumerateArray().Select(c => c.GetProperty("usage").GetString()!))
        {
            string[] words = usage.Split([' ', '|', '[', ']'], StringSplitOptions.RemoveEmptyEntries);
            if (IsKnown(words[0], Ask))
            {
                yield return Surface.Line("console", words[0]);
                foreach (string keyword in words.Skip(1).Where(word => char.IsAsciiLetterLower(word[0])))
                {
                    yield return Surface.Line("console", $"{words[0]} {keyword}");
                }
            }

            if (IsKnown(words[0], name => NewDevice().Execute(name).Message))
            {
                yield return Surface.Line("shared commands", words[0]);
            }
        }
    }

    public void Configure(int baud)
    {
    }

    public int ReadByte() => _typed.TryDequeue(out byte key) ? key : -1;

    public int Write(byte[] buffer, int offset, int count)
    {
        _screen.Append(Encoding.Latin1.GetString(buffer, offset, count));
        return count;
    }

    /// <summary>A name is known unless its answer begins like the answer to nonsense, however that is worded.</summary>
    private static bool IsKnown(string name, Func<string, string> ask)
    {
        string refusal = ask(Nonsense);
        return !ask(name).StartsWith(refusal[..refusal.IndexOf(Nonsense, StringComparison.Ordinal)] + name, StringComparison.Ordinal);
    }

    private static Device NewDevice()
    {
        var tariff = Tariff.Parse(File.ReadAllText(Repo.PathOf("firmware/tariffs/flat-example.tariff")));
        return new VirtualBoard(new ReplaySetup(Settings.Parse(""), tariff, new SystemCrypto()), SyntheticHome.DefaultOriginUtcMs).Device;
    }

    /// <summary>What a new meter's console answers, without the echo.</summary>
    private static string Ask(string line)
    {
        var console = new DeviceSurface();
        console.Type("");
        return console.Type(line + "\r")[line.Length..];
    }

    private string Type(string keys)
    {
        _screen.Clear();
        Array.ForEach(Encoding.ASCII.GetBytes(keys), _typed.Enqueue);
        for (int quietTicks = 0; quietTicks < 20;)
        {
            int length = _screen.Length;
            _device.Tick();
            quietTicks = _screen.Length == length ? quietTicks + 1 : 0;
        }

        return _screen.ToString();
    }
}

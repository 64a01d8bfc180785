using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using NetMeter.Cli.Live;
using NetMeter.Cli.Tariffs;
using NetMeter.Core.Commands;
using NetMeter.Core.Configuration;
using NetMeter.Esp32.Logic;
using NetMeter.Intervals;

namespace NetMeter.Cli.Flash;

/// <summary>The files that go to the board's flash, checked here because a board can only complain on its console.</summary>
internal sealed partial class BoardFiles(Board board)
{
    private const string CaKey = "mqtt.ca-file";
    private const string CaName = "mqtt-ca.pem";

    /// <summary>What the firmware reads of a certificate file.</summary>
    private const int MaxCaBytes = 4096;

    private readonly OrderedDictionary<string, string> _texts = new() { [PinMap.FileName] = board.Pins };

    public IEnumerable<string> Names => _texts.Keys;

    /// <summary>Blanks the lines that are only comments. A board has little memory, and its messages keep their line numbers.</summary>
    public static string WithoutComments(string text) =>
        string.Join('\n', text.Split(["\r\n", "\r", "\n"], StringSplitOptions.TrimEntries).Select(line => line is ['#', ..] ? "" : line));

    public void AddSettings(string path)
    {
        var file = SettingsFile.Read(path);
        string caFile = SettingsFile.ValuesOf(file.ApplyTo(Settings.Parse("")))[CaKey];
        string text = WithoutComments(file.Text);
        if (caFile.Length > 0)
        {
            _texts[CaName] = ReadAuthority(Path.Combine(Path.GetDirectoryName(path) ?? "", caFile));
            text = CaLine().Replace(text, $"{CaKey} = {CaName}");
        }

        // The firmware would log a file that sets nothing as refused.
        if (text.Trim().Length > 0)
        {
            _texts[ImportFiles.SettingsFile] = text;
        }
    }

    public void AddTariff(string nameOrFile) => _texts[ImportFiles.TariffFile] = TariffSource.Load(nameOrFile).Tariff.Text;

    public void AddPasswordReset() => _texts[ImportFiles.PasswordFile] = "reset\n";

    /// <summary>Writes the files as UTF-8, and nanoff's list of them, whose path it returns.</summary>
    public string WriteTo(string folder)
    {
        JsonArray list = [];
        foreach ((string name, string text) in _texts)
        {
            string source = Path.Combine(folder, name);
            File.WriteAllText(source, text);
            list.Add(new JsonObject { ["DestinationFilePath"] = @"I:\" + name, ["SourceFilePath"] = source });
        }

        string path = Path.Combine(folder, "files.json");
        File.WriteAllText(path, new JsonObject { ["Files"] = list }.ToJsonString());
        return path;
    }

    private static string ReadAuthority(string path)
    {
        X509Certificate2Collection certificates = [];
        try
        {
            certificates.ImportFromPem(TextFile.Read(path));
        }
        catch (CryptographicException e)
        {
            throw new InputException($"{path}: a certificate in it is damaged", e);
        }

        string pem = certificates.ExportCertificatePems() + "\n";
        if (certificates.Count == 0)
        {
            throw new InputException($"{path}: {CaKey} must hold a PEM certificate");
        }

        return pem.Length <= MaxCaBytes
            ? pem
            : throw new InputException($"{path}: a board takes {MaxCaBytes} bytes; keep only the broker's authority");
    }

    [GeneratedRegex(@"^mqtt\.ca-file\s*=.*$", RegexOptions.IgnoreCase | RegexOptions.Multiline)]
    private static partial Regex CaLine();
}

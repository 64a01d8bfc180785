using System.CommandLine;
using NetMeter.Desktop;
using NetMeter.Intervals;
using NetMeter.Itron;

namespace NetMeter.Cli.Live;

/// <summary><c>netmeter certificate</c>: the gateway's certificate for Xcel Energy's meter, made once and then only shown.</summary>
internal static class CertificateCommand
{
    public static Command Create()
    {
        var data = new Option<string>("--data") { HelpName = "DIR", Description = "The folder that run will use.", Required = true };
        var import = new Option<string[]>("--import")
        {
            HelpName = "FILE",
            Description = "Take a certificate and key (PEM, in one or two files) that Xcel has enrolled already.",
            AllowMultipleArgumentsPerToken = true,
        };
        Command command = CommandLine.Describe(
            "certificate", "Make the certificate for Xcel Energy's meter, and print its LFDI.", "netmeter certificate --data meter");
        command.Options.Add(data);
        command.Options.Add(import);
        command.SetAction(parsed => Run(parsed.GetRequiredValue(data), parsed.GetValue(import) ?? []));
        return command;
    }

    private static void Run(string folder, string[] imports)
    {
        string path = folder.Length > 0
            ? Path.Combine(folder, ClientCertificate.FileName)
            : throw new InputException("--data: name a folder.");
        string? pem = imports.Length > 0 ? ClientCertificate.ReadPem(imports) : null;
        ClientCertificate? imported = pem is null ? null : ClientCertificate.Parse(pem, string.Join(" and ", imports));
        bool isNew = !Path.Exists(path);
        if (isNew)
        {
            FolderStore.MakeFolder(folder);
            ClientCertificate.Store(path, pem ?? ClientCertificate.Make(DateTimeOffset.UtcNow));
        }

        var certificate = ClientCertificate.Parse(ClientCertificate.ReadPem(path), path);
        if (imported is not null && imported.Lfdi != certificate.Lfdi)
        {
            throw new InputException($"{path} holds another certificate, with the LFDI {certificate.Lfdi}. It is never replaced.");
        }

        Console.WriteLine(certificate.Lfdi);
        Console.Error.WriteLine(
            $"That is the LFDI of {path}, which {(isNew ? "is new" : "was there already")}. It ends on {certificate.Expires:yyyy-MM-dd}.");
        Console.Error.WriteLine(certificate.Warning(DateTimeOffset.UtcNow) is { Length: > 0 } warning
            ? $"warning: {warning}"
            : "Xcel must know it: in My Account, under Meters and devices, add a device with that LFDI. Keep a copy of the file.");
    }
}

using NetMeter.Itron.Emulation;
using NetMeter.Testing;

namespace NetMeter.Itron.Tests;

[TestClass]
public sealed class CertificateTests
{
    [TestMethod]
    public void OpenSSL_finds_the_meter_s_profile_and_the_same_LFDI()
    {
        using var folder = new TempFolder();
        string pem = ClientCertificate.Make(DateTimeOffset.UtcNow);
        string text = OpenSsl("x509", "-in", folder.Write("c.pem", pem), "-noout", "-text", "-fingerprint", "-sha256");
        Assert.Contains("ecdsa-with-SHA256", text);
        Assert.Contains("P-256", text);
        Assert.MatchesRegex(@"Certificate Policies: critical\s+Policy: 1\.3\.6\.1\.4\.1\.40732\.2\.2\s", text);
        Assert.MatchesRegex(@"Key Usage: critical\s+Digital Signature\s*\n", text);
        Assert.Contains($"Fingerprint={ClientCertificate.Parse(pem, "").Lfdi}", text.Replace(":", "", StringComparison.Ordinal));
    }

    [TestMethod]
    public void A_pair_made_by_OpenSSL_for_another_program_is_taken_by_the_meter()
    {
        using var site = new Site();
        File.WriteAllText(site.CertificatePath, Pair(site.Folder, "prime256v1"));
        site.Server.Admits = lfdi => lfdi == site.ClientLfdi;
        Assert.AreEqual("", site.Poll().Cause);
    }

    [TestMethod]
    public void What_the_meter_could_not_use_is_refused_with_the_cause()
    {
        static string Refusal(string pem) => Assert.ThrowsExactly<IOException>(() => ClientCertificate.Parse(pem, "c.pem")).Message;
        static string[] Halves() => ClientCertificate.Make(DateTimeOffset.UtcNow).Split("-----\n-----", 2);
        using var folder = new TempFolder();
        Assert.Contains("c.pem: found no certificate", Refusal(""));
        Assert.Contains("found no private key", Refusal($"{Halves()[0]}-----"));
        Assert.Contains("belongs to another certificate", Refusal($"{Halves()[0]}-----\n-----{Halves()[1]}"));
        Assert.Contains("P-256", Refusal(Pair(folder, "secp384r1")));
    }

    [TestMethod]
    public void A_stored_certificate_is_private_and_is_never_replaced()
    {
        using var folder = new TempFolder();
        string path = folder.PathOf("c.pem");
        ClientCertificate.Store(path, "first");
        Assert.Throws<IOException>(() => ClientCertificate.Store(path, "second"));
        Assert.AreEqual("first", File.ReadAllText(path));
        Assert.HasCount(1, Directory.GetFiles(folder.Root));
        Assert.IsTrue(OperatingSystem.IsWindows() || File.GetUnixFileMode(path) == (UnixFileMode.UserRead | UnixFileMode.UserWrite));
    }

    [TestMethod]
    public void An_emulated_meter_keeps_its_LFDI_from_start_to_start()
    {
        Assert.AreEqual(MeterIdentity.Of(1).Lfdi, MeterIdentity.Of(1).Lfdi);
        Assert.AreNotEqual(MeterIdentity.Of(1).Lfdi, MeterIdentity.Of(2).Lfdi);
    }

    private static string OpenSsl(params string[] arguments) => ChildProcess.Run(SystemProgram.Require("openssl"), arguments).Output;

    private static string Pair(TempFolder folder, string curve)
    {
        OpenSsl(
            "req", "-x509", "-nodes", "-newkey", "ec", "-pkeyopt", $"ec_paramgen_curve:{curve}", "-subj", "/CN=other", "-days", "3000",
            "-keyout", folder.PathOf("key.pem"), "-out", folder.PathOf("cert.pem"));
        return ClientCertificate.ReadPem(folder.PathOf("key.pem"), folder.PathOf("cert.pem"));
    }
}

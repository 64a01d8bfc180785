using System.Security.Cryptography;
using NetMeter.Collector.Keys;
using NetMeter.Collector.Protocol;
using NetMeter.Collector.Tests.Support;
using NetMeter.Intervals;
using NetMeter.Testing;

namespace NetMeter.Collector.Tests;

[TestClass]
public sealed class KeyTests
{
    private const string A = "aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa";
    private const string B = "bbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbb";

    [TestMethod]
    [DataRow($"format = 1\n# Ours\n\nroof = {A}  # new\nroof = {A}")]
    [DataRow($"\uFEFFid,Key\r\n\"roof\",\"{A}\"\r\n,\r\n")]
    [DataRow($"roof\t{A}")]
    public void A_keys_file_is_read_as_people_write_it(string text)
    {
        using var folder = new TempFolder();

        Assert.AreEqual(A, Convert.ToHexStringLower(new KeyRing(folder.Write("keys", text), null).KeyOf("roof")));
    }

    [TestMethod]
    [DataRow($"shed = {B}\nroof = {A}a", "line 2: a key is an even number")]
    [DataRow(A, "line 1: write a meter's id")]
    [DataRow($"ro/of = {A}", "line 1: a meter's id is")]
    [DataRow($"roof = {B}\nroof = {A}", "line 2: that meter has another key")]
    [DataRow("format = 2", "line 1: this release reads keys files of format 1")]
    public void A_mistake_is_named_by_line_and_no_key_is_shown(string text, string error)
    {
        using var folder = new TempFolder();

        string message = Assert.Throws<InputException>(() => new KeyRing(folder.Write("keys", text), null)).Message;

        Assert.Contains($"keys, {error}", message);
        Assert.DoesNotContain(A, message);
    }

    [TestMethod]
    public void A_changed_file_is_read_again_through_a_link_and_a_broken_one_changes_nothing()
    {
        using var folder = new TempFolder();
        File.CreateSymbolicLink(folder.PathOf("keys"), folder.Write("secret", $"roof = {A}"));
        var keys = new KeyRing(folder.PathOf("keys"), null);
        List<string> log = [];

        folder.Write("secret", $"shed = {B}\n");
        keys.Refresh(log.Add);
        folder.Write("secret", "shed = oops");
        keys.Refresh(log.Add);
        File.Delete(folder.PathOf("secret"));
        keys.Refresh(log.Add);
        keys.Refresh(log.Add);

        Assert.IsNull(keys.Find("roof"));
        Assert.AreEqual(B, Convert.ToHexStringLower(keys.KeyOf("shed")));
        Assert.HasCount(3, log);
    }

    [TestMethod]
    public void A_changed_file_that_could_not_be_opened_is_read_once_it_can()
    {
        using var folder = new TempFolder();
        var keys = new KeyRing(folder.Write("keys", $"roof = {A}"), null);
        List<string> log = [];

        using (File.Open(folder.Write("keys", $"roof = {B}\n"), FileMode.Open, FileAccess.Read, FileShare.None))
        {
            keys.Refresh(log.Add);
            keys.Refresh(log.Add);
        }

        Assert.StartsWith("keeping the keys", log.Single());
        keys.Refresh(log.Add);

        Assert.AreEqual(B, Convert.ToHexStringLower(keys.KeyOf("roof")));
    }

    [TestMethod]
    public void Our_HMAC_is_the_systems_for_every_length_of_key_and_message()
    {
        byte[] digest = new byte[32];
        for (int length = 0; length < 200; length++)
        {
            byte[] key = RandomNumberGenerator.GetBytes(length);
            byte[] buffer = RandomNumberGenerator.GetBytes(Hmac.BlockBytes + (7 * length));
            Hmac.Compute(key, buffer, digest);
            CollectionAssert.AreEqual(HMACSHA256.HashData(key, buffer.AsSpan(Hmac.BlockBytes)), digest);
        }
    }

    [TestMethod]
    public void A_derived_key_never_changes_and_a_listed_one_wins()
    {
        using var folder = new TempFolder();
        var keys = new KeyRing(folder.Write("keys", $"shed = {B}"), Convert.FromHexString(VirtualMeter.MasterHex));

        // From Python's hmac module.
        Assert.AreEqual("9beef8f22f5db0385ab182dd57aeb482bb98494d46509e96bb24644b36d77265", Convert.ToHexStringLower(keys.KeyOf("roof")));
        Assert.AreEqual(B, Convert.ToHexStringLower(keys.KeyOf("shed")));
    }
}

using NetMeter.Testing;

namespace NetMeter.Desktop.Tests;

[TestClass]
public sealed class FolderStoreTests
{
    [TestMethod]
    public void A_write_cuts_or_pads_the_file_to_its_offset()
    {
        using var folder = new TempFolder();
        using var store = new FolderStore(folder.Root);

        Assert.IsTrue(store.Write("a", 2, [9, 1, 2, 3], 1, 3));
        CollectionAssert.AreEqual(new byte[] { 0, 0, 1, 2, 3 }, File.ReadAllBytes(folder.PathOf("a")));
        Assert.IsTrue(store.Write("a", 3, [7], 0, 1));
        CollectionAssert.AreEqual(new byte[] { 0, 0, 1, 7 }, File.ReadAllBytes(folder.PathOf("a")));
    }

    [TestMethod]
    public void A_read_stops_at_the_end_and_a_missing_file_is_empty()
    {
        using var folder = new TempFolder();
        using var store = new FolderStore(folder.Root);
        folder.Write("a", "ABC");
        byte[] buffer = new byte[4];

        Assert.AreEqual(2, store.Read("a", 1, buffer, 4));
        CollectionAssert.AreEqual("BC\0\0"u8.ToArray(), buffer);
        Assert.AreEqual(0, store.Read("a", 9, buffer, 4));
        Assert.IsTrue(store.Delete("a"));
        Assert.IsTrue(store.Delete("a"));
        Assert.AreEqual(0, store.Read("a", 0, buffer, 4));
    }

    [TestMethod]
    public void A_failure_is_returned_and_explained()
    {
        using var folder = new TempFolder();
        List<string> causes = [];
        using var store = new FolderStore(folder.Root) { Failed = causes.Add };
        Directory.CreateDirectory(folder.PathOf("a"));

        Assert.AreEqual(-1, store.Read("a", 0, new byte[1], 1));
        Assert.IsFalse(store.Write("a", 0, [1], 0, 1));
        Assert.IsFalse(store.Delete("a"));
        Assert.HasCount(3, causes);
    }

    [TestMethod]
    public void A_folder_has_one_holder_at_a_time()
    {
        using var folder = new TempFolder();
        using (new FolderStore(folder.Root))
        {
            Assert.Contains("another netmeter", Assert.ThrowsExactly<IOException>(() => new FolderStore(folder.Root)).Message);
        }

        using var next = new FolderStore(folder.Root);
        Assert.IsTrue(next.Write("a", 0, [1], 0, 1));
    }

    [TestMethod]
    public void Only_the_owner_can_read_the_secrets()
    {
        if (OperatingSystem.IsWindows())
        {
            throw new AssertInconclusiveException("Windows has no file modes");
        }

        using var folder = new TempFolder();
        using var store = new FolderStore(folder.PathOf("data"));
        store.Write("a", 0, [1], 0, 1);

        const UnixFileMode Owner = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        Assert.AreEqual(Owner | UnixFileMode.UserExecute, File.GetUnixFileMode(folder.PathOf("data")));
        Assert.AreEqual(Owner, File.GetUnixFileMode(folder.PathOf("data/a")));
    }
}

using NetMeter.Esp32.Logic;

namespace NetMeter.Firmware.Tests;

[TestClass]
public sealed class FileFinderTests
{
    private const string Checkpoint = @"I:\state.a";
    private const string Pins = @"I:\pins.txt";

    [TestMethod]
    public void A_file_that_stat_finds_is_present()
    {
        Assert.AreEqual(FileState.Present, new Folder(Checkpoint) { ListFails = true }.Find(Checkpoint));
    }

    [TestMethod]
    public void A_file_that_the_list_lacks_too_is_absent()
    {
        Assert.AreEqual(FileState.Absent, new Folder(Pins).Find(Checkpoint));
    }

    [TestMethod]
    public void On_a_formatted_flash_a_file_is_absent_and_nothing_is_left_behind()
    {
        var folder = new Folder();

        Assert.AreEqual(FileState.Absent, folder.Find(Checkpoint));
        Assert.IsEmpty(folder.Paths);
    }

    [TestMethod]
    [DataRow(false)]
    [DataRow(true)]
    public void A_file_that_stat_misses_is_not_absent_whether_or_not_the_folder_opens(bool listFails)
    {
        var folder = new Folder(Pins, Checkpoint) { StatFails = true, ListFails = listFails };

        Assert.AreEqual(FileState.Unknown, folder.Find(Checkpoint));
    }

    private sealed class Folder(params string[] paths) : FileFinder
    {
        public HashSet<string> Paths { get; } = [.. paths];

        public bool StatFails { get; init; }

        public bool ListFails { get; init; }

        protected override bool Stat(string path) => !StatFails && Paths.Contains(path);

        protected override string[] List() => ListFails ? [] : [.. Paths];

        protected override void Create(string path) => Paths.Add(path);

        protected override void Remove(string path) => Paths.Remove(path);
    }
}

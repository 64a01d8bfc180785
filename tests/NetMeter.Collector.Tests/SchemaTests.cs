using NetMeter.Collector.Export;
using NetMeter.Collector.Fleet;
using NetMeter.Collector.Storage;
using NetMeter.Collector.Tests.Support;
using NetMeter.Intervals;
using NetMeter.Testing;

namespace NetMeter.Collector.Tests;

[TestClass]
public sealed class SchemaTests
{
    [TestMethod]
    [DataRow(Databases.Sqlite)]
    [DataRow(Databases.PostgreSql)]
    public void A_database_of_version_1_is_exported_and_its_open_gap_is_asked_for(string kind)
    {
        string location = Version1(kind);

        Assert.AreEqual(555, MeterExport.Read(location, "roof").Rows.Sum(row => row.DeliveredWh));
        using Database database = Database.Open(location, create: true);
        Assert.AreEqual("resend reads 4 4", new GapFinder(waitMs: 1).Pass(database, long.MaxValue / 2).Single().Command);
    }

    [TestMethod]
    [DataRow(Databases.Sqlite)]
    [DataRow(Databases.PostgreSql)]
    public void Version_1_is_read_as_it_is_and_migrates_whole_to_the_same_listing(string kind)
    {
        // Besides the fixture: a board that came before, and a statement that a newer meter has voided.
        string location = Version1(kind, """
            INSERT INTO messages VALUES ('roof', 9, 'reads', 1, 1700000100, 1, 0, 0, 0, '{"flags":[]}'),
                ('roof', 7, 'statements', 1, NULL, NULL, NULL, NULL, 0, '{"seq":1}'),
                ('roof', 7, 'events', 1, NULL, NULL, NULL, NULL, 0, '{"code":"statements-void","before":1,"after":1}');
            INSERT INTO streams VALUES ('roof', 9, 'reads', 1, 1, NULL, 1, 0, 0, 0, 0),
                ('roof', 7, 'statements', 1, 1, NULL, 1, 0, 0, 0, 0),
                ('roof', 7, 'events', 1, 1, NULL, 1, 0, 0, 0, 0);
            """);
        using var stored = new Stored(location);
        List<string> Rows() =>
            [.. new[] { "messages", "lost", "streams", "reads" }.SelectMany(table => stored.Rows($"SELECT * FROM {table}").Order())];
        List<string> before = Rows();

        foreach (string version in new[] { "1", "2" })
        {
            using var fleet = new FleetReader(location);
            MeterSummary meter = fleet.List(null, null, 9).Meters.Single();
            Assert.AreEqual("epoch-changed gaps silent", string.Join(' ', meter.Problems.Select(problem => problem.Code)));
            Assert.AreEqual(
                (7, 9, 1, 1735694100), (meter.Epoch, meter.FormerEpoch, meter.Missing, meter.LastHeard!.Value.ToUnixTimeSeconds()));
            Assert.IsTrue(fleet.Statements(null).Single().IsVoid);
            Assert.AreEqual($"{version} 0123456789ab", stored.Rows("SELECT * FROM netmeter_schema").Single());
            Parallel.For(0, 2, _ => Database.Open(location, create: true).Dispose());
        }

        CollectionAssert.AreEqual(before, Rows());
    }

    [TestMethod]
    [DataRow(Databases.Sqlite)]
    [DataRow(Databases.PostgreSql)]
    public void A_database_of_version_2_is_listed_and_its_waiting_command_is_sent(string kind)
    {
        string location = Databases.New(kind);
        using (var stored = new Stored(location))
        {
            stored.Rows(File.ReadAllText(Repo.PathOf("tests/NetMeter.Collector.Tests/Fixtures/database-v2.sql")));
        }

        using var fleet = new FleetReader(location);
        Assert.AreEqual("conflict epoch-changed silent", string.Join(' ', fleet.Meter("roof")!.Summary.Problems.Select(p => p.Code)));
        Assert.AreEqual(
            "1 False 1, 2 True 0", string.Join(", ", fleet.Statements(null).Select(s => $"{s.Seq} {s.IsVoid} {s.Others.Count}")));
        Assert.AreEqual("made-up", FormerAccount.Find(fleet, "roof").Backup);
        using Database database = Database.Open(location, create: true);
        Assert.AreEqual(new DueCommand("roof", 7, 1735690000003, "close", 1735690500), CommandQueue.Pass(database, 1735690500000).Single());
    }

    [TestMethod]
    [DataRow(Databases.Sqlite)]
    [DataRow(Databases.PostgreSql)]
    public void A_newer_database_is_refused_untouched(string kind)
    {
        string location = Version1(kind, "UPDATE netmeter_schema SET version = 3;");
        byte[] Bytes() => kind == Databases.Sqlite ? File.ReadAllBytes(location) : [];
        byte[] before = Bytes();

        Assert.Contains("version 3", Assert.Throws<InputException>(() => Database.Open(location, create: true)).Message);

        CollectionAssert.AreEqual(before, Bytes());
        using var stored = new Stored(location);
        Assert.AreEqual("3", stored.Rows("SELECT version FROM netmeter_schema").Single());
    }

    [TestMethod]
    public void A_file_that_is_no_database_is_refused_untouched()
    {
        using var folder = new TempFolder();
        string path = folder.Write("reads.csv", "start,delivered_kwh,received_kwh\n");

        Assert.Contains("not a database", Assert.Throws<InputException>(() => Database.Open(path, create: true)).Message);
        Assert.AreEqual("start,delivered_kwh,received_kwh\n", File.ReadAllText(path));
    }

    [TestMethod]
    [DataRow("Host=127.0.0.1;Password=hunter2;Colour=red")]
    [DataRow("postgres://me:hunter2@127.0.0.1:port/meters")]
    [DataRow("Database=meters;Password=hunter2")]
    [DataRow("mysql://me:hunter2@127.0.0.1/meters")]
    public void A_wrong_connection_string_is_not_repeated(string location) =>
        Assert.DoesNotContain("hunter2", Assert.Throws<InputException>(() => Database.Open(location, create: true)).Message);

    [TestMethod]
    public void A_connection_string_reaches_the_same_database_as_its_URL()
    {
        var url = new Uri(Version1(Databases.PostgreSql));

        using Database database =
            Database.Open($"Host={url.Host};Port={url.Port};Username={url.UserInfo};Database={url.Segments[1]}", create: false);

        Assert.AreEqual("0123456789ab", Schema.IdOf(database));
    }

    private static string Version1(string kind, string change = "")
    {
        string location = Databases.New(kind);
        using var stored = new Stored(location);
        stored.Rows(File.ReadAllText(Repo.PathOf("tests/NetMeter.Collector.Tests/Fixtures/database-v1.sql")) + change);
        return location;
    }
}

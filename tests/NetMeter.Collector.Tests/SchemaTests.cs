using NetMeter.Collector.Export;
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

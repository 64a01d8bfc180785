using System.Net;
using NetMeter.Collector.Storage;
using NetMeter.Collector.Tests.Support;
using NetMeter.Testing;

namespace NetMeter.Cli.Tests.Page;

/// <summary><c>netmeter collect --http</c> on a PostgreSQL that fails.</summary>
[TestClass]
public sealed class PostgresPageTests
{
    [TestMethod]
    public void Pages_health_and_metrics_tell_of_a_database_that_crashes_or_hangs_and_recover_with_it()
    {
        using var postgres = new Postgres();
        using var broker = new Mosquitto();
        using var folder = new TempFolder();
        string database = postgres.NewDatabase();

        // With no timeout of the driver's, only NetMeter's own patience can end a wait.
        using ChildProcess collector = ChildProcess.StartNetMeter(
            "collect", "--broker", broker.Url, "--db", $"{database}&CommandTimeout=0", "--http", "0",
            "--master-key-file", folder.Write("master", VirtualMeter.MasterHex));
        string url = collector.PageUrl();
        void AwaitHealth()
        {
            Visitor.Await(url + "healthz", health => health.Status == HttpStatusCode.OK);
            Visitor.Await(url + "metrics", metrics => metrics.Body.Contains("netmeter_database_up 1"));
        }

        void AwaitOutage()
        {
            Assert.AreEqual(HttpStatusCode.ServiceUnavailable, Visitor.Get(url + "meters/roof").Status);
            Assert.Contains("netmeter_database_up 0", Visitor.Get(url + "metrics").Body);
            Visitor.Await(url + "healthz", health => health.Status == HttpStatusCode.ServiceUnavailable);
        }

        AwaitHealth();
        using var meter = new VirtualMeter("roof", broker.Url);
        meter.RunOffline(TimeSpan.FromHours(1));
        meter.Publish();
        Visitor.Await(url + "meters/roof", page => page.Text.Contains("Today kWh"));

        postgres.Crash();
        AwaitOutage();
        postgres.Start();
        AwaitHealth();

        using (Database other = Database.Open(database, create: false))
        {
            other.Execute("SET idle_in_transaction_session_timeout = 0");
            other.Execute("BEGIN; LOCK TABLE meters");
            AwaitOutage();
        }

        AwaitHealth();
        Assert.Contains("roof", Visitor.Get(url + "?q=RO").Text);
    }
}

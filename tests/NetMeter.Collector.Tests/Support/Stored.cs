using System.Data.Common;
using System.Globalization;
using Microsoft.Data.Sqlite;
using NetMeter.Core;
using NetMeter.Core.Billing;
using Npgsql;

namespace NetMeter.Collector.Tests.Support;

/// <summary>Looks into a collector's database as a user would, and compares it with what a meter's flash holds.</summary>
internal sealed class Stored(string location) : IDisposable
{
    private readonly DbConnection _connection = Connect(location);

    /// <summary>Each row as its values with spaces between.</summary>
    public List<string> Rows(string sql)
    {
        using DbCommand command = _connection.CreateCommand();
        command.CommandText = sql;
        using DbDataReader reader = command.ExecuteReader();
        List<string> rows = [];
        while (reader.Read())
        {
            rows.Add(string.Join(' ', Enumerable.Range(0, reader.FieldCount).Select(reader.GetValue)));
        }

        return rows;
    }

    public long Count(string rows) => long.Parse(Rows($"SELECT count(*) FROM {rows}")[0], CultureInfo.InvariantCulture);

    /// <summary>It has as many messages as the meter has made, and knows of no gap.</summary>
    public bool HasCaughtUp(VirtualMeter meter) =>
        meter.Device.IsPublished
        && Count($"messages WHERE {Of(meter)} AND topic <> 'rec'")
            >= meter.Device.LastReadSeq + meter.Device.LastStatementSeq + meter.Device.LastEventSeq
        && Count($"streams WHERE {Of(meter)} AND complete_seq < newest_seq") == 0;

    /// <summary>How many of the meter's records are not stored as it holds them, and how many rows there are besides.</summary>
    public (int Missing, int Extra) Audit(VirtualMeter meter)
    {
        Device device = meter.Device;
        List<string> expected =
        [
            .. UpTo(device.LastReadSeq).Select(seq => device.Read(seq)!).Select(read =>
                $"reads {read.Seq} {read.EndUtcMs / 1000} {read.TotalWh(Flow.Delivered)} "
                + $"{read.TotalWh(Flow.Received)} {read.TotalWh(Flow.Production)}"),
            .. UpTo(device.LastStatementSeq).Select(seq => $"statements {seq}"),
            .. UpTo(device.LastStatementSeq).Where(seq => device.Statement(seq)!.Rec is not null).Select(seq => $"rec {seq}"),
            .. UpTo(device.LastEventSeq).Select(seq => $"events {seq}"),
        ];
        List<string> found = Rows($"SELECT topic, seq, end_unix, delivered_wh, received_wh, production_wh FROM messages WHERE {Of(meter)}");
        int missing = expected.Except(found.Select(row => row.TrimEnd())).Count();
        return (missing, found.Count - (expected.Count - missing));
    }

    public void Dispose() => _connection.Dispose();

    private static string Of(VirtualMeter meter) => $"device = '{meter.Id}' AND epoch = {meter.Device.Epoch}";

    private static IEnumerable<long> UpTo(long last) => Enumerable.Range(1, (int)last).Select(seq => (long)seq);

    private static DbConnection Connect(string location)
    {
        DbConnection connection = Uri.TryCreate(location, UriKind.Absolute, out Uri? url) && url.Scheme == "postgres"
            ? new NpgsqlConnection(
                $"Host={url.Host};Port={url.Port};Username={url.UserInfo};Database={url.AbsolutePath[1..]};Pooling=false")
            : new SqliteConnection($"Data Source={location};Pooling=false");
        connection.Open();
        return connection;
    }
}

using System.Data.Common;
using System.Globalization;
using System.Text.Json;
using NetMeter.Collector.Protocol;
using NetMeter.Collector.Storage;

namespace NetMeter.Collector.Fleet;

/// <summary>A row of the meters table, and what it means in words.</summary>
internal sealed class MeterRow(DbDataReader row)
{
    public const string Select =
        "SELECT device, epoch, heard_ms, alerts, state, rejection, former_epoch, former_state, changed_ms FROM meters";

    private const int MaxNamed = 3;

    private readonly long _epoch = row.GetInt64(1);
    private readonly string _state = row.GetString(4);
    private readonly string _rejection = row.GetString(5);
    private readonly long _formerEpoch = row.GetInt64(6);
    private readonly string _formerState = row.GetString(7);
    private readonly long _changedMs = row.GetInt64(8);

    public string Device { get; } = row.GetString(0);

    public long HeardMs { get; } = row.GetInt64(2);

    public Alerts Alerts { get; } = (Alerts)row.GetInt64(3);

    /// <summary>A state's banks in words, or empty if it has none.</summary>
    public static string BankOf(JsonElement state)
    {
        decimal kwh = state.Items("bankWh").Sum(wh => (decimal)(wh.AsWhole() ?? 0)) / 1000;
        string dollars = state.Whole("bankCents") is long cents ? string.Create(CultureInfo.InvariantCulture, $"${cents / 100m:0.00}") : "";
        string energy = string.Create(CultureInfo.InvariantCulture, $"{kwh:0.0} kWh");
        return dollars.Length == 0 ? ""
            : state.Whole("bankCents") == 0 && (kwh != 0 || state.Text("election") != "rollover") ? energy
            : kwh == 0 ? dollars
            : $"{energy} and {dollars}";
    }

    public MeterSummary Summarize(Database database, long silentBeforeMs)
    {
        bool isSilent = _epoch != 0 && HeardMs <= silentBeforeMs;
        List<(string Stream, long FromSeq, long ToSeq)> gaps =
            (Alerts & Alerts.Gaps) == Alerts.None ? [] : [.. GapFinder.GapsOf(database, Device, _epoch)];
        List<Problem> problems = [.. OfIdentity(database), .. OfState(JsonMembers.Parse(_state))];
        if (gaps.Count > 0)
        {
            IEnumerable<string> ranges =
                gaps.Select(gap => $"{gap.Stream} {gap.FromSeq}{(gap.ToSeq > gap.FromSeq ? $" to {gap.ToSeq}" : "")}");
            problems.Add(new Problem("gaps", $"Missing, and asked for again: {Some(ranges)}."));
        }

        if (isSilent)
        {
            problems.Add(new Problem("silent", HeardMs > 0 ? $"Not heard since {Time(HeardMs)}." : "Not heard lately."));
        }

        DateTimeOffset? heard = HeardMs > 0 ? DateTimeOffset.FromUnixTimeMilliseconds(HeardMs) : null;
        return new MeterSummary(Device, _epoch, heard, isSilent, problems, _state.Length > 0 ? _state : null)
        {
            Missing = gaps.Sum(gap => gap.ToSeq - gap.FromSeq + 1),
            FormerEpoch = _formerEpoch,
        };
    }

    private static string Time(long unixMs) =>
        DateTimeOffset.FromUnixTimeMilliseconds(unixMs).ToString("yyyy-MM-dd HH:mm 'UTC'", CultureInfo.InvariantCulture);

    private static string Some(IEnumerable<string> names) =>
        string.Join(", ", names.Take(MaxNamed + 1).Select((name, position) => position < MaxNamed ? name : "..."));

    private static IEnumerable<Problem> OfState(JsonElement state) => state.Texts("faults").Where(MeterState.NeedsAttention)
        .Select(fault => new Problem(fault, state.Member("advice").Text(fault) ?? $"The meter reports the fault {fault}."));

    private IEnumerable<Problem> OfIdentity(Database database)
    {
        if (Alerts.HasFlag(Alerts.Twins))
        {
            yield return new Problem(
                "two-boards", $"Two boards have this id, epochs {_epoch} and {_formerEpoch}. Give one of them another.");
        }

        if (Alerts.HasFlag(Alerts.Rejected))
        {
            yield return new Problem(
                "wrong-key", $"Wrong key: its messages are rejected ({_rejection}). Compare its key with the collector's.");
        }

        if (Alerts.HasFlag(Alerts.Conflict))
        {
            List<string> numbers = database.Query(
                "SELECT DISTINCT topic, seq FROM conflicts WHERE device = $1 ORDER BY topic DESC, seq LIMIT $2",
                conflict => $"{conflict.GetString(0)} {conflict.GetInt64(1)}",
                Device, MaxNamed + 1L);
            yield return new Problem(
                "conflict", $"One seq came with two contents, and both are kept: {Some(numbers)}. Was its storage restored or copied?");
        }

        if (Alerts.HasFlag(Alerts.EpochChanged) && !Alerts.HasFlag(Alerts.Twins))
        {
            string bank = BankOf(JsonMembers.Parse(_formerState));
            yield return new Problem(
                "epoch-changed",
                $"The epoch changed from {_formerEpoch} to {_epoch} by {Time(_changedMs)}: the board was replaced or wiped"
                + $"{(bank.Length > 0 ? $", with a bank of {bank}" : "")}. To carry the account over: netmeter send {Device} take-over");
        }
    }
}

using System.Text.Json;
using NetMeter.Collector.Protocol;
using NetMeter.Collector.Storage;
using NetMeter.Intervals;

namespace NetMeter.Collector.Fleet;

/// <summary>The last backup that a dead board published, for its replacement's <c>take-over</c>.</summary>
/// <param name="Backup">As the command takes it.</param>
/// <param name="Description">Whose it is, how old, and its bank.</param>
internal sealed record FormerAccount(string Backup, string Description)
{
    /// <summary>Looks among the boards that had this id before the present one.</summary>
    /// <param name="fleet">The head-end's records.</param>
    /// <param name="device">The meter's id.</param>
    /// <param name="epoch">Chooses one of those boards.</param>
    /// <exception cref="InputException">There is no backup, there are several accounts, or a cycle would be billed twice.</exception>
    public static FormerAccount Find(FleetReader fleet, string device, long? epoch = null) => fleet.Read(database =>
    {
        long ownEpoch = database.Query("SELECT epoch FROM meters WHERE device = $1", row => row.GetInt64(0), device).FirstOrDefault();
        List<Board> boards = [.. database.Query(
                "SELECT epoch, state FROM accounts WHERE device = $1",
                row => new Board(row.GetInt64(0), JsonMembers.Parse(row.GetString(1))),
                device)
            .Where(board => board.State.Text("backup") is not null)
            .OrderBy(board => board.Time)];
        List<Board> earlier = boards.FindAll(board => board.Epoch != ownEpoch && board.Epoch == (epoch ?? board.Epoch));

        // A take-over settled which account goes on. Among later boards, one that was only tried out looks like one that served.
        List<Board> choices = earlier[Math.Max(0, earlier.FindLastIndex(board => HasTakenOver(database, device, board)))..];
        if (choices is not [Board chosen])
        {
            throw new InputException($"{database.Name}: " + (choices.Count > 1
                ? $"{device} had several boards. Choose the account to carry over, with take-over EPOCH:\n  {string.Join("\n  ", choices)}"
                : epoch is not null ? $"it has no backup of epoch {epoch} among the earlier boards of {device}"
                : boards.Count > 0 ? $"it knows of no earlier board of {device}. Wait until netmeter fleet names the changed epoch."
                : $"it has no backup from {device}. Enter the bank of its last statement with opening-bank."));
        }

        if (StoredStatements.Of(database, device)
            .Find(s => s.Epoch == chosen.Epoch && !s.IsVoid && JsonMembers.Parse(s.Payload).Time("to") > chosen.Time) is { } later)
        {
            throw new InputException(
                $"{device} made statement {later.Seq} after its last backup. Enter that statement's bank with opening-bank instead.");
        }

        return new FormerAccount(chosen.State.Text("backup")!, $"the account of {device}, {chosen}");
    });

    /// <summary>Its backup is of an account that it had taken over.</summary>
    private static bool HasTakenOver(Database database, string device, Board board) => database.Query(
            "SELECT payload FROM messages WHERE device = $1 AND epoch = $2 AND topic = 'events' AND payload LIKE $3",
            row => JsonMembers.Parse(row.GetString(0)),
            device, board.Epoch, $"%{LoggedEvent.AccountTakenOver}%")
        .Exists(logged => logged.Text("code") == LoggedEvent.AccountTakenOver && logged.Time("time") <= board.Time);

    private sealed record Board(long Epoch, JsonElement State)
    {
        public DateTimeOffset? Time => State.Time("time");

        public override string ToString() => $"epoch {Epoch}, at {Time?.UtcDateTime:s}Z, with a bank of {MeterRow.BankOf(State)}";
    }
}

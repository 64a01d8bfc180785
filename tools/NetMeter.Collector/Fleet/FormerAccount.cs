using NetMeter.Collector.Protocol;
using NetMeter.Intervals;

namespace NetMeter.Collector.Fleet;

/// <summary>The last backup that a dead board published, for its replacement's <c>take-over</c>.</summary>
/// <param name="Backup">As the command takes it.</param>
/// <param name="Description">Whose it is, how old, and its bank.</param>
internal sealed record FormerAccount(string Backup, string Description)
{
    /// <summary>Looks among the boards that had this id before the present one.</summary>
    /// <exception cref="InputException">There is no backup, or using it would bill a cycle twice.</exception>
    public static FormerAccount Find(FleetReader fleet, string device) => fleet.Read(database =>
    {
        long ownEpoch = database.Query("SELECT epoch FROM meters WHERE device = $1", row => row.GetInt64(0), device).FirstOrDefault();
        List<StoredStatement> statements = StoredStatements.Of(database, device);

        // Of several earlier boards, one that was only tried out has made no statement.
        var boards = database.Query(
                "SELECT epoch, state FROM accounts WHERE device = $1",
                row => (Epoch: row.GetInt64(0), State: JsonMembers.Parse(row.GetString(1))),
                device)
            .Where(board => board.State.Text("backup") is not null)
            .OrderBy(board => board.State.Member("sent").Whole("statements")).ThenBy(board => board.State.Time("time"))
            .ToList();
        var (epoch, state) = boards.LastOrDefault(board => board.Epoch != ownEpoch);
        if (epoch == 0)
        {
            throw new InputException(boards.Count > 0
                ? $"{database.Name}: it knows of no earlier board of {device}. Wait until netmeter fleet names the changed epoch."
                : $"{database.Name}: it has no backup from {device}. Enter the bank of its last statement with opening-bank.");
        }

        DateTimeOffset? made = state.Time("time");
        if (statements.Find(s => s.Epoch == epoch && !s.IsVoid && JsonMembers.Parse(s.Payload).Time("to") > made) is { } later)
        {
            throw new InputException(
                $"{device} made statement {later.Seq} after its last backup. Enter that statement's bank with opening-bank instead.");
        }

        return new FormerAccount(
            state.Text("backup")!,
            $"the account of {device}, epoch {epoch}, at {state.Text("time")}, with a bank of {MeterRow.BankOf(state)}");
    });
}

using NetMeter.Collector.Protocol;
using NetMeter.Collector.Storage;
using NetMeter.Intervals;

namespace NetMeter.Collector.Fleet;

/// <summary>The few changes that an operator makes to a collector's database. None touches a stored message.</summary>
internal static class FleetEditor
{
    /// <summary>Leaves a command for each meter, which a collector sends when it hears that meter.</summary>
    public static void Queue(string location, IReadOnlyDictionary<string, string> commands, DateTimeOffset expires)
    {
        long nowMs = DateTimeOffset.UtcNow.ToUnixTimeMilliseconds();
        foreach ((string device, string command) in commands)
        {
            CommandPayload.CheckLength(Topics.CheckDevice(device), nowMs, command);
        }

        Change(location, database =>
        {
            CommandQueue.Add(database, commands, nowMs, expires.ToUnixTimeMilliseconds());
            return commands.Count;
        });
    }

    /// <summary>Returns how many commands were waiting.</summary>
    public static int Cancel(string location, string device) => Change(location, database => CommandQueue.Cancel(database, device));

    /// <summary>Lowers the alerts that only a person can settle. False if there is no such meter.</summary>
    public static bool Dismiss(string location, string device) => Change(location, database => database.Query(
        "UPDATE meters SET alerts = alerts & $2 WHERE device = $1 RETURNING epoch",
        _ => true,
        device, (long)~(Alerts.EpochChanged | Alerts.Conflict | Alerts.Twins)).Count) > 0;

    /// <summary>Takes a meter off the list until it is heard again. False if there is no such meter.</summary>
    public static bool Retire(string location, string device) =>
        Change(location, database => database.Query("DELETE FROM meters WHERE device = $1 RETURNING epoch", _ => true, device).Count) > 0;

    private static int Change(string location, Func<Database, int> change)
    {
        using Database database = Database.Open(location, create: false);
        try
        {
            Migration.Apply(database);
            return change(database);
        }
        catch (Exception e) when (e is not InputException && Database.IsFailure(e))
        {
            throw new InputException($"{database.Name}: {e.Message}", e);
        }
    }
}

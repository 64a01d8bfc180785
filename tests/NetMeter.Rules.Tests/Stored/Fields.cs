using System.Collections;
using System.Reflection;
using NetMeter.Core;

namespace NetMeter.Rules.Tests.Stored;

/// <summary>Gives each field of a record its own value, and lists them all, so that a field which a format forgets is noticed.</summary>
internal static class Fields
{
    /// <summary>What a start works out anew, from the settings or from the other fields.</summary>
    private static readonly string[] NotStored =
    [
        "Ledger.Night", "Ledger.FormerSlot", "Ledger.Changed", "Ledger.Tariff", "Cycle.HeldWh", "Channel.BlindUntilMs", "Channel.Guard",
        "Intake.Time", "Intake.CountedWh", "Intake.Moves", "Intake.NeedsCheckpoint", "Intake.TrustsMeters", "PowerTrace.HasGap",
        "RegisterGuard.Index", "RegisterGuard.Enabled", "RegisterGuard.Missed", "RegisterGuard.HistoryIsDue", "RegisterLimits.MaxPowerW",
        "RegisterLimits.PollMs", "RegisterLimits.IsOwnCount", "RegisterLimits.ResolutionWh", "RegisterLimits.ModulusWh",
        "EventQueue.NeedsCommit", "EventQueue.NowMs", "EventQueue.NowUtcMs", "TariffTimeline.NextUtcMs", "Statement.Void",
    ];

    /// <summary>Their fields depend on each other, so a test sets them through their methods.</summary>
    private static readonly string[] NotFilled = ["PeriodSlots", "SpanQueue", "EventQueue", "UnloggedStatements"];

    public static T Fill<T>(T record, bool flags)
        where T : notnull
    {
        long next = 1000;
        Walk(record, "", fill: true, (_, value) => value switch
        {
            long => ++next,
            int => (int)(++next % 19) + 1,
            bool => flags,
            string => $"t{++next}",
            Enum => Enum.ToObject(value.GetType(), flags ? 2 : 1),
            _ => throw new InvalidOperationException($"cannot fill a {value.GetType()}"),
        });
        return record;
    }

    public static void AssertSame(object expected, object actual)
    {
        (List<string> wanted, List<string> got) = (List(expected), List(actual));
        Assert.AreEqual(string.Join('\n', wanted.Except(got)), string.Join('\n', got.Except(wanted)));
    }

    private static List<string> List(object record)
    {
        List<string> lines = [];
        Walk(record, "", fill: false, (path, value) =>
        {
            lines.Add($"{path} = {value}");
            return value;
        });
        return lines;
    }

    private static object? Walk(object? value, string path, bool fill, Func<string, object, object> visit)
    {
        if (value is IList items)
        {
            for (int i = 0; i < items.Count; i++)
            {
                items[i] = Walk(items[i], $"{path}[{i}]", fill, visit);
            }
        }
        else if (value is string or ValueType)
        {
            return visit(path, value);
        }
        else if (value?.GetType() is Type type && type.Assembly == typeof(Device).Assembly && !(fill && NotFilled.Contains(type.Name)))
        {
            foreach (FieldInfo field in type.GetFields(BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic))
            {
                if (!field.IsPrivate && !NotStored.Contains($"{type.Name}.{field.Name}"))
                {
                    field.SetValue(value, Walk(field.GetValue(value), $"{path}.{field.Name}", fill, visit));
                }
            }
        }

        return value;
    }
}

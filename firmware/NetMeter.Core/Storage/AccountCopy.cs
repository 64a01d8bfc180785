using NetMeter.Core.Accounting;
using NetMeter.Core.Billing;

namespace NetMeter.Core.Storage;

/// <summary>The billing side of the state, with no lifetime register: what an undo point and a backup have in common.</summary>
internal sealed class AccountCopy
{
    public readonly long[] IntervalWh = new long[Flow.Count];
    public Account Account = new(new PeriodSlots());
    public Cycle Open = new(0, 0);
    public Cycle? Closing;
    public long IntervalStartUtcMs;
    public long[] ReadDates = new long[0];

    public static void Write(Archive a, DeviceState state)
    {
        Ledger ledger = state.Ledger;
        a.Long(Flash.Version);
        AccountFormat.Transfer(a, ledger.Account);
        AccountFormat.Transfer(a, ledger.Open);
        _ = a.Bool(ledger.Closing != null) ? AccountFormat.Transfer(a, ledger.Closing!) : null;
        a.Time(ledger.IntervalStartUtcMs);
        a.Longs(ledger.IntervalWh);
        a.List(state.ReadDates, AccountFormat.MaxDay);
    }

    /// <summary>Reads a copy, and renumbers its periods so that each slot with lifetime energy keeps its name.</summary>
    /// <exception cref="BadInputException">It is of a later version, or the names together are too many.</exception>
    public static AccountCopy Read(Archive a, Ledger ledger)
    {
        long version = a.Count(0);
        InputChecks.Refuse(version > Flash.Version, "that is from a later firmware: update this board first");
        a.Version = (int)version;
        int start = a.At;
        var theirs = new Account(new PeriodSlots());
        AccountFormat.Transfer(a, theirs);
        PeriodSlots own = ledger.Account.Slots;
        int ownInUse = new Account(own).SlotsInUse(ledger.LifetimeWh) & ~(1 << PeriodSlots.Unclassified);
        var copy = new AccountCopy();
        if (a.Failed)
        {
            return copy;
        }

        a.SlotMap = MapSlots(theirs.Slots, own, ownInUse);
        a.At = start;
        AccountFormat.Transfer(a, copy.Account);
        AccountFormat.Transfer(a, copy.Open);
        copy.Closing = a.Bool(false) ? AccountFormat.Transfer(a, new Cycle(0, 0)) : null;
        copy.IntervalStartUtcMs = a.Time(0);
        a.Longs(copy.IntervalWh);
        copy.ReadDates = a.List(copy.ReadDates, AccountFormat.MaxDay);
        foreach (int slot in own.Ranked)
        {
            if ((ownInUse & (1 << slot)) != 0 && copy.Account.Slots.Names[slot].Length == 0)
            {
                copy.Account.Slots.Keep(slot, own);
            }
        }

        return copy;
    }

    /// <summary>Puts the copy in place of the state's own account. The tariff must then be followed anew.</summary>
    public void Install(DeviceState state)
    {
        Ledger ledger = state.Ledger;
        ledger.Account = Account;
        ledger.Open = Open;
        ledger.Closing = Closing;
        ledger.IntervalStartUtcMs = IntervalStartUtcMs;
        System.Array.Copy(IntervalWh, ledger.IntervalWh, Flow.Count);
        state.ReadDates = ReadDates;
        state.Events.NeedsCommit = true;
    }

    private static int[] MapSlots(PeriodSlots theirs, PeriodSlots own, int taken)
    {
        int[] map = new int[PeriodSlots.Count];
        foreach (int slot in theirs.Ranked)
        {
            int same = own.Find(theirs.Name(slot));
            map[slot] = same;
            taken |= 1 << same;
        }

        foreach (int slot in theirs.Ranked)
        {
            for (int free = 1; map[slot] == PeriodSlots.Unclassified; free++)
            {
                InputChecks.Refuse(free == PeriodSlots.Count, "the account and this board together have more than 7 period names");
                map[slot] = (taken & (1 << free)) == 0 ? free : PeriodSlots.Unclassified;
                taken |= 1 << free;
            }
        }

        return map;
    }
}

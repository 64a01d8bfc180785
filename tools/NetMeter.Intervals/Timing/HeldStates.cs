namespace NetMeter.Intervals.Timing;

/// <summary>
/// Makes one table of series that each report at times of their own, as Home Assistant's entities do. A value holds until its next.
/// </summary>
internal static class HeldStates
{
    /// <summary>Registers give a row for each time. Power gives a row from each time to the next.</summary>
    public static Table Merge(Timeline[] series)
    {
        State[] states = [.. series.SelectMany((timeline, index) => timeline.Table.Channels.Select(channel => new State(channel, index)))];
        State[][] groups = [.. states.GroupBy(state => state.Channel.Meaning)
            .Select(alike => alike.Where(state => !state.Channel.IsPart).ToArray() is [_, ..] wholes ? wholes : [.. alike])];
        var table = new Table(series[0].Table.Line, series[0].Table.TimeLabel, [.. groups.Select(ToChannel)])
        {
            Position = StampPosition.Start,
            HasClock = true,
        };

        // Before its first reading a register has counted nothing that we know of.
        foreach (State state in states.Where(state => state.Channel.IsRegister))
        {
            Timeline timeline = series[state.Series];
            state.Value =
                Enumerable.Range(0, timeline.Count).Select(i => state.Channel.Values[timeline.RowAt(i)]).FirstOrDefault(v => v is not null);
        }

        int[] next = new int[series.Length];
        long TimeOf(int s) => next[s] < series[s].Count ? series[s].TimeAt(next[s]) : long.MaxValue;
        long NextTime() => Enumerable.Range(0, series.Length).Min(TimeOf);
        for (long time = NextTime(); time < long.MaxValue; time = NextTime())
        {
            int[] due = [.. Enumerable.Range(0, series.Length).Where(s => TimeOf(s) == time)];
            long line = series[due[0]].LineAt(next[due[0]]);
            foreach (State state in states.Where(state => due.Contains(state.Series)))
            {
                double? value = state.Channel.Values[series[state.Series].RowAt(next[state.Series])];
                (state.Value, state.Time) = value is null && state.Channel.IsRegister ? (state.Value, state.Time) : (value, time);
            }

            Array.ForEach(due, s => next[s]++);
            if (!table.HasRegisters && NextTime() == long.MaxValue)
            {
                break;
            }

            table.AddRow(line, new WrittenTime(time, IsUtc: true));
            if (!table.HasRegisters)
            {
                table.AddEnd(new WrittenTime(NextTime(), IsUtc: true), isClockOnly: false);
            }

            foreach ((Channel channel, State[] group) in table.Channels.Zip(groups))
            {
                IEnumerable<State> counted = group[0].Channel.IsPart ? group : [group.MaxBy(state => state.Time)!];
                channel.Values.Add(counted.Any(state => state.Value is null)
                    ? null
                    : counted.Sum(state => state.Value * (state.Channel.Unit.Scale() / channel.Unit.Scale())));
            }
        }

        return table;
    }

    private static Channel ToChannel(State[] group) =>
        new(string.Join(" + ", group.Select(state => state.Channel.Label)), group[0].Channel.Meaning, group[0].Channel.Unit)
        {
            NetPositive = group[0].Channel.NetPositive,
            IsRegister = group[0].Channel.IsRegister,
            IsOfRows = true,
        };

    private sealed record State(Channel Channel, int Series)
    {
        public double? Value { get; set; }

        public long Time { get; set; }
    }
}

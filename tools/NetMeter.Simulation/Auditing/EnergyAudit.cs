namespace NetMeter.Simulation.Auditing;

/// <summary>Checks an epoch's reads, and the energy on its statements.</summary>
internal sealed class EnergyAudit(Inbox inbox, FlowWitness[] witnesses, Contract contract, Findings findings)
{
    public const long LogDepthMs = 45 * Denver.Day;

    private readonly FlowAudit[] _flows = [.. witnesses.Select((witness, flow) => new FlowAudit(flow, witness, contract, findings))];
    private readonly long[] _demandW = new long[2];
    private bool _demandKnown = true;

    public int ExactReads => _flows[0].ExactReads;

    /// <param name="endMs">The end of the last interval that must have been read.</param>
    public void Check(long endMs)
    {
        PublishedRead? previous = null;
        var settled = new Registers();
        long cycle = 1;
        foreach (PublishedRead read in inbox.Reads.InOrder)
        {
            for (; inbox.Statements.TryGet(cycle, out PublishedStatement statement) && statement.ToMs < read.EndMs; cycle++)
            {
                _demandKnown &= read.EndMs == previous?.EndMs + Denver.Quarter;
                settled = settled.Plus(statement.Wh);
                CheckStatement(statement, settled);
            }

            CheckStep(previous, read);
            foreach (FlowAudit flow in _flows)
            {
                flow.CheckRead(read, previous);
            }

            previous = read;
        }

        if (previous is null || previous.EndMs < endMs)
        {
            findings.Add("delivery", $"there is no read for {Denver.Iso(endMs)}");
        }
        else if (witnesses.Where((witness, flow) => flow == 0 || witness.Gaps.Count > 1).Any(witness => witness.Gaps[^1].To.AtMs < endMs))
        {
            findings.Add("audit", "no sample binds the device at the end, so the last reads went unchecked");
        }
        else if (contract.NetRegister)
        {
            CheckNet(previous.Wh);
        }
    }

    private void CheckStatement(PublishedStatement statement, Registers settled)
    {
        foreach (FlowAudit flow in _flows)
        {
            flow.CheckStatement(statement, settled);
        }

        if (_demandKnown)
        {
            findings.Expect("demand", $"delivered demand of cycle {statement.Cycle}", _demandW[0], statement["demand.delivered.w"]);
            findings.Expect("demand", $"received demand of cycle {statement.Cycle}", _demandW[1], statement["demand.received.w"]);
        }

        Array.Clear(_demandW);
        _demandKnown = true;
    }

    private void CheckStep(PublishedRead? previous, PublishedRead read)
    {
        Registers before = previous?.Wh ?? new Registers();
        long stepMs = read.EndMs - (previous?.EndMs ?? read.EndMs - Denver.Quarter);
        bool follows = read.Seq == (previous?.Seq ?? 0) + 1;
        if (read.Wh.FallsBelow(before) || stepMs <= 0 || read.EndMs % Denver.Quarter != 0)
        {
            findings.Add("fall", $"read {read.Seq} of {Denver.Iso(read.EndMs)} has a register or a time below the read before");
        }

        if (follows && stepMs > Denver.Quarter && !read.Has("storage-fault") && !WasOffBeyondTheLog(read.EndMs))
        {
            findings.Add("delivery", $"no read was made between {Denver.Iso(previous!.EndMs)} and {Denver.Iso(read.EndMs)}");
        }

        bool skips = stepMs != Denver.Quarter || (previous is null && (read.Has("storage-fault") || WasOffBeyondTheLog(read.EndMs)));
        if (!follows || skips || read.Has("late") || read.Has("unclassified"))
        {
            _demandKnown = false;
            return;
        }

        int period = contract.PeriodAt(read.EndMs - Denver.Quarter);
        for (int flow = 0; flow < Registers.Flows; flow++)
        {
            long gainWh = read.Wh.Total(flow) - before.Total(flow);
            if (read.Wh[flow, period] - before[flow, period] != gainWh)
            {
                findings.Add(
                    "period", $"read {read.Seq} of {Denver.Iso(read.EndMs)} {read.Flags} gained outside {Registers.Name(flow, period)}");
            }

            if (flow < _demandW.Length)
            {
                _demandW[flow] = Math.Max(_demandW[flow], 4 * gainWh);
            }
        }
    }

    private bool WasOffBeyondTheLog(long endMs) =>
        witnesses[0].Gaps.Any(gap => gap.EarliestMs < endMs && gap.LatestMs > endMs + LogDepthMs - Denver.Hour);

    /// <summary>One register cannot show energy that went both ways between two reads, but the difference must be exact.</summary>
    private void CheckNet(Registers last)
    {
        long[] unreadWh = new long[2];
        long netWh = 0;
        for (int flow = 0; flow < unreadWh.Length; flow++)
        {
            IReadOnlyList<Gap> gaps = witnesses[flow].Gaps;
            netWh += (flow == 0 ? 1 : -1) * (gaps[^1].To.Wh - gaps[0].To.Wh - last.Total(flow));
            unreadWh[flow] = gaps.Zip(gaps.Skip(1)).Where(pair => pair.Second.IsRestarted)
                .Sum(pair => pair.Second.ResumedWh - pair.First.To.Wh) + new Excuses(witnesses[1 - flow].Gaps).GainWh[^1];
        }

        if (netWh > unreadWh[0] || -netWh > unreadWh[1])
        {
            findings.Add("lost", $"the net of the two directions is off by {netWh} Wh");
        }
    }
}

using NetMeter.Core.Billing;
using NetMeter.Core.Text;
using NetMeter.Core.Time;

namespace NetMeter.Core.Terminal;

/// <summary>The <c>statement</c> command, a line at a time.</summary>
internal sealed class StatementReport : Report
{
    private readonly Statement _statement;
    private readonly LocalZone _zone;
    private readonly bool _json;
    private StatementLine[]? _lines;
    private int _at;
    private bool _inRec;

    public StatementReport(Statement statement, LocalZone zone, bool json)
    {
        _statement = statement;
        _zone = zone;
        _json = json;
    }

    public static Report Start(Device device, string[] arguments, bool json)
    {
        if (arguments.Length > 1)
        {
            InputChecks.Expect(arguments[0].IndexOf('-') > 0, "statement [N|open|FROM TO [BANK]] [json]");
            return new SpanReport(device, arguments, json);
        }

        long last = device.LastStatementSeq;
        long cycle =
            arguments.Length == 0 ? Exact.Max(last, 1)
            : arguments[0] == "open" ? last + 1
            : Numbers.Parse(arguments[0], 0, 1, last + 1);
        Statement statement = (cycle > last ? device.OpenStatement() : device.Statement(cycle)) ?? throw new BadInputException(
            cycle > last ? "no cycle is open: the clock must be set and a meter read" : "that statement is no longer in flash");
        return new StatementReport(statement, device.Tariff.Zone, json);
    }

    public override bool Continue(Page page, long nowMs)
    {
        if (_json)
        {
            StatementJson.WriteMembers(_statement, page.Json.Begin());
            page.Json.Close();
            page.EndLine();
            return false;
        }

        if (_lines == null)
        {
            WriteHeading(page);
            _lines = StatementLines.Of(_statement);
        }
        else if (_at < _lines.Length)
        {
            Write(_lines[_at++], page);
        }

        if (_at == _lines.Length && !_inRec && _statement.Rec != null)
        {
            page.EndLine().Line("REC statement, for the system's owner");
            _lines = StatementLines.OfRec(_statement);
            _at = 0;
            _inRec = true;
        }

        return _at < _lines.Length;
    }

    private static void Write(StatementLine line, Page page)
    {
        page.Add(line.Name);
        if (line.HasReadings)
        {
            page.Right(Numbers.Kwh(line.PreviousWh), 46).Right(Numbers.Kwh(line.PreviousWh + line.Value), 60);
        }

        page.Right(line.IsMoney ? Numbers.Dollars(line.Value) : Numbers.Kwh(line.Value), 75).Line(line.IsMoney ? "" : " kWh");
    }

    private void WriteHeading(Page page)
    {
        Statement s = _statement;
        string kind = (!s.Closed ? " so far" : s.Final ? ", final" : "") + (s.Vacant ? ", no service" : "")
            + (s.Void ? ", VOID after a rewind" : "");
        string days = " (" + (s.ToDay - s.FromDay).ToString() + (s.ToDay - s.FromDay == 1 ? " day)" : " days)");
        string number = s.Cycle > 0 ? s.Cycle.ToString() : "from stored reads";
        string caveat = s.Incomplete ? "; incomplete: energy may be missing" : "";
        page.Line("Statement " + number + kind + ": " + s.Tariff + ", " + Elections.Name(s.Election));
        page.Line("Read dates " + TimeText.Date(s.FromDay) + " to " + TimeText.Date(s.ToDay) + days + caveat);
        for (int flow = Flow.Delivered; flow <= Flow.Received; flow++)
        {
            if (s.DemandUtcMs[flow] != 0)
            {
                page.Line("Maximum demand " + Flow.Name(flow) + " " + Numbers.Kwh(s.DemandW[flow]) + " kW, ending "
                    + TimeText.LocalMinute(s.DemandUtcMs[flow], _zone));
            }
        }

        page.Right("Previous", 46).Right("Current", 60).EndLine();
    }
}

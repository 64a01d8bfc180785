namespace NetMeter.Intervals.Naming;

/// <summary>
/// Decides what each series is used as, from what else the file has. Afterwards a channel is delivered, received, net, production, the
/// home's whole consumption, or unrelated.
/// </summary>
internal sealed class Roles(List<Table> tables, ReadOptions options, Findings findings)
{
    private readonly Channel[] _channels = [.. tables.SelectMany(table => table.Channels)];

    private long Line => tables[0].Line;

    public void Assign()
    {
        Meaning? inward = First(Meaning.Delivered, Meaning.Consumption, Meaning.Energy);
        bool isHome = options.Consumption == ConsumptionKind.Home && inward is Meaning.Consumption or Meaning.Energy;
        Meaning? outward = isHome ? First(Meaning.Received) : First(Meaning.Received, Meaning.Generation);
        Meaning? production = outward == Meaning.Generation ? First(Meaning.Production) : First(Meaning.Production, Meaning.Generation);
        bool mayBeHome = options.Consumption is null && inward == Meaning.Consumption && production is not null;
        bool isSigned = inward is Meaning.Consumption or Meaning.Energy && outward is null && !isHome
            && Of(inward).Any(channel => channel.Values.HasNegative && !channel.IsRegister);

        if (First(Meaning.Net) is not null && (inward is null || outward is null || mayBeHome))
        {
            Use((Meaning.Net, Meaning.Net), (production, Meaning.Production));
        }
        else if (inward is null)
        {
            throw findings.Error(Line, "no column holds energy from the grid. Name one with --delivered-column or --net-column");
        }
        else if (isSigned)
        {
            Use((inward, Meaning.Net), (production, Meaning.Production));
        }
        else if (isHome || mayBeHome)
        {
            CheckHome(inward, outward, production, isHome);
            Use((inward, Meaning.Consumption), (outward, Meaning.Received), (production, Meaning.Production));
        }
        else
        {
            CheckGrid(inward, outward);
            Use((inward, Meaning.Delivered), (outward, Meaning.Received), (production, Meaning.Production));
        }
    }

    private void CheckHome(Meaning? inward, Meaning? outward, Meaning? production, bool isHome)
    {
        if (production is null)
        {
            throw findings.Error(Line, "--consumption home needs a column of production. Name it with --production-column");
        }

        if (outward is not null && !isHome)
        {
            throw findings.Error(
                Line,
                $"{Label(inward)} could be what the grid delivered or all that the home used. Add --consumption grid or home");
        }

        if (outward is null)
        {
            findings.Warn(
                $"the file has no grid columns, so each row's delivered or received energy is {Label(inward)} less {Label(production)}"
                + (isHome ? "" : ". If the first is what the grid delivered, add --consumption grid"));
        }
    }

    private void CheckGrid(Meaning? inward, Meaning? outward)
    {
        if (outward is null)
        {
            findings.Warn(
                "the file has no energy sent to the grid, so received is zero. If a column holds it, name it with --received-column");
        }
        else if (outward == Meaning.Generation)
        {
            string flag = inward == Meaning.Delivered ? "name it with --production-column" : "add --consumption home";
            findings.Note($"{Label(outward)} was taken as what the grid received (if it is all that the panels made, {flag})");
        }
    }

    private void Use(params (Meaning? Written, Meaning Role)[] roles)
    {
        foreach (Channel channel in _channels)
        {
            channel.Meaning = roles.FirstOrDefault(role => role.Written == channel.Meaning).Role;
            if (channel.Meaning == Meaning.Production && !channel.Values.HasAny)
            {
                channel.Meaning = Meaning.Unrelated;
            }
        }
    }

    private IEnumerable<Channel> Of(Meaning? meaning) => _channels.Where(channel => channel.Meaning == meaning);

    private string Label(Meaning? meaning) => Of(meaning).First().Label;

    private Meaning? First(params Meaning[] meanings) => meanings.Cast<Meaning?>().FirstOrDefault(meaning => Of(meaning).Any());
}

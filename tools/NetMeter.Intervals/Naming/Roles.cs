namespace NetMeter.Intervals.Naming;

/// <summary>
/// Decides what each series is used as, from what else the file has. Afterwards a channel is delivered, received, net, production, or
/// the home's whole consumption. The others are dropped.
/// </summary>
internal sealed class Roles(List<Table> tables, ReadOptions options, Findings findings)
{
    private readonly Channel[] _channels = [.. tables.SelectMany(table => table.Channels)];

    private long Line => tables[0].Line;

    public void Assign()
    {
        if (options.IsProduction)
        {
            Use((FindProduction(), Meaning.Production));
            return;
        }

        // Some monitors call the home's whole use its mains.
        if (options.Consumption == ConsumptionKind.Home && First(Meaning.Delivered, Meaning.Consumption, Meaning.Energy) is null)
        {
            Of(Meaning.Net).Where(net => !net.Values.HasNegative).ToList().ForEach(net => net.Meaning = Meaning.Consumption);
        }

        Meaning? inward = First(Meaning.Delivered, Meaning.Consumption, Meaning.Energy);
        bool isHome = options.Consumption == ConsumptionKind.Home && inward is Meaning.Consumption or Meaning.Energy;
        Meaning? outward = isHome ? First(Meaning.Received) : First(Meaning.Received, Meaning.Generation);
        Meaning? production = outward == Meaning.Generation ? First(Meaning.Production) : First(Meaning.Production, Meaning.Generation);
        bool mayBeHome = options.Consumption is null && inward == Meaning.Consumption && production is not null;
        bool isSigned = inward is Meaning.Consumption or Meaning.Energy && outward is null && !isHome
            && Of(inward).Any(channel => channel.Values.HasNegative && !channel.IsRegister);

        if (First(Meaning.Net) is not null && (inward is null || outward is null || mayBeHome))
        {
            UseNet(inward, outward, production);
        }
        else if (isSigned)
        {
            Use((inward, Meaning.Net), (production, Meaning.Production));
        }
        else if (mayBeHome || (isHome && (production is not null || options.Production is null)))
        {
            CheckHome(inward, outward, production, isHome);
            Use((inward, Meaning.Consumption), (outward, Meaning.Received), (production, Meaning.Production));
        }
        else
        {
            NoteGeneration(inward, outward);
            Use((inward, Meaning.Delivered), (outward, Meaning.Received), (production, Meaning.Production));
        }
    }

    /// <summary>A net column hides what flowed both ways within a row. One gross column beside it brings that back.</summary>
    private void UseNet(Meaning? inward, Meaning? outward, Meaning? production)
    {
        Channel net = Of(Meaning.Net).First();
        if (inward is not null && outward is null && !net.Values.HasNegative
            && Math.Abs(Of(inward).First().Values.Total - net.Values.Total) < 1e-3)
        {
            Use((inward, Meaning.Delivered), (production, Meaning.Production));
            return;
        }

        if (inward is null && outward is null && production is not null && !net.Values.HasNegative)
        {
            findings.Warn($"{net.Label} is never negative, though there is production. "
                + "If it is all that the home used, add --consumption home");
        }

        Meaning? gross = First(Meaning.Delivered, Meaning.Received);
        gross = Of(gross).All(channel => channel.Values.Count == net.Values.Count) ? gross : null;
        if (gross is not null)
        {
            findings.Note($"{(gross == Meaning.Delivered ? "received" : "delivered")}: the difference of {Label(gross)} and {net.Label}");
        }

        Use((Meaning.Net, Meaning.Net), (gross, gross.GetValueOrDefault()), (production, Meaning.Production));
    }

    /// <summary>A production meter's one series may have any name, even "delivered".</summary>
    private Meaning FindProduction()
    {
        Meaning[] live = [.. _channels.Where(channel => channel.Values.Total != 0).Select(channel => channel.Meaning).Distinct()];
        Meaning? named = First(Meaning.Production, Meaning.Generation);
        if (named is null && live.Length > 1)
        {
            string labels = string.Join(", ", _channels.Select(channel => channel.Label));
            throw findings.Error(Line, $"none of {labels} is plainly production. Name it with --production-column");
        }

        Meaning found = named ?? live.FirstOrDefault(_channels[0].Meaning);
        if (found is Meaning.Consumption or Meaning.Delivered or Meaning.Net)
        {
            findings.Warn($"{Label(found)} does not sound like production, but it is all that the file has, and was read as that");
        }

        return found;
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

    private void NoteGeneration(Meaning? inward, Meaning? outward)
    {
        if (outward == Meaning.Generation)
        {
            string flag = inward switch
            {
                null => "give the file with --production",
                Meaning.Delivered => "name it with --production-column",
                _ => "add --consumption home",
            };
            findings.Note($"{Label(outward)} was taken as what the grid received (if it is all that the panels made, {flag})");
        }
    }

    private void Use(params (Meaning? Written, Meaning Role)[] roles)
    {
        foreach (Channel channel in _channels)
        {
            channel.Meaning = roles.FirstOrDefault(role => role.Written == channel.Meaning).Role;
            if (channel.Meaning == Meaning.Unrelated || (!channel.Values.HasAny && _channels.Any(other => other.Values.HasAny)))
            {
                findings.Note($"not used: {channel.Label}");
                tables.ForEach(table => table.Channels.Remove(channel));
            }
        }

        long line = Line;
        if (tables.RemoveAll(table => table.Channels.Count == 0) > 0 && tables.Count == 0)
        {
            throw findings.NoEnergy(line, "no column holds energy from the grid. Name one with --delivered-column or --net-column");
        }
    }

    private IEnumerable<Channel> Of(Meaning? meaning) => _channels.Where(channel => channel.Meaning == meaning);

    private string Label(Meaning? meaning) => Of(meaning).First().Label;

    private Meaning? First(params Meaning[] meanings) => meanings.Cast<Meaning?>().FirstOrDefault(meaning => Of(meaning).Any());
}

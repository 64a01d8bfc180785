using NetMeter.Core.Text;

namespace NetMeter.Core.Tariffs;

/// <summary>Reads one of a tariff's named lines: <c>fee</c>, <c>rider</c>, <c>demand</c>, <c>tier</c> or <c>minimum</c>.</summary>
internal sealed class FeeParser
{
    /// <summary>In the order of <see cref="FeeRole"/>.</summary>
    public const string Keys = "fee rider demand tier minimum";

    private readonly TariffParser _tariff;
    private readonly FeeRole _role;
    private readonly string _name;
    private readonly string[] _words;
    private int _at;
    private int _end;
    private bool _offset;

    public FeeParser(TariffParser tariff, FeeRole role, string name, string value)
    {
        _tariff = tariff;
        _role = role;
        _name = Words.Name(name, 32, " -_.&/()");
        _words = Words.Split(value, ",$");
        _end = _words.Length;
    }

    public Fee Parse()
    {
        if (_role != FeeRole.Tier && Find(Words.Lower(_name)) >= 0)
        {
            throw new BadInputException("there is already a line named " + Words.Quote(_name));
        }

        bool saysOffset = _end > 3 && _words[_end - 1] == "offset";
        _offset = saysOffset ? _words[_end - 2] != "no" : _role == FeeRole.Rider;
        _end -= !saysOffset ? 0 : _offset ? 1 : 2;
        int of = Words.IndexOf(_words, "of");
        bool onBill = of > 0 && Words.Join(_words, of + 1, _end) == "bill" && Find("bill") < 0;
        if (_role == FeeRole.Fee && !saysOffset && !onBill)
        {
            throw new BadInputException("end a fee with ', offset' or ', no offset', to say whether rollover credit may pay it");
        }

        if (_offset ? onBill || _role == FeeRole.Minimum : _role == FeeRole.Rider || (saysOffset && _role == FeeRole.Tier))
        {
            throw new BadInputException(_offset
                ? "this line comes after the credit, which so cannot pay it"
                : "credit always pays this line; write one that it may not pay as a fee");
        }

        return of > 0 ? Percentage(of, onBill) : Rate();
    }

    private Fee Percentage(int of, bool onBill)
    {
        string percent = Words.Join(_words, 0, of, "");
        string lines = Words.Join(_words, of + 1, _end);
        Require(lines.Length > 0 && percent[percent.Length - 1] == '%');
        Require(_role == FeeRole.Fee || (_role == FeeRole.Rider && lines == "energy"));
        long percentMicro = Numbers.Parse(Words.Clip(percent, percent.Length - 1), 6, -100, 100);
        FeeKind kind = onBill ? FeeKind.PercentOfBill : lines == "production" ? FeeKind.PercentOfProduction : FeeKind.PercentOfLines;
        return new Fee(_name, _role, kind, percentMicro, kind == FeeKind.PercentOfLines ? BaseLines(lines) : 0, _offset, null);
    }

    private int BaseLines(string text)
    {
        int charged = 1;
        for (int i = 0; i < _tariff.Fees.Length; i++)
        {
            charged |= _tariff.Fees[i].Role == FeeRole.Minimum || _tariff.Fees[i].Kind == FeeKind.PercentOfBill ? 0 : 2 << i;
        }

        int lines = 0;
        foreach (string part in text.Split('+'))
        {
            string name = Words.Trim(part);
            int line = Find(name);
            lines |= line < 0 && name == "subtotal" ? charged
                : line >= 0 && ((charged >> line) & 1) != 0 ? 1 << line
                : throw new BadInputException(Words.Quote(name)
                    + (line < 0 ? " is neither 'energy' nor an earlier fee" : " comes after the credit: write a percentage of bill"));
        }

        return lines;
    }

    private Fee Rate()
    {
        string[] rates = Phrase();
        string unit = Next("per") ? Joined(Phrase()) : _role == FeeRole.Tier ? "kwh" : "";
        FeeKind kind = KindOf(unit);
        bool fixedSum = kind == FeeKind.PerCycle || kind == FeeKind.PerDay;
        bool power = kind == FeeKind.PerDemandKw || kind == FeeKind.PerInstalledKw;
        Require(_role == FeeRole.Minimum ? fixedSum
            : _role == FeeRole.Fee ? kind != FeeKind.PerDemandKw
            : kind == (_role == FeeRole.Demand ? FeeKind.PerDemandKw : FeeKind.PerKwh));
        long max = fixedSum ? 100_000 : power ? 1000 : 100;
        var scope = new FeeScope(_tariff.Seasons.Values(rates, 6, _role == FeeRole.Tier ? 0 : -max, max)) { WholeKw = unit == "whole kw" };
        bool plain = rates.Length == 1 && _at == _end && _role != FeeRole.Demand;
        while (_at < _end)
        {
            Narrow(scope, fixedSum, power);
        }

        Require(_role != FeeRole.Tier || (scope.Above != null && scope.UpTo == null));
        for (int season = 0; season < scope.RatesMicro.Length; season++)
        {
            if (scope.RatesMicro[season] != Fee.Absent
                && (scope.Floor(season, 1) < 0 || scope.Ceiling(season, 1) <= scope.Floor(season, 1)))
            {
                throw new BadInputException("each season with a price needs its limits, and 'up to' must be more than 'above'");
            }
        }

        return new Fee(_name, _role, kind, scope.RatesMicro[0], 0, _offset, plain ? null : scope);
    }

    private FeeKind KindOf(string unit) =>
        unit == "cycle" || unit == "month" ? FeeKind.PerCycle
        : unit == "day" ? FeeKind.PerDay
        : unit == "kwh" ? FeeKind.PerKwh
        : unit == "delivered kwh" || unit == "kwh delivered" ? FeeKind.PerDeliveredKwh
        : unit == "produced kwh" || unit == "kwh produced" ? FeeKind.PerProducedKwh
        : unit == "installed kw" || unit == "kw installed" ? FeeKind.PerInstalledKw
        : unit == "kw" || unit == "whole kw" ? FeeKind.PerDemandKw
        : throw Misread();

    /// <summary>Reads one of: above N, up to N, per day, in NAMES, over N minutes.</summary>
    private void Narrow(FeeScope scope, bool fixedSum, bool power)
    {
        if (Next("in"))
        {
            Choose(scope, Words.Split(Joined(Phrase()), "+"), !fixedSum && (!power || _role == FeeRole.Demand));
        }
        else if (Next("over"))
        {
            string[] length = Phrase();
            Require(_role == FeeRole.Demand && length.Length == 2 && Words.Starts(length[1], "min"));
            scope.Length = Words.Choose(length[0], "15 30 60");
        }
        else if (Next("per"))
        {
            Require(!power && (scope.Above != null || scope.UpTo != null));
            scope.LimitsAreDaily = Words.Choose(Joined(Phrase()), "day cycle month") == 0;
        }
        else
        {
            bool above = Next("above");
            Require(!fixedSum && _role != FeeRole.Rider && (above ? scope.Above == null : scope.UpTo == null && Next("up") && Next("to")));
            string[] words = Phrase();
            int count = words.Length - (words.Length > 1 && words[words.Length - 1] == (power ? "kw" : "kwh") ? 1 : 0);
            long[] limits = _tariff.Seasons.Values(Words.Split(Words.Join(words, 0, count)), 3, 0, 100_000_000);
            scope.Above = above ? limits : scope.Above;
            scope.UpTo = above ? scope.UpTo : limits;
        }
    }

    private void Choose(FeeScope scope, string[] names, bool hasPeriods)
    {
        Require(names.Length > 0);
        int seasons = 0;
        foreach (string name in names)
        {
            int period = hasPeriods ? Words.IndexOf(_tariff.Periods, name) : -1;
            int season = Words.IndexOf(_tariff.Seasons.Names, name);
            scope.Periods |= period >= 0 ? 1 << period : 0;
            seasons |= period >= 0 ? 0
                : season >= 0 ? 1 << season
                : throw new BadInputException("there is no " + (hasPeriods ? "period or " : "") + "season " + Words.Quote(name));
        }

        for (int season = 0; seasons != 0 && season < scope.RatesMicro.Length; season++)
        {
            scope.RatesMicro[season] = ((seasons >> season) & 1) != 0 ? scope.RatesMicro[season] : Fee.Absent;
        }
    }

    private static string Joined(string[] words) => Words.Join(words, 0, words.Length);

    /// <summary>The words up to the next keyword.</summary>
    [NotInlined]
    private string[] Phrase()
    {
        int start = _at;
        while (_at < _end && " per above up in over ".IndexOf(" " + _words[_at] + " ") < 0)
        {
            _at++;
        }

        return Words.Split(Words.Join(_words, start, _at));
    }

    private bool Next(string word)
    {
        bool found = _at < _end && _words[_at] == word;
        _at += found ? 1 : 0;
        return found;
    }

    private int Find(string lowerName)
    {
        for (int i = 0; i < _tariff.Fees.Length; i++)
        {
            if (Words.Lower(_tariff.Fees[i].Name) == lowerName)
            {
                return i + 1;
            }
        }

        return lowerName == "energy" ? 0 : -1;
    }

    private void Require(bool good)
    {
        if (!good)
        {
            throw Misread();
        }
    }

    private BadInputException Misread() => new("write " + (
        _role == FeeRole.Rider ? "0.03 per kWh, 0.04 per kWh in PERIOD or 3.62% of energy"
        : _role == FeeRole.Demand ? "9.59 per kW, and then any of: above 3 kW, up to 10 kW, in PERIOD, over 30 minutes"
        : _role == FeeRole.Tier ? "0.14 above 500 kWh, or 0.14 above 10 kWh per day"
        : _role == FeeRole.Minimum ? "28 per cycle or 0.33 per day"
        : "5.59 per cycle, day, kWh, delivered kWh, produced kWh or installed kW; or 1% of energy + OTHER FEE, production or bill"));
}

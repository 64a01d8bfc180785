using System.Collections;
using NetMeter.Core.Text;

namespace NetMeter.Core.Tariffs;

/// <summary>Reads the value of a tariff's <c>fee</c> line.</summary>
internal static class FeeParser
{
    private const string Forms = "write 5.59 per cycle, 0.002 per kWh, 1% of energy + OTHER FEE or 1% of production";

    public static Fee Parse(string name, string value, ArrayList earlier)
    {
        Words.Name(name, 24, " -_.&/()");
        if (Find(Words.Lower(name), earlier) >= 0)
        {
            throw new BadInputException("there is already a line named " + Words.Quote(name));
        }

        string[] words = Words.Split(value, ",$");
        int end = words.Length;
        if (end < 4 || words[end - 1] != "offset")
        {
            throw new BadInputException("end a fee with ', offset' or ', no offset', to say whether rollover credit may pay it");
        }

        bool offset = words[end - 2] != "no";
        end -= offset ? 1 : 2;
        if (end == 3 && words[1] == "per")
        {
            bool perKwh = Words.Choose(words[2], "cycle month kwh") == 2;
            long rateMicro = Numbers.Parse(words[0], 6, perKwh ? -100 : -100_000, perKwh ? 100 : 100_000);
            return new Fee(name, perKwh ? FeeKind.PerKwh : FeeKind.PerCycle, rateMicro, 0, offset);
        }

        int of = Words.IndexOf(words, "of");
        string percent = Words.Join(words, 0, of, "");
        if (of < 1 || of >= end - 1 || percent[percent.Length - 1] != '%')
        {
            throw new BadInputException(Forms);
        }

        long percentMicro = Numbers.Parse(Words.Clip(percent, percent.Length - 1), 6, -100, 100);
        string lines = Words.Join(words, of + 1, end);
        return lines == "production"
            ? new Fee(name, FeeKind.PercentOfProduction, percentMicro, 0, offset)
            : new Fee(name, FeeKind.PercentOfLines, percentMicro, ParseLines(lines, earlier), offset);
    }

    private static int ParseLines(string text, ArrayList earlier)
    {
        int lines = 0;
        foreach (string part in text.Split('+'))
        {
            string name = Words.Trim(part);
            int line = Find(name, earlier);
            lines |= line >= 0 ? 1 << line : throw new BadInputException(Words.Quote(name) + " is neither 'energy' nor an earlier fee");
        }

        return lines;
    }

    private static int Find(string lowerName, ArrayList fees)
    {
        for (int i = 0; i < fees.Count; i++)
        {
            if (Words.Lower(((Fee)fees[i]!).Name) == lowerName)
            {
                return i + 1;
            }
        }

        return lowerName == "energy" ? 0 : -1;
    }
}

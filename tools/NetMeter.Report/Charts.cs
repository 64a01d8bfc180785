using System.Globalization;
using System.Xml.Linq;
using NetMeter.Core.Billing;
using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace NetMeter.Report;

/// <summary>Mean power in one quarter-hour of a day, counted from 0.</summary>
internal sealed record Quarter(int At, double DeliveredKw, double ReceivedKw, double SolarKw, string Colour);

/// <summary>The pages' charts, as inline SVG. OxyPlot needs no native library or installed font for that. No user text goes in.</summary>
internal static class Charts
{
    private static readonly string[] MapColours = ["#08667a", "#6fc0c8", "#ffffff", "#f4a261", "#b5310d"];
    private static readonly OxyColor Ink = OxyColor.Parse("#1d2733");

    private const int HalfWidth = 540;
    private const int FullWidth = 1130;
    private const int MaxLabels = 13;
    private const int FewDays = 70;
    private const double HalfBar = 0.36;

    /// <summary>Delivered above the line and received below it, stacked by period.</summary>
    public static Html Energy(IReadOnlyList<Statement> statements, Palette palette)
    {
        PlotModel plot = ByCycle(statements, "#,0;#,0");
        for (int at = 0; at < statements.Count; at++)
        {
            Stack(plot, at, statements[at], palette, period => period.Wh[Flow.Delivered] / 1000.0);
            Stack(plot, at, statements[at], palette, period => period.Wh[Flow.Received] / -1000.0);
        }

        return ToSvg(plot, "energy", "Energy by period and month", HalfWidth, 270);
    }

    public static Html KwhBank(IReadOnlyList<Statement> statements, Palette palette)
    {
        PlotModel plot = ByCycle(statements, "#,0");
        for (int at = 0; at < statements.Count; at++)
        {
            double topKwh = Stack(plot, at, statements[at], palette, period => period.BankWh / 1000.0);
            AddBar(plot, at, topKwh, statements[at].PayoutWh / 1000.0, Palette.Grey);
        }

        return ToSvg(FromZero(plot), "kwh", "The Solar Bank in kWh", HalfWidth, 270);
    }

    public static Html DollarBank(IReadOnlyList<Statement> statements)
    {
        PlotModel plot = ByCycle(statements, "$#,0.##");
        for (int at = 0; at < statements.Count; at++)
        {
            AddBar(plot, at, 0, statements[at].BankCents / 100.0, Palette.Dollars);
        }

        return ToSvg(FromZero(plot), "dollars", "The Solar Bank in dollars", HalfWidth, 270);
    }

    /// <summary>A day's quarter-hours as bars of mean power, with solar production as a line.</summary>
    /// <param name="quarters">In order. Those that are missing stay blank.</param>
    /// <param name="hours">The day's length.</param>
    /// <param name="clockAt">The hour on the clock, so many hours into the day.</param>
    public static Html Day(IReadOnlyList<Quarter> quarters, double hours, Func<double, int> clockAt)
    {
        double[] marks = [.. Enumerable.Range(0, (int)hours).Where(hour => clockAt(hour) % 6 == 0).Select(hour => (4 * hour) - 0.5)];
        PlotModel plot = Bars("0.#' kW';0.#' kW';0", leastRange: 1, new MarkedAxis(marks)
        {
            Minimum = -0.5,
            Maximum = 4 * hours,
            LabelFormatter = at => FormattableString.Invariant($"{clockAt((at + 0.5) / 4):00}:00"),
        });
        var solar = new LineSeries { Color = OxyColor.Parse(Palette.Solar), StrokeThickness = 2 };
        foreach ((int index, Quarter quarter) in quarters.Index())
        {
            AddBar(plot, quarter.At, 0, quarter.DeliveredKw, quarter.Colour);
            AddBar(plot, quarter.At, 0, -quarter.ReceivedKw, quarter.Colour);
            if (index > 0 && quarters[index - 1].At != quarter.At - 1)
            {
                solar.Points.Add(DataPoint.Undefined);
            }

            solar.Points.Add(quarter.SolarKw > 0 ? new DataPoint(quarter.At, -quarter.SolarKw) : DataPoint.Undefined);
        }

        plot.Series.Add(solar);
        return ToSvg(plot, "day", "Power through the day", HalfWidth, 300);
    }

    public static Html Map(NetFlowMap map)
    {
        double[,] kw = map.MeanKw();

        // The scale ends short of the rarest peaks, which would wash every other hour out.
        double[] sizes = [.. kw.Cast<double>().Where(double.IsFinite).Select(Math.Abs).Order()];
        double limitKw = Math.Max(0.1, sizes.Length == 0 ? 0 : sizes[sizes.Length * 98 / 100]);
        PlotModel plot = NewPlot();
        plot.Axes.Add(new LinearColorAxis
        {
            Position = AxisPosition.Right,
            Minimum = -limitKw,
            Maximum = limitKw,
            Palette = OxyPalette.Interpolate(101, [.. MapColours.Select(OxyColor.Parse)]),
            InvalidNumberColor = OxyColor.Parse(Palette.Grey),
            TickStyle = TickStyle.None,
            StringFormat = "0.# kW",
            IntervalLength = 36,
            AxisTickToLabelDistance = 10,
        });
        plot.Axes.Add(DayAxis(map.FirstDay, map.DayCount));
        plot.Axes.Add(new LinearAxis
        {
            Position = AxisPosition.Left,
            Minimum = 0,
            Maximum = 24,
            MajorStep = 6,
            StartPosition = 1,
            EndPosition = 0,
            TickStyle = TickStyle.None,
            StringFormat = "00':00'",
        });
        plot.Series.Add(new HeatMapSeries
        {
            Data = kw,
            X1 = map.DayCount,
            Y1 = 24,
            CoordinateDefinition = HeatMapCoordinateDefinition.Edge,
            Interpolate = false,
        });
        foreach ((int fromDay, int toDay, double fromHour, double toHour) in map.PeakBoxes())
        {
            plot.Annotations.Add(new RectangleAnnotation
            {
                MinimumX = fromDay,
                MaximumX = toDay,
                MinimumY = fromHour,
                MaximumY = toHour,
                Fill = OxyColors.Undefined,
                Stroke = Ink,
                StrokeThickness = 0.8,
            });
        }

        return ToSvg(plot, "map", "Net flow by day and hour", FullWidth, 290);
    }

    private static PlotModel NewPlot() => new()
    {
        Culture = CultureInfo.InvariantCulture,
        DefaultFont = "Helvetica, Arial, sans-serif",
        TextColor = OxyColor.Parse("#566170"),
        PlotAreaBorderThickness = new OxyThickness(0),
    };

    private static PlotModel ByCycle(IReadOnlyList<Statement> statements, string valueFormat)
    {
        int step = (statements.Count + MaxLabels - 1) / MaxLabels;
        string Label(double at) => at < 0 || at >= statements.Count ? ""
            : statements.Count <= MaxLabels ? Figures.Month(statements[(int)at])[..3]
            : Figures.Month(statements[(int)at]);

        return Bars(valueFormat, leastRange: 5, new LinearAxis
        {
            Minimum = -0.6,
            Maximum = Math.Max(statements.Count, 4) - 0.4,
            MajorStep = step == 1 ? 1 : 2 * step,
            LabelFormatter = Label,
        });
    }

    private static PlotModel Bars(string valueFormat, double leastRange, Axis bottom)
    {
        PlotModel plot = NewPlot();

        // The margins have room for the larger type that report.css gives a phone.
        plot.PlotMargins = new OxyThickness(48, 2, 0, 20);
        bottom.Position = AxisPosition.Bottom;
        bottom.TickStyle = TickStyle.None;
        plot.Axes.Add(bottom);
        plot.Axes.Add(new LinearAxis
        {
            Position = AxisPosition.Left,
            TickStyle = TickStyle.None,
            MajorGridlineStyle = LineStyle.Solid,
            MajorGridlineColor = OxyColor.Parse("#e9ecf0"),
            MinimumRange = leastRange,
            MinimumPadding = 0.03,
            MaximumPadding = 0.03,
            IntervalLength = 30,
            StringFormat = valueFormat,
        });
        plot.Annotations.Add(new LineAnnotation { Type = LineAnnotationType.Horizontal, LineStyle = LineStyle.Solid, Color = Ink });
        return plot;
    }

    private static PlotModel FromZero(PlotModel plot)
    {
        plot.Axes[1].AbsoluteMinimum = 0;
        plot.Axes[1].Minimum = 0;
        return plot;
    }

    /// <summary>Returns where the stack ends.</summary>
    private static double Stack(PlotModel plot, int at, Statement statement, Palette palette, Func<PeriodLine, double> size)
    {
        double end = 0;
        foreach (PeriodLine period in statement.Periods)
        {
            AddBar(plot, at, end, size(period), palette.Of(period.Name));
            end += size(period);
        }

        return end;
    }

    private static void AddBar(PlotModel plot, int at, double from, double size, string colour)
    {
        if (plot.Series.Count == 0)
        {
            plot.Series.Add(new RectangleBarSeries { StrokeThickness = 0 });
        }

        if (size != 0)
        {
            ((RectangleBarSeries)plot.Series[0]).Items.Add(
                new RectangleBarItem(at - HalfBar, from, at + HalfBar, from + size) { Color = OxyColor.Parse(colour) });
        }
    }

    private static Html ToSvg(PlotModel plot, string name, string label, int width, int height)
    {
        // Each chart numbers its clip paths from 1, and ids are shared by the whole page.
        string text = SvgExporter.ExportToString(plot, width, height, isDocument: false).TrimStart('\uFEFF');
        var svg = XElement.Parse(text.Replace("\"clipPath", $"\"{name}", StringComparison.Ordinal)
            .Replace("#clipPath", $"#{name}", StringComparison.Ordinal));
        svg.SetAttributeValue("width", null);
        svg.SetAttributeValue("height", null);
        svg.SetAttributeValue("viewBox", $"0 0 {width} {height}");
        svg.SetAttributeValue("role", "img");
        svg.SetAttributeValue("aria-label", label);
        return Html.Trusted(svg.ToString(SaveOptions.DisableFormatting));
    }

    /// <summary>Days from the first, marked at each month's start, or at single days if there are few.</summary>
    private static MarkedAxis DayAxis(int firstDay, int count)
    {
        bool IsMarked(int day) => count <= FewDays ? day % ((count / 10) + 1) == 0 : Figures.Date(firstDay + day).Day == 1;
        return new MarkedAxis([.. Enumerable.Range(0, count).Where(IsMarked).Select(day => day + 0.5)])
        {
            Position = AxisPosition.Bottom,
            Minimum = 0,
            Maximum = count,
            TicklineColor = OxyColor.Parse(Palette.Grey),
            LabelFormatter = day => Figures.Date(firstDay + (int)day).ToString("MMM d", CultureInfo.InvariantCulture),
        };
    }

    private sealed class MarkedAxis(double[] marks) : LinearAxis
    {
        public override void GetTickValues(
            out IList<double> majorLabelValues, out IList<double> majorTickValues, out IList<double> minorTickValues)
        {
            majorLabelValues = majorTickValues = marks;
            minorTickValues = [];
        }
    }
}

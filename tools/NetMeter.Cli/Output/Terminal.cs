using Spectre.Console;

namespace NetMeter.Cli.Output;

/// <summary>Consoles that write no escape code to a pipe, to a dumb terminal, or under NO_COLOR.</summary>
internal static class Terminal
{
    /// <summary>A pipe has no width, and must not have its lines wrapped.</summary>
    private const int PipeWidth = 400;

    private const string ShowCursor = "\e[?25h";

    public static bool OutputIsStyled => IsStyled(Console.IsOutputRedirected);

    public static bool ErrorIsStyled => IsStyled(Console.IsErrorRedirected);

    public static IAnsiConsole Output() => Create(Console.Out, Console.IsOutputRedirected);

    public static IAnsiConsole Error() => Create(Console.Error, Console.IsErrorRedirected);

    /// <summary>Text from a board or the network must not be able to steer a terminal.</summary>
    public static string Printable(string text) => string.Concat(text.Select(c => char.IsControl(c) ? '?' : c));

    /// <summary>Runs work under a progress bar, which is cleared afterwards. The task's value goes from 0 to 1.</summary>
    public static T WithProgress<T>(IAnsiConsole console, string description, Func<ProgressTask, T> work)
    {
        void Restore(object? sender, ConsoleCancelEventArgs e) => console.Profile.Out.Writer.WriteLine(ShowCursor);
        Console.CancelKeyPress += Restore;
        try
        {
            return console.Progress().AutoClear(true)
                .Columns(
                    new ProgressBarColumn { Width = 16 },
                    new PercentageColumn(),
                    new TaskDescriptionColumn { Alignment = Justify.Left })
                .Start(context => work(context.AddTask(Markup.Escape(description), maxValue: 1)));
        }
        finally
        {
            Console.CancelKeyPress -= Restore;
        }
    }

    /// <summary>Moves a bar only by visible steps, since each move costs more than a tick of the firmware.</summary>
    public static Action<double> Follow(ProgressTask bar) => share =>
    {
        if (share - bar.Value >= 0.005)
        {
            bar.Value = share;
        }
    };

    private static bool IsStyled(bool isRedirected) => !isRedirected
        && string.IsNullOrEmpty(Environment.GetEnvironmentVariable("NO_COLOR"))
        && Environment.GetEnvironmentVariable("TERM") != "dumb";

    private static IAnsiConsole Create(TextWriter writer, bool isRedirected)
    {
        bool isStyled = IsStyled(isRedirected);
        IAnsiConsole console = AnsiConsole.Create(new AnsiConsoleSettings
        {
            Out = new AnsiConsoleOutput(writer),
            Ansi = isStyled ? AnsiSupport.Detect : AnsiSupport.No,
            ColorSystem = isStyled ? ColorSystemSupport.Detect : ColorSystemSupport.NoColors,
            Interactive = isStyled ? InteractionSupport.Yes : InteractionSupport.No,

            // The enrichers turn escape codes back on when they recognise a CI service.
            Enrichment = new ProfileEnrichment { UseDefaultEnrichers = false },
        });
        if (isRedirected || console.Profile.Width <= 0)
        {
            console.Profile.Width = PipeWidth;
        }

        return console;
    }
}

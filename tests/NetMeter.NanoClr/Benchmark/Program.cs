using System;

namespace NetMeter.NanoClr;

/// <summary>Measures the core on the nanoCLR against its budgets. docs/nanoframework.md gives the method and the figures.</summary>
internal static class Program
{
    private static bool s_overBudget;

    public static void Main()
    {
        try
        {
            TimeBenchmark.Run();
            HeapBenchmark.Run();
            Console.WriteLine(s_overBudget ? "end: over budget" : "end: ok");
        }
        catch (Exception e)
        {
            // The nanoCLR would end without a word.
            Console.WriteLine("end: " + e.GetType().Name + ", " + e.Message + "\n" + e.StackTrace);
        }
    }

    /// <summary>Prints a figure. A negative budget is none.</summary>
    public static void Report(string name, long value, string unit, long budget = -1)
    {
        bool over = budget >= 0 && value > budget;
        s_overBudget |= over;
        string verdict = budget < 0 ? "" : (over ? "  OVER the budget of " : "  at most ") + budget.ToString();
        Console.WriteLine(name.PadRight(44) + value.ToString().PadLeft(9) + " " + unit + verdict);
    }

    /// <summary>Stops a measurement whose subject did not happen.</summary>
    public static void Require(bool happened, string what)
    {
        if (!happened)
        {
            throw new InvalidOperationException("expected " + what);
        }
    }
}

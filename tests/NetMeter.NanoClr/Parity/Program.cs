using System;

namespace NetMeter.NanoClr;

/// <summary>Prints the scenario. The same source is built for the nanoCLR and for .NET 10, and tests/nanoclr.py compares the two.</summary>
internal static class Program
{
    public static void Main()
    {
        try
        {
            new Scenario(line => Console.WriteLine(line)).Run();
            Console.WriteLine("end: ok");
        }
        catch (Exception e)
        {
            // The nanoCLR would end without a word.
            Console.WriteLine("end: " + e.GetType().Name + ", " + e.Message + "\n" + e.StackTrace);
        }
    }
}

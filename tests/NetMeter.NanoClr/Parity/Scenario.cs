using System;

namespace NetMeter.NanoClr;

internal delegate void LineSink(string line);

/// <summary>
/// 35 days with two cycle closes, power cuts inside writes, a dark board, a broker outage and a cut cable. It writes out every payload,
/// some console reports, and the whole flash each week, so that two runtimes can be compared byte for byte.
/// </summary>
internal sealed class Scenario
{
    public const int Days = 35;
    private const int PieceBytes = 96;

    public readonly Rig Rig = new("");
    public int PowerCuts;
    private readonly LineSink _write;

    public Scenario(LineSink write)
    {
        _write = write;
        Rig.Broker.Sink = WriteBytes;
        Rig.Terminal.Sink = WriteBytes;
    }

    public void Run()
    {
        Rig.Boot();
        Rig.Settle();
        for (int day = 0; day < Days; day++)
        {
            Rig.Broker.Down = day >= 10 && day < 14;
            Rig.Home.Silent = day == 25;
            RunDay(day);
            if (day % 7 == 6)
            {
                WriteFlash();
            }
        }

        foreach (string report in "status,registers,bank,statement,statement open json,events".Split(','))
        {
            Rig.Type(report);
        }
    }

    private void RunDay(int day)
    {
        for (int quarter = 0; quarter < 96; quarter++)
        {
            // One cut a day, at a byte that moves from day to day, and one in the first close.
            if (quarter == day * 11 % 96 || (day == 2 && quarter == 95))
            {
                Rig.Files.BytesUntilCut = day * 53 % 400;
            }

            if (day == 20 && quarter == 50)
            {
                Rig.Pass(Rig.QuarterMs * 20);
                quarter += 20;
                Rig.Boot();
            }

            // The extra poll falls between two boundaries.
            int firstMs = 1000 * (60 + ((day + quarter) * 37 % 780));
            Step(quarter % 4 == 0 ? firstMs : 0);
            Step(Rig.QuarterMs - (quarter % 4 == 0 ? firstMs : 0));
        }
    }

    private void Step(long durationMs)
    {
        try
        {
            Rig.Run(durationMs, durationMs);
            return;
        }
        catch (PowerCutException)
        {
            PowerCuts++;
        }

        _write("power cut");
        Rig.Boot();
        Rig.Settle();
    }

    private void WriteFlash()
    {
        RamFiles files = Rig.Files;
        for (int file = 0; file < files.Count; file++)
        {
            _write("file " + files.Names[file] + " " + files.Lengths[file].ToString());
            WriteBytes(files.Names[file], files.Blocks[file], 0, files.Lengths[file]);
        }
    }

    /// <summary>In Base64 and in short lines, which any console carries unchanged.</summary>
    private void WriteBytes(string source, byte[] bytes, int offset, int count)
    {
        for (int at = 0; at < count; at += PieceBytes)
        {
            byte[] piece = new byte[count - at < PieceBytes ? count - at : PieceBytes];
            Array.Copy(bytes, offset + at, piece, 0, piece.Length);
            _write(source + (at == 0 ? " = " : " + ") + Convert.ToBase64String(piece, 0, piece.Length, Base64FormattingOptions.None));
        }
    }
}

namespace NetMeter.Intervals.Series;

/// <summary>
/// A list of whole numbers that only grows, at two or three bytes an item for times and energies, so that ten years of rows fit in a few
/// megabytes. A full page keeps its least item, the common divisor of the differences from it, and the quotients in the fewest bytes.
/// </summary>
internal sealed class PackedList
{
    private const int PageItems = 1024;
    private readonly List<Page> _pages = [];
    private readonly long[] _open = new long[PageItems];

    public int Count { get; private set; }

    public long this[int index]
    {
        get
        {
            ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)index, (uint)Count);
            (int page, int item) = Math.DivRem(index, PageItems);
            return page < _pages.Count ? _pages[page].Read(item) : _open[item];
        }
    }

    public void Add(long value)
    {
        _open[Count++ % PageItems] = value;
        if (Count % PageItems == 0)
        {
            _pages.Add(Page.Pack(_open));
        }
    }

    private readonly record struct Page(long Least, ulong Divisor, int Width, byte[] Bytes)
    {
        public static Page Pack(long[] items)
        {
            long least = items.Min();
            ulong divisor = 0;
            foreach (long item in items)
            {
                for (ulong rest = (ulong)(item - least); rest != 0;)
                {
                    (divisor, rest) = (rest, divisor % rest);
                }
            }

            divisor = Math.Max(divisor, 1);
            int width = (71 - (int)ulong.LeadingZeroCount((ulong)(items.Max() - least) / divisor)) / 8;
            byte[] bytes = new byte[width * items.Length];
            for (int i = 0; i < bytes.Length; i++)
            {
                bytes[i] = (byte)(((ulong)(items[i / width] - least) / divisor) >> (8 * (i % width)));
            }

            return new Page(least, divisor, width, bytes);
        }

        public long Read(int item)
        {
            ulong quotient = 0;
            for (int i = 0; i < Width; i++)
            {
                quotient |= (ulong)Bytes[(item * Width) + i] << (8 * i);
            }

            return Least + (long)(quotient * Divisor);
        }
    }
}

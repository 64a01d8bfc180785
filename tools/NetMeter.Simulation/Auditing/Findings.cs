namespace NetMeter.Simulation.Auditing;

/// <summary>What the auditor found in one run. One fault breaks many checks, so only the first few are kept.</summary>
internal sealed class Findings
{
    private const int Limit = 5;

    private readonly List<string> _lines = [];

    public IReadOnlyList<string> Lines => _lines;

    public void Add(string rule, string detail)
    {
        if (_lines.Count < Limit)
        {
            _lines.Add($"{rule}: {detail}");
        }
    }

    public void Expect(string rule, string subject, long expected, long actual)
    {
        if (actual != expected)
        {
            Add(rule, $"{subject} is {actual}, not {expected}");
        }
    }
}

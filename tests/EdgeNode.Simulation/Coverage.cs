namespace EdgeNode.Simulation;

/// <summary>Counts how often each kind of refusal and rescue happened. A story in which one never did has proved nothing about it.</summary>
internal sealed class Coverage
{
    /// <summary>What the nodes log for each.</summary>
    private static readonly Sign[] Signs =
    [
        new("refusals by a full mailbox", "must come again", "mailbox is full for mail from"),
        new("batches taken in part", "must come again", "were taken"),
        new("refusals to hold mail", "must come again", "no room to hold"),
        new("refusals of calls", "must come again", "waiting to run"),
        new("refusals by a carrier", "did not take mail", "no room to carry"),
    ];

    private readonly OrderedDictionary<string, int> _counts = [];

    public Coverage(World world)
    {
        Array.ForEach(Signs, sign => Add(sign.Name, 0));
        world.Logged += line =>
        {
            foreach (var sign in Signs.Where(sign => line.Contains(sign.Event) && line.Contains(sign.Cause)))
            {
                Add(sign.Name, 1);
            }
        };
    }

    public void Add(string what, int count) => _counts[what] = _counts.GetValueOrDefault(what) + count;

    public IEnumerable<string> Gaps() => _counts.Where(count => count.Value == 0).Select(count => $"The story had no {count.Key}.");

    public override string ToString() => string.Join(", ", _counts.Select(count => $"{count.Value} {count.Key}"));

    private sealed record Sign(string Name, string Event, string Cause);
}

namespace EdgeNode.Community.Log;

/// <summary>Where events come from, which decides how strictly they are judged.</summary>
internal enum Source
{
    /// <summary>
    /// A member's log. Its set must become ours, so an event is taken if its author ever had the right, even one that
    /// no longer counts.
    /// </summary>
    Member,

    /// <summary>Anyone else. Only events that count are taken, so a revoked key cannot fill the log.</summary>
    Outside,

    /// <summary>This node's own. They too must count.</summary>
    Local,
}

public sealed record Rejection(string? EventId, EdgeNodeException Reason);

/// <summary>
/// What became of a batch. An event that was already there, or is below the horizon, is in none of the figures.
/// </summary>
public sealed class Intake
{
    public List<LogEvent> Accepted { get; } = [];

    public List<Rejection> Rejected { get; } = [];

    /// <summary>How many wait for their author's join.</summary>
    public int Waiting { get; internal set; }

    /// <summary>The keys of the rejected events that were good, and found no room.</summary>
    internal List<UInt128> LeftOut { get; } = [];

    internal EdgeNodeException? FirstReason => Rejected.FirstOrDefault()?.Reason;

    internal void Reject(LogEvent entry, EdgeNodeException reason) => Rejected.Add(new Rejection(entry.Id, reason));
}

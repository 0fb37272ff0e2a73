namespace EdgeNode.Mesh.Topics;

/// <summary>The messages that match, from now until it is disposed. A reader that falls 1 MiB behind loses the oldest.</summary>
public sealed class Subscription : IDisposable
{
    public const int MostBytes = 1024 * 1024;

    private readonly LossyQueue<TopicMessage> _queue = new(MostBytes);
    private readonly IReadOnlyList<string> _patterns;
    private readonly Action<Subscription> _end;
    private long _dropped;

    internal Subscription(IReadOnlyList<string> patterns, Action<Subscription> end) => (_patterns, _end) = (patterns, end);

    /// <summary>How many were lost so far.</summary>
    public long Dropped => Interlocked.Read(ref _dropped);

    public ValueTask<TopicMessage> ReadAsync(CancellationToken cancel) => _queue.TakeAsync(cancel);

    public void Dispose() => _end(this);

    internal void Offer(TopicMessage message)
    {
        if (_patterns.Any(pattern => TopicName.Matches(pattern, message.Topic)))
        {
            Interlocked.Add(ref _dropped, _queue.Add(message, message.Size));
        }
    }
}

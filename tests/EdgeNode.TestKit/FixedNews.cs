using System.Collections.Concurrent;
using EdgeNode.Core.Keys;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;

namespace EdgeNode.TestKit;

/// <summary>Membership news that comes at once, except from the peers that the test delays.</summary>
public sealed class FixedNews : IMembershipNews
{
    private readonly ConcurrentDictionary<NodeId, TaskCompletionSource> _delayed = new();
    private int _asked;

    /// <summary>Whether anything has asked for news that was still delayed.</summary>
    public bool IsAwaited => Volatile.Read(ref _asked) > 0;

    public void Delay(NodeId peer) => _delayed[peer] = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);

    public void Bring(NodeId peer) => _delayed[peer].SetResult();

    public Task HeardOn(Link link)
    {
        if (!_delayed.TryGetValue(link.Peer, out var news))
        {
            return Task.CompletedTask;
        }

        Interlocked.Increment(ref _asked);
        return news.Task;
    }
}

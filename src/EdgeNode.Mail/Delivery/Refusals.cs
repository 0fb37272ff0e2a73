using System.Collections.Concurrent;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Lifetime;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Mail.Delivery;

/// <summary>Remembers whose parcels this node has refused, and asks for them again when it may take them.</summary>
internal sealed class Refusals(NodeId self, Routes routes, LinkManager links, TaskGroup tasks)
{
    private readonly ConcurrentDictionary<NodeId, bool> _refused = new();
    private long _timesFreed;

    /// <summary>Read it before taking parcels, and give it to <see cref="Note"/>.</summary>
    public long TimesFreed => Interlocked.Read(ref _timesFreed);

    public void Note(NodeId peer, long timesFreedBefore)
    {
        _refused[peer] = true;

        // Room that was made meanwhile did not find this peer among the refused.
        if (TimesFreed != timesFreedBefore)
        {
            AskAgain(peer);
        }
    }

    /// <summary>Call it when room was made, or the members have changed.</summary>
    public void AskAllAgain()
    {
        Interlocked.Increment(ref _timesFreed);
        routes.Appeared(self);
        foreach (var peer in _refused.Keys.Order())
        {
            AskAgain(peer);
        }
    }

    public void AskAgain(Link link) =>
        tasks.Run("Asking for refused mail", stop => link.SendAsync(Operations.Ready, default, stop).AsTask());

    private void AskAgain(NodeId peer)
    {
        if (_refused.TryRemove(peer, out _) && links.Find(peer) is { } link)
        {
            AskAgain(link);
        }
    }
}

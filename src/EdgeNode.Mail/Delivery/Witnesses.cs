using EdgeNode.Core;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Lifetime;
using EdgeNode.Core.Storage;
using EdgeNode.Mail.Storage;
using EdgeNode.Mail.Wire;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Mail.Delivery;

/// <summary>
/// A card that was put back from an image cannot tell by itself. So after each start the node asks every member that it
/// meets for the last <see cref="Mark"/> that it gave there, and takes a new epoch if its store does not know that
/// mark.
/// </summary>
internal sealed class Witnesses(
    NodeId self,
    Store store,
    Marks marks,
    IMembership membership,
    LinkManager links,
    TaskGroup tasks,
    TimeProvider time) : IPart
{
    /// <summary>
    /// How long queued calls wait for members that have not answered: after the start, and again after the first link.
    /// </summary>
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(3);

    private readonly HashSet<NodeId> _heard = [];
    private readonly HashSet<NodeId> _asked = [];
    private long _since = time.GetTimestamp();
    private long _lastAsked;
    private int _unanswered;
    private bool _hasLinked;

    /// <summary>Whether a member may be about to show that a queued call has run already.</summary>
    public bool AreAwaited
    {
        get
        {
            lock (_heard)
            {
                if (_unanswered > 0 && time.GetElapsedTime(_lastAsked) < Patience)
                {
                    return true;
                }

                return time.GetElapsedTime(_since) < Patience
                    && membership.Members.Any(member => member != self && !_heard.Contains(member));
            }
        }
    }

    /// <summary>It asks as a link comes up, before any mail on it can replace the mark that the peer has.</summary>
    public void Attach() =>
        links.LinkUp += link => tasks.Run("Asking a member for this node's mark", stop => AskAsync(link, stop));

    private async Task AskAsync(Link link, CancellationToken stop)
    {
        if (!Begin(link.Peer))
        {
            return;
        }

        var heard = false;
        try
        {
            // A node without lanes is of release 0.1.0, and keeps no marks.
            if (link.Record.Features.HasFlag(NodeFeatures.Lanes))
            {
                await JudgeAsync(await link.AskAsync(Operations.Mark, default, time, stop));
            }

            heard = true;
        }
        catch (EdgeNodeException e) when (e.Code == ErrorCodes.Unauthorized)
        {
            // It does not know this node as a member yet, so it has had no mail from it.
            heard = true;
        }
        finally
        {
            lock (_heard)
            {
                _unanswered--;
                if (heard)
                {
                    _heard.Add(link.Peer);
                }
            }
        }
    }

    private bool Begin(NodeId peer)
    {
        lock (_heard)
        {
            if (_heard.Contains(peer))
            {
                return false;
            }

            _unanswered++;

            // A member that links again and again, and never answers, must not keep calls waiting.
            if (_asked.Add(peer))
            {
                _lastAsked = time.GetTimestamp();
            }

            if (!_hasLinked)
            {
                _hasLinked = true;
                _since = _lastAsked;
            }

            return true;
        }
    }

    private async Task JudgeAsync(ReadOnlyMemory<byte> signed)
    {
        if (!signed.IsEmpty && marks.WasLost(Mark.Verify(signed)))
        {
            await store.RenewEpochAsync();
        }
    }
}

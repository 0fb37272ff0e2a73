using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Keys;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Mail.Delivery;

/// <summary>
/// A node that was off or cut off may meet a stolen device before it meets anybody who knows of the revocation. So for a moment after its
/// start, and after its first link, it runs nothing that came by mail until it has had the other members' news.
/// </summary>
internal sealed class Waking(Mailbox mailbox, IMembership membership, IMembershipNews? news, LinkManager links, Connector connector)
{
    /// <summary>How long a member that has no link is waited for. One that has is waited for as long as <see cref="NewsFirst.Patience"/>.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(3);

    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(50);

    private readonly Lock _lock = new();
    private readonly HashSet<Link> _linked = [];
    private long _since = mailbox.Time.GetTimestamp();
    private int _hasDialled;

    public void NoteUp(Link link)
    {
        lock (_lock)
        {
            _linked.RemoveWhere(other => other.Closed.IsCancellationRequested);
            if (_linked.Count == 0)
            {
                Interlocked.Exchange(ref _since, mailbox.Time.GetTimestamp());
                Volatile.Write(ref _hasDialled, 0);
            }

            _linked.Add(link);
        }
    }

    /// <summary>Returns at once unless the node has just woken, and in time however often a peer comes and goes.</summary>
    public async Task WaitAsync(NodeId sender, CancellationToken stop)
    {
        var began = mailbox.Time.GetTimestamp();
        while (IsAwaitingNews(sender) && mailbox.Time.GetElapsedTime(began) < NewsFirst.Patience)
        {
            DialAdministrators(stop);
            await Task.Delay(Pause, mailbox.Time, stop);
        }
    }

    /// <summary>The sender would not tell of its own revocation, so its news is not waited for.</summary>
    private bool IsAwaitingNews(NodeId sender)
    {
        var self = mailbox.Identity.Id;
        var awake = mailbox.Time.GetElapsedTime(Interlocked.Read(ref _since));
        if (news is null || sender == self || awake >= NewsFirst.Patience || mailbox.IsBarred(sender))
        {
            return false;
        }

        foreach (var member in membership.Members)
        {
            if (member == self || member == sender)
            {
                continue;
            }

            var isAwaited = links.Find(member) is { } link ? !news.HeardOn(link).IsCompleted : awake < Patience;
            if (isAwaited)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>After a long outage the next redial may be a minute away.</summary>
    private void DialAdministrators(CancellationToken stop)
    {
        if (Interlocked.Exchange(ref _hasDialled, 1) == 1)
        {
            return;
        }

        foreach (var member in membership.Members)
        {
            if (member != mailbox.Identity.Id && membership.IsAdministrator(member) && links.Find(member) is null)
            {
                DialAsync(member, stop).Detach(mailbox.Log, "Dialling an administrator");
            }
        }
    }

    private async Task DialAsync(NodeId administrator, CancellationToken stop)
    {
        try
        {
            await connector.ReachAsync(administrator, stop);
        }
        catch (EdgeNodeException)
        {
            // It is off.
        }
    }
}

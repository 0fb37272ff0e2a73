using EdgeNode.Core;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Lifetime;
using EdgeNode.Mail.Storage;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Mail.Delivery;

/// <summary>
/// A node that was off or cut off may meet a stolen device before it meets anybody who knows of the revocation. So for
/// a moment after its start, and after its first link, it runs nothing that came by mail until it has had the other
/// members' news.
/// </summary>
internal sealed class Waking(
    Boxes boxes,
    MailMembers members,
    IMembership membership,
    IMembershipNews? news,
    LinkManager links,
    Connector connector,
    TaskGroup tasks,
    TimeProvider time) : IPart
{
    /// <summary>
    /// How long a member that has no link is waited for. One that has is waited for as long as
    /// <see cref="NewsFirst.Patience"/>.
    /// </summary>
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(3);

    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(50);

    private readonly Lock _lock = new();
    private readonly HashSet<Link> _linked = [];
    private long _since = time.GetTimestamp();
    private int _hasDialled;

    public void Attach()
    {
        boxes.AwaitNews = WaitAsync;
        links.LinkUp += NoteUp;
    }

    /// <summary>
    /// Returns at once unless the node has just woken, and in time however often a peer comes and goes.
    /// </summary>
    public async Task WaitAsync(NodeId sender, CancellationToken stop)
    {
        var began = time.GetTimestamp();
        while (IsAwaitingNews(sender) && time.GetElapsedTime(began) < NewsFirst.Patience)
        {
            DialAdministrators();
            await Task.Delay(Pause, time, stop);
        }
    }

    private void NoteUp(Link link)
    {
        lock (_lock)
        {
            _linked.RemoveWhere(other => other.Closed.IsCancellationRequested);
            if (_linked.Count == 0)
            {
                Interlocked.Exchange(ref _since, time.GetTimestamp());
                Volatile.Write(ref _hasDialled, 0);
            }

            _linked.Add(link);
        }
    }

    /// <summary>The sender would not tell of its own revocation, so its news is not waited for.</summary>
    private bool IsAwaitingNews(NodeId sender)
    {
        var self = members.Self;
        var awake = time.GetElapsedTime(Interlocked.Read(ref _since));
        if (news is null || sender == self || awake >= NewsFirst.Patience || members.IsBarred(sender))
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
    private void DialAdministrators()
    {
        if (Interlocked.Exchange(ref _hasDialled, 1) == 1)
        {
            return;
        }

        foreach (var member in membership.Members)
        {
            if (member != members.Self && membership.IsAdministrator(member) && links.Find(member) is null)
            {
                tasks.Run("Dialling an administrator", stop => DialAsync(member, stop));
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

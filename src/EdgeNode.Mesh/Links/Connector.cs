using EdgeNode.Mesh.Peers;
using EdgeNode.Mesh.Transport;

namespace EdgeNode.Mesh.Links;

/// <summary>Opens links when they are asked for. Callers that want the same member share one attempt.</summary>
public sealed class Connector(LocalNode local, LinkManager links, PeerTable peers, IDialer dialer, MeshSettings settings, TimeProvider time)
{
    private static readonly TimeSpan HeadStart = TimeSpan.FromMilliseconds(150);
    private static readonly TimeSpan AdmissionTime = TimeSpan.FromSeconds(10);

    private readonly Dictionary<NodeId, Task<Link>> _reaching = [];
    private readonly PathRace _race = new(local, links, time);

    /// <summary>Further ways to a member, for when no address answers.</summary>
    internal Func<NodeId, IEnumerable<Candidate>> Detours { get; set; } = _ => [];

    /// <summary>The link to a member, made now if need be, even when that pushes the least used link out of the budget.</summary>
    /// <exception cref="EdgeNodeException">With the code <c>partition</c> and what was tried.</exception>
    public Task<Link> ReachAsync(NodeId member, CancellationToken cancel) =>
        links.Find(member) is { } link ? Task.FromResult(link) : ShareAsync(member, cancel);

    /// <summary>
    /// A new link to whichever node is at an address that the operator gave. Close it when done, unless it has become the link to a member.
    /// </summary>
    public Task<Link> DialAsync(Uri url, NodeId? expected, CancellationToken cancel) =>
        RaceAsync([Direct(url, trusted: true)], expected, url.Text(), cancel);

    /// <summary>A new link to a node in the peer table, which may be a stranger, at any of its addresses.</summary>
    public Task<Link> DialAsync(NodeId node, CancellationToken cancel) => RaceAsync([.. Addresses(node)], node, peers.NameOf(node), cancel);

    /// <summary>A new link by any address that might be a better path than the present one, which it replaces once it is admitted.</summary>
    internal Task<Link> ImproveAsync(Link link, CancellationToken cancel) => RaceAsync(
        [
            .. Addresses(link.Peer).Where(way => link.Path == LinkPath.Relay || (way.Url != link.Url && way.Url!.Literal() is { } address
                && !address.Equals(link.Remote) && (link.Path == LinkPath.Overlay || DialPolicy.IsPrivate(address)))),
        ],
        link.Peer, link.Record.Name, cancel);

    internal async Task<Link> RaceAsync(IReadOnlyList<Candidate> candidates, NodeId? expected, string name, CancellationToken cancel)
    {
        try
        {
            return await _race.RunAsync(candidates, expected, cancel);
        }
        catch (IOException e)
        {
            throw EdgeNodeException.Unreachable($"Cannot reach {(e.Message.StartsWith($"{name}: ", StringComparison.Ordinal) ? null : $"{name}: ")}{e.Message}.");
        }
    }

    internal Candidate Direct(Uri url, bool trusted) => new(url.Text(), url, HeadStart, cancel => dialer.DialAsync(url, trusted, cancel));

    private IEnumerable<Candidate> Addresses(NodeId node) => peers.Describe(node).Urls.Select(url => Direct(url, settings.Seeds.Contains(url)));

    private async Task<Link> ShareAsync(NodeId member, CancellationToken cancel)
    {
        var mine = new TaskCompletionSource<Link>(TaskCreationOptions.RunContinuationsAsynchronously);
        Task<Link> shared;
        lock (_reaching)
        {
            // An attempt that the peer's own call answered goes on dialling for a while, and the link that it gave may be gone by now.
            shared = _reaching[member] = _reaching.GetValueOrDefault(member) is { IsCompleted: false } running ? running : mine.Task;
        }

        if (shared == mine.Task)
        {
            _ = AttemptAsync(member, mine);
        }

        return await shared.WaitAsync(cancel);
    }

    /// <summary>Ends as soon as there is a link, whichever end dialled it.</summary>
    private async Task AttemptAsync(NodeId member, TaskCompletionSource<Link> result)
    {
        void OnLinkUp(Link link) => _ = link.Peer == member && result.TrySetResult(link);
        links.LinkUp += OnLinkUp;
        try
        {
            // A guest link that is already there, such as the one that has just paired the two, is about to be admitted.
            var link = links.Find(member) ?? links.Guests.FirstOrDefault(guest => guest.Peer == member && time.GetElapsedTime(guest.Opened) < AdmissionTime)
                ?? await RaceAsync([.. Addresses(member), .. Detours(member)], member, peers.NameOf(member), CancellationToken.None);
            using var deadline = new Deadline(AdmissionTime, time, link.Closed);
            if (links.Find(member) is null)
            {
                await ((Task)result.Task).WaitAsync(deadline.Token)
                    .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
            }

            result.TrySetResult(links.Find(member) ?? throw EdgeNodeException.Unreachable(
                $"{peers.NameOf(member)} answers, but {(link.CloseReason is { } reason ? $"the link closed ({reason})" : "does not count this node as a member")}."));
        }
        catch (Exception e)
        {
            result.TrySetException(e);
        }
        finally
        {
            links.LinkUp -= OnLinkUp;
            lock (_reaching)
            {
                _ = _reaching.GetValueOrDefault(member) == result.Task && _reaching.Remove(member);
            }
        }
    }
}

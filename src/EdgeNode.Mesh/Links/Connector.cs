using EdgeNode.Mesh.Peers;
using EdgeNode.Mesh.Transport;

namespace EdgeNode.Mesh.Links;

/// <summary>Opens links when they are asked for. Callers that want the same member share one attempt.</summary>
public sealed partial class Connector
{
    private static readonly TimeSpan HeadStart = TimeSpan.FromMilliseconds(150);
    private static readonly TimeSpan AdmissionTime = TimeSpan.FromSeconds(10);

    private readonly Dictionary<NodeId, Task<Link>> _reaching = [];
    private readonly PathRace _race;
    private readonly LinkManager _links;
    private readonly PeerTable _peers;
    private readonly IDialer _dialer;
    private readonly Current<MeshSettings> _settings;
    private readonly TimeProvider _time;

    internal Connector(
        LocalNode local, LinkManager links, PeerTable peers, IDialer dialer, Current<MeshSettings> settings,
        TimeProvider time)
    {
        _links = links;
        _peers = peers;
        _dialer = dialer;
        _settings = settings;
        _time = time;
        _race = new PathRace(local, links, time);
    }

    /// <summary>Further ways to a member, for when no address answers.</summary>
    internal Func<NodeId, IEnumerable<Candidate>> Detours { get; set; } = _ => [];

    /// <summary>The link to a member, made now if need be, even when that pushes the least used link out of the budget.</summary>
    /// <exception cref="EdgeNodeException">With the code <c>partition</c> and what was tried.</exception>
    public Task<Link> ReachAsync(NodeId member, CancellationToken cancel) =>
        _links.Find(member) is { } link ? Task.FromResult(link) : ShareAsync(member, cancel);

    /// <summary>
    /// A new link to whichever node is at an address that the operator gave. Close it when done, unless it has become the link to a member.
    /// </summary>
    public Task<Link> DialAsync(Uri url, NodeId? expected, CancellationToken cancel) =>
        RaceAsync([Direct(url, trusted: true)], expected, url.Text(), cancel);

    /// <summary>A new link to a node in the peer table, which may be a stranger, at any of its addresses.</summary>
    public Task<Link> DialAsync(NodeId node, CancellationToken cancel) =>
        RaceAsync([.. Addresses(node)], node, _peers.NameOf(node), cancel);

    /// <summary>A new link by any address that might be a better path than the present one, which it replaces once it is admitted.</summary>
    internal Task<Link> ImproveAsync(Link link, CancellationToken cancel) => RaceAsync(
        [
            .. Addresses(link.Peer).Where(way => link.Path == LinkPath.Relay || (way.Url != link.Url && way.Url!.Literal() is { } address
                && !address.Equals(link.Remote) && (link.Path == LinkPath.Overlay || DialPolicy.IsPrivate(address)))),
        ],
        link.Peer, link.Record.Name, cancel);

    internal Task<Link> RaceAsync(
        IReadOnlyList<Candidate> candidates, NodeId? expected, string name, CancellationToken cancel) =>
        _race.RunAsync(candidates, expected, name, cancel);

    internal Candidate Direct(Uri url, bool trusted) =>
        new(url.Text(), url, HeadStart, cancel => _dialer.DialAsync(url, trusted, cancel));

    private IEnumerable<Candidate> Addresses(NodeId node) =>
        _peers.Describe(node).Urls.Select(url => Direct(url, _settings.Value.Seeds.Contains(url)));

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
            _links.Tasks.Add("Reaching a member", AttemptAsync(member, mine));
        }

        return await shared.WaitAsync(cancel);
    }

    /// <summary>Ends as soon as there is a link, whichever end dialled it.</summary>
    private async Task AttemptAsync(NodeId member, TaskCompletionSource<Link> result)
    {
        void OnLinkUp(Link link)
        {
            if (link.Peer == member)
            {
                result.TrySetResult(link);
            }
        }

        _links.LinkUp += OnLinkUp;
        try
        {
            var link = _links.Find(member) ?? NewGuest(member) ?? await DialEveryWayAsync(member);
            using var deadline = new Deadline(AdmissionTime, _time, link.Closed);
            if (_links.Find(member) is null)
            {
                await ((Task)result.Task).WaitAsync(deadline.Token).ConfigureAwait(
                    ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
            }

            result.TrySetResult(_links.Find(member) ?? throw NotAdmitted(link));
        }
        catch (OperationCanceledException)
        {
            var stopping = $"Cannot reach {_peers.NameOf(member)}: this node is stopping.";
            result.TrySetException(EdgeNodeException.Unreachable(stopping));
        }
        catch (Exception e)
        {
            result.TrySetException(e);
        }
        finally
        {
            _links.LinkUp -= OnLinkUp;
            lock (_reaching)
            {
                if (_reaching.GetValueOrDefault(member) == result.Task)
                {
                    _reaching.Remove(member);
                }
            }
        }
    }

    /// <summary>A guest link that is about to be admitted, such as the one that has just paired the two.</summary>
    private Link? NewGuest(NodeId member) => _links.Guests.FirstOrDefault(
        guest => guest.Peer == member && _time.GetElapsedTime(guest.Opened) < AdmissionTime);

    private Task<Link> DialEveryWayAsync(NodeId member) =>
        RaceAsync([.. Addresses(member), .. Detours(member)], member, _peers.NameOf(member), _links.Tasks.Stopping);

    private EdgeNodeException NotAdmitted(Link link)
    {
        var why = link.CloseReason is { } reason
            ? $"the link closed ({reason})"
            : "does not count this node as a member";
        return EdgeNodeException.Unreachable($"{_peers.NameOf(link.Peer)} answers, but {why}.");
    }
}

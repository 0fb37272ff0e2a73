using System.Collections.Concurrent;
using EdgeNode.Core.Health;
using EdgeNode.Mesh.Peers;
using EdgeNode.Mesh.Transport;
using Microsoft.Extensions.Hosting;

namespace EdgeNode.Mesh.Links;

/// <summary>
/// Holds the node's links: one to each member, within the budget, and the guests that <see cref="LinkAdmission"/> has yet to decide on.
/// Event handlers must be quick and not throw.
/// </summary>
public sealed partial class LinkManager : IPart, IHostedService
{
    private readonly Lock _lock = new();
    private readonly ConcurrentDictionary<NodeId, Link> _members = new();
    private readonly ConcurrentDictionary<Link, Signal> _guests = new();
    private readonly Waiting<IPipe> _handshakes = new(64, pipe => pipe.Dispose());
    private readonly LinkAdmission _admission;
    private readonly Counter _failed;
    private readonly LocalNode _local;
    private readonly Current<MeshSettings> _settings;
    private readonly LinkContext _context;
    private readonly LinkUpkeep _upkeep;
    private readonly CloneWatch _clones;
    private readonly Metrics _metrics;
    private volatile bool _stopped;

    internal LinkManager(
        LocalNode local, Current<MeshSettings> settings, LinkContext context, LinkUpkeep upkeep, CloneWatch clones,
        Metrics metrics)
    {
        _local = local;
        _settings = settings;
        _context = context;
        _upkeep = upkeep;
        _clones = clones;
        _metrics = metrics;
        _admission = new LinkAdmission(this, local.Id, context, upkeep, clones);
        _failed = metrics.Counter(
            "link_handshakes_failed_total", "Incoming connections that did not finish the handshake.");
    }

    /// <summary>Any link, to a stranger too, has finished its handshake.</summary>
    public event Action<Link>? LinkOpened;

    /// <summary>
    /// A link has become the link to a member. The peer's first frames may arrive a moment earlier, and so may <see cref="LinkDown"/>
    /// for a link that breaks at once.
    /// </summary>
    public event Action<Link>? LinkUp;

    public event Action<Link>? LinkDown;

    /// <summary>The links to members.</summary>
    public IReadOnlyList<Link> Links => [.. _members.Select(pair => pair.Value).OrderBy(link => link.Peer)];

    public int Count => _members.Count;

    /// <summary>Links that are not, or not yet, links to members.</summary>
    public IReadOnlyList<Link> Guests => [.. _guests.Keys.OrderBy(link => link.Peer)];

    internal TaskGroup Tasks => _context.Tasks;

    public Link? Find(NodeId member) => _members.GetValueOrDefault(member);

    /// <summary>Answers a caller, and completes when its link has ended.</summary>
    /// <param name="greeted">Runs when the handshake has succeeded.</param>
    public Task AcceptAsync(IPipe pipe, Action? greeted = null)
    {
        var answering = AnswerAsync(pipe, greeted);
        Tasks.Add("A caller's link", answering);
        return answering;
    }

    public void Attach()
    {
        _metrics.Gauge("links", "Links to members.", () => _members.Count);
        _context.Router.OnRequest(LinkAdmission.Admit, Access.Anyone, _admission.DecideAsync);
        _context.Membership.Changed += Review;
        _local.LostAddress += CheckLinks;
        _settings.OnChange((before, now) => now.MaxLinks < before.MaxLinks, CloseLinksOverBudget);
    }

    public Task StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    /// <summary>Says goodbye on every link, and waits until links, handlers and dials have all ended.</summary>
    public Task StopAsync(CancellationToken cancellationToken)
    {
        _stopped = true;
        Review();
        return Tasks.StopAsync(cancellationToken);
    }

    /// <summary>Takes on a link that this node dialled.</summary>
    internal Link Adopt(IPipe pipe, Session session, Uri? url)
    {
        var link = new Link(pipe, session, _context) { Url = url };
        Tasks.Add("A link", RunAsync(link));
        return link;
    }

    internal bool IsGuest(Link link) => _guests.ContainsKey(link);

    /// <summary>Waits until the condition holds or the link is a guest no more.</summary>
    internal async Task UntilAsync(Link link, Func<bool> condition, CancellationToken cancel)
    {
        while (_guests.TryGetValue(link, out var changed) && !condition())
        {
            await changed.WaitAsync(cancel);
        }
    }

    /// <summary>Makes a guest the link to its member. False when it has closed, or when <paramref name="unchanged"/>, asked under the lock, says no.</summary>
    internal bool Activate(Link link, Func<bool>? unchanged = null)
    {
        Link? old, evicted;
        Signal? guest;
        lock (_lock)
        {
            if (unchanged?.Invoke() == false || !_guests.TryRemove(link, out guest))
            {
                return false;
            }

            old = Find(link.Peer);
            evicted = old is null && Count >= _settings.Value.MaxLinks ? LeastUsed(Links) : null;
            _members[link.Peer] = link;
        }

        guest.Set();
        evicted?.Close("link budget");
        if (old is not null)
        {
            old.Close("replaced");
            LinkDown?.Invoke(old);
        }

        _context.Log.LogInformation("Linked to {Name}", link.Record.Name);
        Tasks.Add("A link's upkeep", _upkeep.KeepAsync(link));
        LinkUp?.Invoke(link);
        Review(link);
        return true;
    }

    private static Link? LeastUsed(IEnumerable<Link> links) =>
        links.MinBy(link => (!link.Exchanges.IsIdle, link.LastUsed));

    private async Task AnswerAsync(IPipe pipe, Action? greeted)
    {
        Session session;
        try
        {
            using var deadline = new Deadline(Handshake.Time, _context.Time, Tasks.Stopping);
            using var place = _handshakes.Add(pipe, pipe.Remote);
            session = await Handshake.AcceptAsync(pipe, _local.Identity.Agreement, _local.Hello, deadline.Token);
        }
        catch (Exception e)
            when (e is IOException or InvalidDataException or OperationCanceledException or ObjectDisposedException)
        {
            _failed.Add();
            pipe.Dispose();
            return;
        }

        greeted?.Invoke();
        await RunAsync(new Link(pipe, session, _context));
    }

    private async Task RunAsync(Link link)
    {
        if (link.Peer == _local.Id || _stopped)
        {
            if (!_stopped && link.Hello.Instance != _local.Instance)
            {
                _clones.FoundOwnTwin();
            }

            link.Close(_stopped ? "stopping" : "same key");
            await link.RunAsync();
            return;
        }

        _guests[link] = new Signal();

        // Never unregistered: the peer may hang up on a goodbye, and so end this method, before the closing thread cancels the token.
        link.Closed.Register(() => Remove(link));
        LinkOpened?.Invoke(link);
        Tasks.Add("Admitting a link", _admission.HostAsync(link));

        // A stop that began a moment ago has not seen this guest.
        Review(link);
        await link.RunAsync();
    }

    private void CheckLinks()
    {
        foreach (var link in Links)
        {
            Tasks.Add("Checking a link", _upkeep.CheckAsync(link));
        }
    }

    private void CloseLinksOverBudget()
    {
        List<Link> kept = [.. Links];
        while (kept.Count > _settings.Value.MaxLinks && LeastUsed(kept) is { } evicted)
        {
            kept.Remove(evicted);
            evicted.Close("link budget");
        }
    }

    private void Remove(Link link)
    {
        bool wasMember;
        lock (_lock)
        {
            _guests.TryRemove(link, out _);
            wasMember = _members.TryRemove(KeyValuePair.Create(link.Peer, link));
        }

        if (link.PeerSaid == LinkAdmission.Clone && link.Relation != Relation.Stranger)
        {
            _clones.FoundOwnTwin();
        }

        if (wasMember)
        {
            _context.Log.LogInformation("The link to {Name} closed: {Reason}", link.Record.Name, link.CloseReason);
            LinkDown?.Invoke(link);
        }
    }

    private void Review()
    {
        foreach (var link in Links.Concat(Guests))
        {
            _guests.GetValueOrDefault(link)?.Set();
            Review(link);
        }
    }

    private void Review(Link link)
    {
        if (_stopped || (link.Relation == Relation.Stranger && Find(link.Peer) == link))
        {
            link.Close(_stopped ? "stopping" : "not a member");
        }
    }
}

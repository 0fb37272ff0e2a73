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
public sealed class LinkManager : IHostedService
{
    private readonly Lock _lock = new();
    private readonly ConcurrentDictionary<NodeId, Link> _members = new();
    private readonly ConcurrentDictionary<Link, Signal> _guests = new();
    private readonly Waiting<IPipe> _handshakes = new(64, pipe => pipe.Dispose());
    private readonly LocalNode _local;
    private readonly MeshSettings _settings;
    private readonly LinkContext _context;
    private readonly LinkUpkeep _upkeep;
    private readonly CloneWatch _clones;
    private readonly LinkAdmission _admission;
    private readonly Counter _failed;
    private volatile bool _stopped;

    public LinkManager(LocalNode local, MeshSettings settings, LinkContext context, LinkUpkeep upkeep, CloneWatch clones, Metrics metrics)
    {
        (_local, _settings, _context, _upkeep, _clones) = (local, settings, context, upkeep, clones);
        _failed = metrics.Counter("link_handshakes_failed_total", "Incoming connections that did not finish the handshake.");
        metrics.Gauge("links", "Links to members.", () => _members.Count);
        _admission = new LinkAdmission(this, local.Id, context, upkeep, clones);
        context.Router.OnRequest(LinkAdmission.Admit, Access.Anyone, _admission.DecideAsync);
        context.Membership.Changed += Review;
        local.LostAddress += () => Links.ToList().ForEach(link => upkeep.CheckAsync(link).Detach(context.Log, "Checking a link"));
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

    public Link? Find(NodeId member) => _members.GetValueOrDefault(member);

    /// <summary>Answers a caller, and completes when its link has ended.</summary>
    /// <param name="greeted">Runs when the handshake has succeeded.</param>
    public async Task AcceptAsync(IPipe pipe, Action? greeted = null)
    {
        Session session;
        try
        {
            using var deadline = new Deadline(Handshake.Time, _context.Time);
            using var place = _handshakes.Add(pipe, pipe.Remote);
            session = await Handshake.AcceptAsync(pipe, _local.Identity.Agreement, _local.Hello, deadline.Token);
        }
        catch (Exception e) when (e is IOException or InvalidDataException or OperationCanceledException or ObjectDisposedException)
        {
            _failed.Add();
            pipe.Dispose();
            return;
        }

        greeted?.Invoke();
        await RunAsync(new Link(pipe, session, _context));
    }

    public Task StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StopAsync(CancellationToken cancellationToken)
    {
        _stopped = true;
        Review();
        return Task.CompletedTask;
    }

    /// <summary>Takes on a link that this node dialled.</summary>
    internal Link Attach(IPipe pipe, Session session, Uri? url)
    {
        var link = new Link(pipe, session, _context) { Url = url };
        RunAsync(link).Detach(_context.Log, "A link");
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
            evicted = old is null && Count >= _settings.MaxLinks ? Links.MinBy(other => (!other.Exchanges.IsIdle, other.LastUsed)) : null;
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
        _upkeep.KeepAsync(link).Detach(_context.Log, "A link's upkeep");
        LinkUp?.Invoke(link);
        Review(link);
        return true;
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
        _admission.HostAsync(link).Detach(_context.Log, "Admitting a link");
        await link.RunAsync();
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

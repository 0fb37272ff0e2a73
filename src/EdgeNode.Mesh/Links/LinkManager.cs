using System.Collections.Concurrent;
using EdgeNode.Core.Health;
using EdgeNode.Mesh.Peers;
using EdgeNode.Mesh.Transport;
using Microsoft.Extensions.Hosting;

namespace EdgeNode.Mesh.Links;

/// <summary>
/// Holds the node's links. A new link is a guest: it lasts a minute and serves only operations that anyone may use. It becomes the one
/// link to that member when both ends count each other as members. The end with the lower id decides, so both keep the same link.
/// Event handlers must be quick and not throw.
/// </summary>
public sealed class LinkManager : IHostedService
{
    private const string Clone = "clone";
    private static readonly TimeSpan GuestTime = TimeSpan.FromSeconds(60);
    private static readonly TimeSpan DuplicateTime = TimeSpan.FromSeconds(3);
    private static readonly Operation Admit = new(Channel.Control, "admit");

    private readonly Lock _lock = new();
    private readonly ConcurrentDictionary<NodeId, Link> _members = new();
    private readonly ConcurrentDictionary<Link, Signal> _guests = new();
    private readonly Waiting<IPipe> _handshakes = new(64, pipe => pipe.Dispose());
    private readonly Waiting<Link> _strangers = new(16, link => link.Abort("too many strangers"));
    private readonly LocalNode _local;
    private readonly MeshSettings _settings;
    private readonly LinkContext _context;
    private readonly LinkUpkeep _upkeep;
    private readonly CloneWatch _clones;
    private readonly Counter _failed;
    private volatile bool _stopped;

    public LinkManager(LocalNode local, MeshSettings settings, LinkContext context, LinkUpkeep upkeep, CloneWatch clones, Metrics metrics)
    {
        (_local, _settings, _context, _upkeep, _clones) = (local, settings, context, upkeep, clones);
        _failed = metrics.Counter("link_handshakes_failed_total", "Incoming connections that did not finish the handshake.");
        metrics.Gauge("links", "Links to members.", () => _members.Count);
        context.Router.OnRequest(Admit, Access.Anyone, DecideAsync);
        context.Membership.Changed += Review;
        local.LostAddress += () => Links.ToList().ForEach(link => upkeep.CheckAsync(link).Detach(context.Log, "Checking a link"));
    }

    /// <summary>Any link, to a stranger too, has finished its handshake.</summary>
    public event Action<Link>? LinkOpened;

    /// <summary>A link has become the link to a member. The peer's first frames may arrive a moment earlier.</summary>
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
        HostAsync(link).Detach(_context.Log, "Admitting a link");
        await link.RunAsync();
    }

    /// <summary>Looks after a guest until it is admitted or its time is up.</summary>
    private async Task HostAsync(Link link)
    {
        using var deadline = new Deadline(GuestTime, _context.Time, link.Closed);
        using var place = link.Relation == Relation.Stranger && !link.Dialled ? _strangers.Add(link, link.Remote) : null;
        try
        {
            if (_local.Id < link.Peer)
            {
                await UntilAsync(link, () => false, deadline.Token);
                return;
            }

            await UntilAsync(link, () => link.Relation != Relation.Stranger, deadline.Token);
            place?.Dispose();
            if (await RivalOfAsync(link, decides: false) is null)
            {
                await link.RequestAsync(Admit, default, deadline.Token);
                Activate(link);
            }
        }
        catch (EdgeNodeException) when (!link.Closed.IsCancellationRequested)
        {
            // The peer has a better link, and closes this one when whoever opened it has had time to finish.
            await Task.Delay(2 * DuplicateTime, _context.Time, link.Closed);
        }
        finally
        {
            if (_guests.ContainsKey(link))
            {
                link.Close("not admitted");
            }
        }
    }

    /// <summary>The lower id's half of admission.</summary>
    private async ValueTask<ReadOnlyMemory<byte>> DecideAsync(Link link, ReadOnlyMemory<byte> payload, CancellationToken cancel)
    {
        var admitted = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        void Check() => _ = link.Relation != Relation.Stranger && admitted.TrySetResult();
        _context.Membership.Changed += Check;
        try
        {
            Check();
            await admitted.Task.WaitAsync(cancel);
        }
        finally
        {
            _context.Membership.Changed -= Check;
        }

        while (_local.Id < link.Peer && _guests.ContainsKey(link))
        {
            var old = Find(link.Peer);
            if (await RivalOfAsync(link, decides: true) is not null)
            {
                CloseSoonAsync(link).Detach(_context.Log, "Closing a duplicate link");
                break;
            }

            if (Activate(link, () => Find(link.Peer) is not { } now || now == old))
            {
                return default;
            }
        }

        throw new EdgeNodeException("duplicate", "These two nodes already have a link.");
    }

    private async Task CloseSoonAsync(Link link)
    {
        await Task.Delay(DuplicateTime, _context.Time, link.Closed);
        link.Close("duplicate");
    }

    /// <summary>The living link that keeps its place against a new one. One that does not answer is replaced.</summary>
    private async Task<Link?> RivalOfAsync(Link link, bool decides)
    {
        if (Find(link.Peer) is not { } old)
        {
            return null;
        }

        var twin = old.Hello.Instance != link.Hello.Instance;
        if (!(twin || (decides && link.Path >= old.Path)) || !await _upkeep.AnswersAsync(old))
        {
            return null;
        }

        if (twin)
        {
            _clones.FoundTwinsOf(old.Record.Name);
            link.Close(Clone);
        }

        return old;
    }

    /// <summary>Waits until the condition holds or the link is a guest no more.</summary>
    private async Task UntilAsync(Link link, Func<bool> condition, CancellationToken cancel)
    {
        while (_guests.TryGetValue(link, out var changed) && !condition())
        {
            await changed.WaitAsync(cancel);
        }
    }

    private bool Activate(Link link, Func<bool>? unchanged = null)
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

    private void Remove(Link link)
    {
        bool wasMember;
        lock (_lock)
        {
            _guests.TryRemove(link, out _);
            wasMember = _members.TryRemove(KeyValuePair.Create(link.Peer, link));
        }

        if (link.PeerSaid == Clone && link.Relation != Relation.Stranger)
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

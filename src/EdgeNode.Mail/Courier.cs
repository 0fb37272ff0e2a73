using System.Collections.Concurrent;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Health;
using EdgeNode.Core.Keys;
using EdgeNode.Mail.Delivery;
using EdgeNode.Mail.Time;
using EdgeNode.Mail.Wire;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Mail;

/// <summary>Moves the <see cref="Mailbox"/>'s mail over links. Each node that has had mail gets a <see cref="Route"/>, which sleeps until there is more.</summary>
public sealed class Courier : LoopService
{
    private readonly Dictionary<NodeId, Route> _routes = [];
    private readonly ConcurrentDictionary<NodeId, bool> _refused = new();
    private readonly Mailbox _mailbox;
    private readonly LinkManager _links;
    private readonly Connector _connector;
    private readonly PeerTable _peers;
    private readonly Reception _reception;
    private readonly AgeInquiry _ages;
    private readonly TransitGuard _transit;
    private readonly TaskCompletionSource _started = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public Courier(
        Mailbox mailbox, LinkRouter router, LinkManager links, Connector connector, PeerTable peers, IMembership membership, Metrics metrics, ILogger<Courier> log)
        : base(mailbox.Time, log)
    {
        (_mailbox, _links, _connector, _peers) = (mailbox, links, connector, peers);
        _reception = new Reception(mailbox, metrics.Counter("mail_dropped_total", "Envelopes and receipts that were forged, malformed or from a revoked node."));
        _ages = new AgeInquiry(mailbox, links, connector);
        _transit = new TransitGuard(mailbox);
        metrics.Gauge("mail_unread", "Messages in the inbox that nobody has read.", () => mailbox.Inbox.Waiting);
        metrics.Gauge("mail_waiting", "Letters that are neither delivered nor expired.", () => mailbox.Outbox.Waiting);
        metrics.Gauge("mail_bytes", "The node's own mail on disk.", () => mailbox.Usage.Own);
        metrics.Gauge("mail_carried_bytes", "Mail held for other nodes.", () => mailbox.Usage.Carried);

        router.OnRequest(Operations.Deliver, Access.Member, AcceptAsync);
        router.OnRequest(Operations.Carry, Access.Member, CarryAsync);
        router.OnRequest(Operations.Age, Access.Member, (link, question, _) => new(_ages.Answer(link.Peer, question)));
        router.OnMessage(Operations.Ready, Access.Member, (link, _) =>
        {
            Find(link.Peer)?.Appeared();
            return ValueTask.CompletedTask;
        });

        mailbox.Outbox.Queued += to => RouteTo(to).NewMail();
        mailbox.Carried.Added += to => RouteTo(to).NewMail();
        mailbox.Quota.Freed += InviteRefused;
        peers.Moved += node => Find(node)?.Appeared();
        links.LinkUp += link =>
        {
            _transit.Watch(link);
            Find(link.Peer)?.Appeared();
            AllRoutes().ForEach(route => route.Handover.Wake());
        };
        links.LinkDown += _ => AllRoutes().ForEach(route => route.Handover.Wake());
        membership.Changed += () =>
        {
            InviteRefused();
            AllRoutes().ForEach(route => route.Appeared());
        };
    }

    /// <summary>Null unless the last attempt to reach that node left mail behind.</summary>
    public RouteStatus? StatusOf(NodeId recipient) => Find(recipient)?.Status;

    /// <summary>
    /// Whether a letter is within its life now. If its age has no bound, this waits for a trusted date or its sender's word, and is false
    /// when the life that it could have left runs out first, or when it turns out that nobody can ever know.
    /// </summary>
    public Task<bool> JudgeAsync(NodeId sender, MailId id, MailAge age, CancellationToken stop) => _ages.JudgeAsync(sender, id, age, stop);

    protected override Task RunAsync(CancellationToken stop)
    {
        _started.TrySetResult();
        _mailbox.Dispatch.Recipients().Concat(_mailbox.Carried.Recipients()).ToList().ForEach(to => RouteTo(to));
        return _mailbox.Sweeper.RunAsync(stop);
    }

    private async ValueTask<ReadOnlyMemory<byte>> AcceptAsync(Link link, ReadOnlyMemory<byte> payload, CancellationToken cancel)
    {
        // Until the node has started, a layer may not yet have asked for its kind of letter.
        await _started.Task.WaitAsync(cancel);
        _transit.Check(link);
        var answer = await _reception.AcceptAsync(Parcel.ParseAll(payload));
        if (answer.Done.Contains(false))
        {
            _refused[link.Peer] = true;
        }

        return answer.ToBytes();
    }

    private async ValueTask<ReadOnlyMemory<byte>> CarryAsync(Link link, ReadOnlyMemory<byte> payload, CancellationToken cancel)
    {
        _transit.Check(link);
        await _reception.CarryAsync(link.Peer, payload);
        return default;
    }

    private void InviteRefused()
    {
        foreach (var peer in _refused.Keys.Order().Where(peer => _refused.TryRemove(peer, out _)))
        {
            _links.Find(peer)?.SendAsync(Operations.Ready, default, Stopping).AsTask().Detach(Log, "Asking for refused mail");
        }
    }

    private Route? Find(NodeId to)
    {
        lock (_routes)
        {
            return _routes.GetValueOrDefault(to);
        }
    }

    private List<Route> AllRoutes()
    {
        lock (_routes)
        {
            return [.. _routes.Values];
        }
    }

    private Route RouteTo(NodeId to)
    {
        lock (_routes)
        {
            if (!_routes.TryGetValue(to, out var route))
            {
                _routes[to] = route = new Route(to, _mailbox, _reception, _links, _connector, new Handover(to, _mailbox, _links, _peers));
                KeepRunningAsync(route.RunAsync).Detach(Log, "Delivering mail");
                KeepRunningAsync(route.Handover.RunAsync).Detach(Log, "Handing mail to carriers");
            }

            return route;
        }
    }

    private async Task KeepRunningAsync(Func<CancellationToken, Task> loop)
    {
        // The caller may be the store's own thread.
        await Task.Yield();
        await _started.Task.WaitAsync(Stopping);
        while (true)
        {
            try
            {
                await loop(Stopping);
            }
            catch (Exception e) when (!Stopping.IsCancellationRequested)
            {
                Log.LogError(e, "Delivering mail failed and starts again");
                await Task.Delay(RetrySchedule.DelayAfter(RetrySchedule.Attempts, _mailbox.Options.RetryInterval), Time, Stopping);
            }
        }
    }
}

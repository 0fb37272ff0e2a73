using System.Collections.Concurrent;
using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Health;
using EdgeNode.Core.Keys;
using EdgeNode.Mail.Delivery;
using EdgeNode.Mail.Storage;
using EdgeNode.Mail.Time;
using EdgeNode.Mail.Wire;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Mail;

/// <summary>Moves the <see cref="Mailbox"/>'s mail over links, and answers what peers ask about mail.</summary>
public sealed class Courier : LoopService
{
    private readonly ConcurrentDictionary<NodeId, bool> _refused = new();
    private readonly Mailbox _mailbox;
    private readonly LinkManager _links;
    private readonly Routes _routes;
    private readonly Reception _reception;
    private readonly AgeInquiry _ages;
    private readonly Witnesses _witnesses;
    private readonly TransitGuard _transit;
    private readonly NewsFirst _newsFirst;
    private readonly Waking _waking;
    private readonly TaskCompletionSource _started = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private long _timesFreed;

    public Courier(
        Mailbox mailbox, LinkRouter router, LinkManager links, Connector connector, PeerTable peers, IMembership membership, Metrics metrics, ILogger<Courier> log)
        : this(mailbox, router, links, connector, peers, membership, news: null, metrics, log)
    {
    }

    /// <param name="news">Null where membership does not travel over links.</param>
    public Courier(
        Mailbox mailbox,
        LinkRouter router,
        LinkManager links,
        Connector connector,
        PeerTable peers,
        IMembership membership,
        IMembershipNews? news,
        Metrics metrics,
        ILogger<Courier> log)
        : base(mailbox.Time, log)
    {
        _mailbox = mailbox;
        _links = links;
        _reception = new Reception(mailbox, metrics.Counter("mail_dropped_total", "Envelopes and receipts that were forged, malformed or from a revoked node."));
        _routes = new Routes(mailbox, _reception, links, connector, peers, _started.Task, Stopping);
        _ages = new AgeInquiry(mailbox, links, connector);
        _witnesses = new Witnesses(mailbox, membership);
        _transit = new TransitGuard(mailbox);
        _newsFirst = new NewsFirst(mailbox, news);
        _waking = new Waking(mailbox, membership, news, links, connector);
        metrics.Gauge("mail_unread", "Messages in the inbox that nobody has read.", () => mailbox.Inbox.Waiting);
        metrics.Gauge("mail_waiting", "Letters that are neither delivered nor expired.", () => mailbox.Outbox.Waiting);
        metrics.Gauge("mail_bytes", "The node's own mail on disk.", () => mailbox.Usage.Own);
        metrics.Gauge("mail_carried_bytes", "Mail held for other nodes.", () => mailbox.Usage.Carried);

        router.OnRequest(Operations.Deliver, Access.Member, AcceptAsync);
        router.OnRequest(Operations.Carry, Access.Member, CarryAsync);
        router.OnRequest(Operations.Recall, Access.Member, RecallAsync);
        router.OnRequest(Operations.Age, Access.Member, (link, question, _) => new(_ages.Answer(link.Peer, question)));
        router.OnRequest(Operations.Mark, Access.Member, (link, _, _) => new(mailbox.Marks.OfPeer(link.Peer)));
        router.OnMessage(Operations.Ready, Access.Member, (link, _) =>
        {
            Appeared(link.Peer);
            return ValueTask.CompletedTask;
        });

        mailbox.Posting.Queued += _routes.NewMail;
        mailbox.Carried.Added += _routes.NewMail;
        mailbox.Outbox.Settled += RecheckStalled;
        mailbox.Withdrawals.Ended += node =>
        {
            _routes.To(node).ForEach(route => route.Handover?.Hurry());
            Appeared(node);
        };
        mailbox.Blockages.Freed += InviteRefused;
        mailbox.Store.Recovered += DiskRecovered;
        mailbox.Boxes.AwaitNews = _waking.WaitAsync;
        _newsFirst.Heard += AskForRefused;
        peers.Moved += Appeared;
        links.LinkUp += link =>
        {
            _transit.Watch(link);
            _waking.NoteUp(link);
            _witnesses.AskAsync(link, Stopping).Detach(Log, "Asking a member for this node's mark");
            Appeared(link.Peer);
            WakeHandovers();
        };
        links.LinkDown += _ => WakeHandovers();
        membership.Changed += () =>
        {
            mailbox.NoteMembersChanged();
            InviteRefused();
            _routes.All().ForEach(route => route.Appeared());
        };
    }

    /// <summary>
    /// True for a few seconds after a start, until the members in reach have said whether they remember more of this node than its store
    /// does. If one does, the store gets a new epoch. What must never happen twice waits for that.
    /// </summary>
    public bool AwaitsWitnesses => _witnesses.AreAwaited;

    /// <summary>
    /// Call it before acting on a letter, and then ask <see cref="Mailbox.IsBarred"/>. On a node that has just woken it waits a few
    /// seconds for the other members, who may know that the sender was revoked.
    /// </summary>
    public Task AwaitNewsAsync(NodeId sender, CancellationToken stop) => _waking.WaitAsync(sender, stop);

    /// <summary>Null unless the last attempt to reach that node left mail behind.</summary>
    public RouteStatus? StatusOf(NodeId recipient) =>
        _routes.To(recipient).Select(route => route.Status).FirstOrDefault(status => status is not null);

    /// <summary>Null unless the last attempt on that letter's lane left mail behind.</summary>
    public RouteStatus? StatusOf(SentMail letter) => letter.IsSettled ? null : _routes.Find(new Flow(letter.To, Lane.Of(letter.Seq)))?.Status;

    /// <summary>
    /// Whether a letter is within its life now. If its age has no bound, this waits for a trusted date or its sender's word, and is false
    /// when the life that it could have left runs out first, or when it turns out that nobody can ever know.
    /// </summary>
    public Task<bool> JudgeAsync(NodeId sender, MailId id, MailAge age, CancellationToken stop) => _ages.JudgeAsync(sender, id, age, stop);

    public override void Dispose()
    {
        _mailbox.Store.Recovered -= DiskRecovered;
        base.Dispose();
    }

    protected override async Task RunAsync(CancellationToken stop)
    {
        try
        {
            await _mailbox.CatchUpAsync();
        }
        catch (EdgeNodeException e)
        {
            Log.LogDebug("What is left of the last start must wait for the next: {Reason}", e.Message);
        }
        finally
        {
            _started.TrySetResult();
        }

        _mailbox.Dispatch.Flows().Concat(_mailbox.Carried.Flows()).ToList().ForEach(_routes.NewMail);

        // If one loop fails, both start again.
        using var both = CancellationTokenSource.CreateLinkedTokenSource(stop);
        Task[] loops = [_mailbox.Sweeper.RunAsync(both.Token), _mailbox.Eviction.RunAsync(both.Token)];
        await Task.WhenAny(loops);
        both.Cancel();
        await Task.WhenAll(loops);
    }

    private async ValueTask<ReadOnlyMemory<byte>> AcceptAsync(Link link, ReadOnlyMemory<byte> payload, CancellationToken cancel)
    {
        // Until the node has started, a layer may not yet have asked for its kind of letter.
        await _started.Task.WaitAsync(cancel);
        _transit.Check(link);
        var offer = Offer.Parse(payload);
        await _newsFirst.RequireAsync(link, offer.Parcels, cancel);

        // The node may have been paused during that wait.
        _transit.Check(link);
        _mailbox.Marks.NotePeer(link.Peer, offer.Mark);
        var timesFreed = Interlocked.Read(ref _timesFreed);
        var answer = await _reception.AcceptAsync(offer.Parcels);
        if (answer.Done.Contains(false))
        {
            _refused[link.Peer] = true;

            // Room that was made meanwhile did not find this peer among the refused.
            if (Interlocked.Read(ref _timesFreed) != timesFreed)
            {
                Invite(link.Peer);
            }
        }

        return (answer with { Mark = _mailbox.Marks.Own }).ToBytes();
    }

    private async ValueTask<ReadOnlyMemory<byte>> CarryAsync(Link link, ReadOnlyMemory<byte> payload, CancellationToken cancel)
    {
        _transit.Check(link);
        await _reception.CarryAsync(link.Peer, payload);
        return default;
    }

    private async ValueTask<ReadOnlyMemory<byte>> RecallAsync(Link link, ReadOnlyMemory<byte> payload, CancellationToken cancel)
    {
        await _mailbox.Carried.DropAsync(link.Peer, Recall.Parse(payload));
        return default;
    }

    private void Appeared(NodeId node) => _routes.To(node).ForEach(route => route.Appeared());

    private void WakeHandovers() => _routes.All().ForEach(route => route.Handover?.Wake());

    /// <summary>What a route was waiting to send may have expired.</summary>
    private void RecheckStalled() => _routes.All().FindAll(route => route.Blockage is not null).ForEach(route => route.Recheck());

    /// <summary>The disk refused mail that came in, and the receipts for mail that went out.</summary>
    private void DiskRecovered()
    {
        InviteRefused();
        _routes.All().FindAll(route => route.Blockage is not null).ForEach(route => route.Appeared());
    }

    private void InviteRefused()
    {
        Interlocked.Increment(ref _timesFreed);
        Appeared(_mailbox.Identity.Id);
        _refused.Keys.Order().ToList().ForEach(Invite);
    }

    private void Invite(NodeId peer)
    {
        if (_refused.TryRemove(peer, out _) && _links.Find(peer) is { } link)
        {
            AskForRefused(link);
        }
    }

    private void AskForRefused(Link link) => link.SendAsync(Operations.Ready, default, Stopping).AsTask().Detach(Log, "Asking for refused mail");
}

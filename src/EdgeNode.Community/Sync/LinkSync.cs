using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using EdgeNode.Community.Log;
using EdgeNode.Community.Members;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;
using Microsoft.Extensions.Hosting;

namespace EdgeNode.Community.Sync;

/// <summary>
/// Keeps the log in step with every linked member. An author pushes its events at once. Everyone else only announces
/// that its log has changed, and whoever then differs pulls, so an event crosses each link at most about once.
/// </summary>
internal sealed class LinkSync(
    EventLog log,
    Membership membership,
    SyncServer server,
    LinkManager links,
    LinkRouter router,
    Random random,
    TimeProvider time,
    ILogger<Syncer> logger) : IPart, IHostedService
{
    private static readonly TimeSpan FirstRetry = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan RepairEvery = TimeSpan.FromMinutes(15);

    private readonly TaskGroup _tasks = new(logger);
    private readonly ConcurrentDictionary<Link, Partner> _partners = new();

    /// <summary>Apart from the partners, since a peer's first request can come before its link is up.</summary>
    private readonly ConditionalWeakTable<Link, TaskCompletionSource> _heard = [];

    public void Attach()
    {
        router.OnMessage(SyncWire.News, Access.Member, HearAsync);
        links.LinkOpened += OnLinkOpened;
        links.LinkUp += OnLinkUp;
        log.Stored += OnStored;
        log.LimitChanged += PullFromAll;
    }

    public Task StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StopAsync(CancellationToken cancellationToken) => _tasks.StopAsync(cancellationToken);

    /// <summary>Completes once this node has all the membership events that the link's peer had.</summary>
    public Task MembershipHeardOn(Link link) => NewsOf(link).Task;

    private void OnLinkOpened(Link link)
    {
        var claimsOurCommunity = link.ClaimedCommunity is not null && link.ClaimedCommunity == membership.Community;
        if (link.Relation == Relation.Stranger && claimsOurCommunity)
        {
            RunWhileLinked("Comparing membership with a guest", link, cancel => MeetAsync(link, cancel));
        }
    }

    private void OnLinkUp(Link link)
    {
        var partner = new Partner();
        _partners[link] = partner;
        link.Closed.Register(() => _partners.TryRemove(link, out _));
        RunWhileLinked("Syncing the log", link, cancel => PullLoopAsync(link, partner, cancel));
        RunWhileLinked("Announcing events", link, cancel => TellLoopAsync(link, partner, cancel));
    }

    private void OnStored(IReadOnlyList<LogEvent> events, NodeId? from)
    {
        bool IsWrittenHere(LogEvent entry) => entry.Author == membership.Self || entry.Author == entry.Community;
        var own = from is null ? events.Where(IsWrittenHere).ToList() : [];
        foreach (var (_, partner) in _partners)
        {
            partner.Tell(own);
        }
    }

    private void PullFromAll()
    {
        foreach (var (_, partner) in _partners)
        {
            partner.Differs.Set();
        }
    }

    private void RunWhileLinked(string what, Link link, Func<CancellationToken, Task> work) =>
        _tasks.Run(what, async stop =>
        {
            using var ending = CancellationTokenSource.CreateLinkedTokenSource(link.Closed, stop);
            await work(ending.Token);
        });

    private TaskCompletionSource NewsOf(Link link) =>
        _heard.GetValue(link, static _ => new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously));

    private async ValueTask HearAsync(Link link, ReadOnlyMemory<byte> message)
    {
        var (theirs, events) = SyncWire.DecodeNews(message);
        if (events.Count > 0)
        {
            await log.IngestAsync(Verified.From(events), Source.Member, link.Peer);
        }

        if (theirs.Membership != server.Membership.Whole || theirs.Content != server.Content.Whole)
        {
            _partners.GetValueOrDefault(link)?.Differs.Set();
        }
    }

    private async Task PullLoopAsync(Link link, Partner partner, CancellationToken cancel)
    {
        var backoff = new Backoff(FirstRetry, RepairEvery, random);
        while (true)
        {
            try
            {
                var theirs = await PullMembershipAsync(link, Source.Member, cancel);
                NewsOf(link).TrySetResult();
                await membership.MarkSyncedAsync(link.Peer);
                await PullContentAsync(link, partner, theirs, cancel);
                backoff.Reset();
                await partner.Differs.WaitAsync(RepairEvery, time, cancel);
            }
            catch (Exception e) when (!cancel.IsCancellationRequested && !link.Closed.IsCancellationRequested)
            {
                Report(link, e);
                await partner.Differs.WaitAsync(backoff.Next(), time, cancel);
            }
        }
    }

    private async Task<Summary> PullMembershipAsync(Link link, Source source, CancellationToken cancel)
    {
        var answer = await link.RequestAsync(SyncWire.Summarise, default, cancel);
        var theirs = SyncWire.DecodeNews(answer).Summary;
        if (theirs.Membership != server.Membership.Whole)
        {
            await new Pull(link, server.Membership, floor: -1, log, source, cancel).RunAsync(theirs.Head);
        }

        return theirs;
    }

    private async Task PullContentAsync(Link link, Partner partner, Summary theirs, CancellationToken cancel)
    {
        var declined = partner.Declined;
        declined.ForgetIfChanged(membership.Ledger, log.MaxBytes);
        var sinceRepair = partner.Repaired is { } repaired ? time.GetElapsedTime(repaired) : RepairEvery;
        if (sinceRepair >= RepairEvery)
        {
            partner.Repaired = time.GetTimestamp();
            declined.ForgetIfFew();
        }
        else if (declined.IsFull)
        {
            // The peer holds far more than fits here. What it writes itself is still pushed at once.
            return;
        }

        if (theirs.Content != server.Content.Whole)
        {
            var floor = membership.Roster.Horizon;
            var pull = new Pull(link, server.Content, floor, log, Source.Member, cancel) { Declined = declined };
            await pull.RunAsync(theirs.Head);
        }
    }

    private async Task TellLoopAsync(Link link, Partner partner, CancellationToken cancel)
    {
        var backoff = new Backoff(FirstRetry, RepairEvery, random);
        while (true)
        {
            var events = await partner.NextNewsAsync(cancel);
            try
            {
                await link.SendAsync(SyncWire.News, SyncWire.EncodeNews(server.Summary, events), cancel);
                backoff.Reset();
            }
            catch (Exception e) when (!cancel.IsCancellationRequested && !link.Closed.IsCancellationRequested)
            {
                // The next summary has the peer pull what it missed.
                Report(link, e);
                await Task.Delay(backoff.Next(), time, cancel);
                partner.Tell([]);
            }
        }
    }

    /// <summary>
    /// A link may last for months, so its two loops outlive any failure, such as a store that cannot be read for a
    /// moment.
    /// </summary>
    private void Report(Link link, Exception failure)
    {
        var expected = failure is EdgeNodeException or InvalidDataException or IOException
            or ObjectDisposedException or OperationCanceledException;
        var level = expected ? LogLevel.Debug : LogLevel.Error;
        var trace = expected ? null : failure;
        logger.Log(level, trace, "Syncing with {Name} failed: {Reason}", link.Record.Name, failure.Message);
    }

    /// <summary>
    /// A stranger that claims this community may be a member whose join has not reached this node, so its membership
    /// events are worth a look. One that was removed is then told so, which also stops it calling.
    /// </summary>
    private async Task MeetAsync(Link link, CancellationToken cancel)
    {
        await PullMembershipAsync(link, Source.Outside, cancel);
        if (link.Relation != Relation.Stranger || !membership.Ledger.Knows(link.Peer))
        {
            return;
        }

        var proof = membership.Ledger.ProofOfRemoval(link.Peer).Select(act => new Position(act.Lamport, act.Key));
        var events = server.Membership.Get([.. proof], SyncWire.PageBytes / 2).Events;
        await link.RequestAsync(SyncWire.Offer, SyncWire.EncodeEvents(events), cancel);
    }

    private sealed class Partner
    {
        private readonly Signal _news = new();
        private readonly List<byte[]> _unsent = [];
        private int _bytes;

        public Signal Differs { get; } = new();

        public Declined Declined { get; } = new();

        /// <summary>When what was declined had its last second chance.</summary>
        public long? Repaired { get; set; }

        /// <summary>What does not fit one message is left for the peer to pull.</summary>
        public void Tell(List<LogEvent> events)
        {
            lock (_unsent)
            {
                foreach (var entry in events)
                {
                    if (_bytes >= SyncWire.PageBytes || _unsent.Count >= SyncWire.MaxKeys)
                    {
                        break;
                    }

                    _unsent.Add(entry.Packed);
                    _bytes += entry.Packed.Length;
                }
            }

            _news.Set();
        }

        public async Task<List<byte[]>> NextNewsAsync(CancellationToken cancel)
        {
            await _news.WaitAsync(cancel);
            lock (_unsent)
            {
                List<byte[]> events = [.. _unsent];
                _unsent.Clear();
                _bytes = 0;
                return events;
            }
        }
    }
}

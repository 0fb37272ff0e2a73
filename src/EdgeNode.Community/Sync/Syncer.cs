using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using EdgeNode.Community.Log;
using EdgeNode.Community.Members;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Community.Sync;

/// <summary>
/// Keeps the log in step with every linked member. An author pushes its events at once. Everyone else only announces that its log
/// has changed, and whoever then differs pulls, so an event crosses each link at most about once.
/// </summary>
public sealed class Syncer : IMembershipNews
{
    private static readonly TimeSpan RepairEvery = TimeSpan.FromMinutes(15);
    private static readonly TimeSpan FarewellTime = TimeSpan.FromSeconds(3);

    private readonly ConcurrentDictionary<Link, Partner> _partners = new();

    /// <summary>Apart from the partners, since a peer's first request can come before its link is up.</summary>
    private readonly ConditionalWeakTable<Link, TaskCompletionSource> _heard = [];
    private readonly EventLog _log;
    private readonly Membership _membership;
    private readonly SyncServer _server;
    private readonly Random _random;
    private readonly TimeProvider _time;
    private readonly ILogger _logger;

    public Syncer(EventLog log, Membership membership, SyncServer server, LinkManager links, LinkRouter router, Random random, TimeProvider time, ILogger<Syncer> logger)
    {
        (_log, _membership, _server, _random, _time, _logger) = (log, membership, server, random, time, logger);
        router.OnMessage(SyncWire.News, Access.Member, HearAsync);
        links.LinkOpened += link => MeetAsync(link).Detach(logger, "Comparing membership with a guest");
        links.LinkUp += link =>
        {
            var partner = _partners[link] = new Partner();
            link.Closed.Register(() => _partners.TryRemove(link, out _));
            PullLoopAsync(link, partner).Detach(logger, "Syncing the log");
            TellLoopAsync(link, partner).Detach(logger, "Announcing events");
        };
        log.Stored += (events, from) =>
        {
            var own = from is null ? events.Where(entry => entry.Author == membership.Self || entry.Author == entry.Community).ToList() : [];
            foreach (var (_, partner) in _partners)
            {
                partner.Tell(own);
            }
        };
    }

    public Task HeardOn(Link link) => NewsOf(link).Task;

    /// <summary>Hands an event to members directly, for one that will close the links as soon as this node stores it.</summary>
    /// <returns>How many took it.</returns>
    internal async Task<int> HandOverAsync(LogEvent entry, IEnumerable<Link> links)
    {
        using var deadline = new Deadline(FarewellTime, _time);
        List<Task> offers = [.. links.Select(link => link.RequestAsync(SyncWire.Offer, SyncWire.EncodeEvents([entry.Packed]), deadline.Token))];
        await Task.WhenAll(offers).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);

        // A member that takes a departure closes the link, which may overtake its answer.
        return offers.Count(offer => !offer.IsCanceled);
    }

    private TaskCompletionSource NewsOf(Link link) =>
        _heard.GetValue(link, static _ => new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously));

    private async ValueTask HearAsync(Link link, ReadOnlyMemory<byte> message)
    {
        var (theirs, events) = SyncWire.DecodeNews(message);
        if (events.Count > 0)
        {
            await _log.IngestAsync(Verified.From(events), Source.Member, link.Peer);
        }

        if (theirs.Membership != _server.Membership.Whole || theirs.Content != _server.Content.Whole)
        {
            _partners.GetValueOrDefault(link)?.Differs.Set();
        }
    }

    private async Task PullLoopAsync(Link link, Partner partner)
    {
        var backoff = new Backoff(TimeSpan.FromSeconds(1), RepairEvery, _random);
        while (true)
        {
            try
            {
                var theirs = await PullMembershipAsync(link, Source.Member);
                NewsOf(link).TrySetResult();
                await _membership.MarkSyncedAsync(link.Peer);
                await PullContentAsync(link, partner, theirs);
                backoff.Reset();
                await partner.Differs.WaitAsync(RepairEvery, _time, link.Closed);
            }
            catch (Exception e) when (!link.Closed.IsCancellationRequested)
            {
                Report(link, e);
                await partner.Differs.WaitAsync(backoff.Next(), _time, link.Closed);
            }
        }
    }

    private async Task PullContentAsync(Link link, Partner partner, Summary theirs)
    {
        var declined = partner.Declined;
        declined.ForgetIfChanged(_membership.Ledger);
        var sinceRepair = partner.Repaired is { } repaired ? _time.GetElapsedTime(repaired) : RepairEvery;
        if (sinceRepair >= RepairEvery)
        {
            partner.Repaired = _time.GetTimestamp();
            declined.ForgetIfFew();
        }
        else if (declined.IsFull)
        {
            // The peer holds far more than fits here. What it writes itself is still pushed at once.
            return;
        }

        if (theirs.Content != _server.Content.Whole)
        {
            var pull = new Pull(link, _server.Content, _membership.Roster.Horizon, _log, Source.Member, link.Closed) { Declined = declined };
            await pull.RunAsync(theirs.Head);
        }
    }

    private async Task TellLoopAsync(Link link, Partner partner)
    {
        var backoff = new Backoff(TimeSpan.FromSeconds(1), RepairEvery, _random);
        while (true)
        {
            var events = await partner.NextNewsAsync(link.Closed);
            try
            {
                await link.SendAsync(SyncWire.News, SyncWire.EncodeNews(_server.Summary, events), link.Closed);
                backoff.Reset();
            }
            catch (Exception e) when (!link.Closed.IsCancellationRequested)
            {
                // The next summary has the peer pull what it missed.
                Report(link, e);
                await Task.Delay(backoff.Next(), _time, link.Closed);
                partner.Tell([]);
            }
        }
    }

    /// <summary>A link may last for months, so its two loops outlive any failure, such as a store that cannot be read for a moment.</summary>
    private void Report(Link link, Exception failure)
    {
        var expected = failure is EdgeNodeException or InvalidDataException or IOException or ObjectDisposedException or OperationCanceledException;
        _logger.Log(expected ? LogLevel.Debug : LogLevel.Error, expected ? null : failure, "Syncing with {Name} failed: {Reason}", link.Record.Name, failure.Message);
    }

    private async Task<Summary> PullMembershipAsync(Link link, Source source)
    {
        var (theirs, _) = SyncWire.DecodeNews(await link.RequestAsync(SyncWire.Summarise, default, link.Closed));
        if (theirs.Membership != _server.Membership.Whole)
        {
            await new Pull(link, _server.Membership, -1, _log, source, link.Closed).RunAsync(theirs.Head);
        }

        return theirs;
    }

    /// <summary>
    /// A stranger that claims this community may be a member whose join has not reached this node, so its membership events are
    /// worth a look. One that was removed is then told so, which also stops it calling.
    /// </summary>
    private async Task MeetAsync(Link link)
    {
        if (link.Relation != Relation.Stranger || link.ClaimedCommunity is null || link.ClaimedCommunity != _membership.Community)
        {
            return;
        }

        await PullMembershipAsync(link, Source.Outside);
        if (link.Relation == Relation.Stranger && _membership.Ledger.Knows(link.Peer))
        {
            var proof = _membership.Ledger.ProofOfRemoval(link.Peer).Select(act => new Position(act.Lamport, act.Key));
            await link.RequestAsync(SyncWire.Offer, SyncWire.EncodeEvents(_server.Membership.Get([.. proof], SyncWire.PageBytes / 2).Events), link.Closed);
        }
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
                foreach (var entry in events.TakeWhile(_ => _bytes < SyncWire.PageBytes && _unsent.Count < SyncWire.MaxKeys))
                {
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

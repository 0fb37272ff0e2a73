using System.Text.Json.Nodes;
using EdgeNode.Bridges.Foreign;
using EdgeNode.Bridges.Hart.PeerLink;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Json;

namespace EdgeNode.Bridges.Hart.Gossip;

/// <summary>Everything that the bridge dials of its own accord: first contacts, gossip rounds and audits, one at a time.</summary>
public sealed class HartGossip(
    BridgeContext node, HartSettings settings, HartProfile profile, HartPeerTable peers, HartDirectory directory, HartAuditor auditor, HartLinks links, HartTraps traps)
{
    private const int ExchangesBeforeLink = 3;
    private const int AuditsPerRound = 10;

    private static readonly TimeSpan FirstContactEvery = TimeSpan.FromSeconds(10);

    private readonly Signal _news = new();

    /// <summary>Strangers choose when they appear, but not how often that makes this node dial.</summary>
    private readonly TokenBucket _firstContacts = new(1 / FirstContactEvery.TotalSeconds, 6, node.Time);

    public void Wake() => _news.Set();

    public async Task RunAsync(CancellationToken stop)
    {
        var seedRetry = new Backoff(FirstContactEvery, profile.Gossip, Random.Shared);
        var started = node.Time.GetTimestamp();
        TimeSpan Now() => node.Time.GetElapsedTime(started);
        var (nextSeeds, nextGossip, nextAudit) = (TimeSpan.Zero, profile.Gossip, profile.Audit);
        while (true)
        {
            if (Now() >= nextSeeds)
            {
                nextSeeds = Now() + (await FindSeedsAsync(stop) ? profile.Gossip : seedRetry.Next());
            }

            if (Now() >= nextGossip)
            {
                nextGossip = Now() + profile.Gossip;
                traps.Fade();
                await RoundAsync(stop);
            }

            if (Now() >= nextAudit)
            {
                nextAudit = Now() + profile.Audit;
                await AuditRoundAsync(stop);
            }

            var limited = await MeetNewcomersAsync(stop);
            var due = new[] { nextSeeds, nextGossip, nextAudit, limited ? Now() + FirstContactEvery : TimeSpan.MaxValue }.Min();
            await _news.WaitAsync(due > Now() ? due - Now() : TimeSpan.Zero, node.Time, stop);
        }
    }

    public async Task RoundAsync(CancellationToken stop)
    {
        foreach (var peer in peers.InGoodStanding.Shuffle().Take(profile.FanOut))
        {
            await ExchangeAsync(peer, stop).TryAsync(node.Log);
        }
    }

    public async Task AuditRoundAsync(CancellationToken stop)
    {
        foreach (var peer in peers.InGoodStanding.Shuffle().Take(AuditsPerRound))
        {
            await auditor.AuditAsync(peer, stop).TryAsync(node.Log);
        }
    }

    /// <returns>Whether every seed is known.</returns>
    private async Task<bool> FindSeedsAsync(CancellationToken stop)
    {
        foreach (var seed in settings.Seeds.Where(IsUnknown))
        {
            await auditor.IntroduceAsync(seed, stop).TryAsync(node.Log);
        }

        return !settings.Seeds.Any(IsUnknown);

        bool IsUnknown(ForeignAddress seed) => !peers.All.Any(peer => peer.Address.Url == seed.Url);
    }

    /// <returns>Whether some had to be left for later.</returns>
    private async Task<bool> MeetNewcomersAsync(CancellationToken stop)
    {
        while (peers.InGoodStanding.Any(peer => !peer.Greeted) || directory.HasHints)
        {
            if (!_firstContacts.TryTake())
            {
                return true;
            }

            if (peers.InGoodStanding.FirstOrDefault(peer => !peer.Greeted) is { } newcomer)
            {
                peers.Update(newcomer.Key, peer => peer with { Greeted = true });
                await GreetAsync(newcomer, stop).TryAsync(node.Log);
            }
            else if (directory.TakeHint() is { } hint)
            {
                await auditor.IntroduceAsync(hint, stop).TryAsync(node.Log);
            }
        }

        return false;
    }

    private async Task GreetAsync(HartPeer peer, CancellationToken stop)
    {
        var own = directory.Describe(await node.Address.TowardAsync(peer.Address, stop));
        traps.SeeReply(peer.Address, await node.Http.PostAsync(peer.Address, HartWire.Announce, own, stop));
        await ExchangeAsync(peer, stop);
    }

    private async Task ExchangeAsync(HartPeer peer, CancellationToken stop)
    {
        var source = (await ForeignHttp.ResolveAsync(peer.Address, stop))[0];
        var facing = await node.Address.TowardAsync(peer.Address, stop);
        var request = new JsonObject { ["peers"] = directory.List(facing), ["sender"] = directory.Describe(facing) };
        var reply = peer.Record.IsExtended && links.Find(peer.Key) is { } link
            ? await link.AskAsync(HartFrame.Gossip, request, ForeignHttp.Patience, stop) as JsonObject
            : null;
        reply ??= await PostExchangeAsync(peer, request, stop);
        if (reply["peers"] is not JsonArray rows || reply["node_id"].AsText() != peer.Record.Id)
        {
            return;
        }

        peers.Heard(peer.Key);
        traps.SeeAdmission(peer, directory.HearList(rows, peer, source));
        if (peers.Update(peer.Key, known => known with { Exchanges = (known.Exchanges + 1) % ExchangesBeforeLink }) is { Exchanges: 0 })
        {
            links.DialInBackground(peer, stop);
        }
    }

    private async Task<JsonObject> PostExchangeAsync(HartPeer peer, JsonObject request, CancellationToken stop)
    {
        var body = profile.Packed && peer.Record.IsExtended
            ? ForeignHttp.Content(PackedGossip.Encode(request), HartWire.Msgpack)
            : ForeignHttp.Content(request.ToUtf8());
        var reply = await node.Http.PostAsync(peer.Address, HartWire.Exchange, body, ForeignHttp.Patience, stop);
        traps.SeeReply(peer.Address, reply);
        return reply.Body;
    }
}

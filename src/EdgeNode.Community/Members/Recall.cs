using EdgeNode.Community.Log;
using EdgeNode.Community.Sync;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Community.Members;

/// <summary>
/// Brings back the founder's devices that an administrator has led away, once the root key has removed that administrator or made a
/// recovery. Any of the founder's devices that has the news passes it on to one that it finds in another community.
/// </summary>
internal sealed class Recall
{
    private static readonly Operation CallBack = new(Channel.Federation, "recall");

    private readonly Membership _membership;
    private readonly EventLog _log;
    private readonly Handover _handover;
    private readonly ILogger _logger;

    public Recall(Membership membership, EventLog log, Handover handover, LinkManager links, LinkRouter router, TimeProvider time, ILogger<Recall> logger)
    {
        (_membership, _log, _handover, _logger) = (membership, log, handover, logger);
        router.OnStream(CallBack, Access.Anyone, stream => Handover.WithinTimeAsync(stream.Link, time, cancel => AnswerAsync(stream, cancel), stream.Ended));
        void Consider(Link link)
        {
            if (link.Relation == Relation.Own && membership.Community is { } home && link.ClaimedCommunity is { } theirs && theirs != home
                && RemovalsByRoot(membership.Ledger).Any() && membership.Roster.IsFounders(link.Peer))
            {
                Handover.WithinTimeAsync(link, time, cancel => CallAsync(link, home, cancel), link.Closed).Detach(logger, "Calling a device back");
            }
        }

        links.LinkOpened += Consider;
        log.Stored += (events, _) =>
        {
            if (events.Any(entry => entry.Author == entry.Community))
            {
                links.Guests.ToList().ForEach(Consider);
            }
        };
    }

    /// <summary>Returns this node to a former community, if that community's events, with those it has kept, call for it.</summary>
    /// <param name="caller">The device of the same owner that brought the news.</param>
    /// <exception cref="EdgeNodeException">They do not.</exception>
    public static async Task ReturnAsync(Membership membership, EventLog log, NodeId community, IEnumerable<LogEvent> news, NodeId caller)
    {
        var home = membership.Home;
        var former = home?.FormerIn(community) ?? throw NotFromThere();
        var kept = log.ReadFormer(community);
        var known = kept.Select(entry => entry.Key).ToHashSet();
        await log.ReturnAsync(community, [.. kept, .. news], [.. home.Former.TakeWhile(other => other != former)], ledger =>
        {
            bool IsOwners(NodeId node) => ledger.Roster.FindDevice(node) is { IsActive: true } device && device.Owner == former.Owner;
            var overturned = RemovalsByRoot(ledger).Any(act => !known.Contains(act.Key) && (act.Type == EventTypes.Recovered || !IsOwners(former.LedBy)));
            if (membership.Home != home || !overturned || !IsOwners(membership.Self) || !IsOwners(caller))
            {
                throw EdgeNodeException.Unauthorized("The root key has not called this node back, or has it as revoked.");
            }
        });
    }

    private static EdgeNodeException NotFromThere() => EdgeNodeException.Unauthorized("This node does not answer to that community's root key.");

    private static IEnumerable<Act> RemovalsByRoot(Ledger ledger) => ledger.Acts.Where(act => act is { ByRoot: true, Removes: true } && ledger.Roster.IsFounders(act.Target));

    private async Task<bool> CallAsync(Link link, NodeId community, CancellationToken cancel)
    {
        using var stream = await link.OpenStreamAsync(CallBack, community.ToArray(), cancel);
        await Handover.ReadAsync(stream, cancel);
        await _handover.SendAsync(stream, community, string.Empty, null, cancel);
        await Handover.ReadAsync(stream, cancel);
        return true;
    }

    private async Task<bool> AnswerAsync(LinkStream stream, CancellationToken cancel)
    {
        var community = stream.Opening.Length == NodeId.Size ? new NodeId(stream.Opening.Span) : throw NotFromThere();
        if (community == _membership.Community || _membership.Home?.FormerIn(community) is null)
        {
            throw NotFromThere();
        }

        await Handover.ConfirmAsync(stream, cancel);
        var history = await Handover.ReceiveAsync(stream, cancel);
        await ReturnAsync(_membership, _log, community, history.Events, stream.Link.Peer);
        _logger.LogInformation("The root key called this node back to {Community}", _membership.Roster.Name);
        await Handover.ConfirmAsync(stream, cancel);
        return true;
    }
}

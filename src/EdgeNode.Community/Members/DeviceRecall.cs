using EdgeNode.Community.Log;
using EdgeNode.Community.Sync;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;
using Microsoft.Extensions.Hosting;

namespace EdgeNode.Community.Members;

/// <summary>
/// Brings back the founder's devices that an administrator has led away, once the root key has removed that
/// administrator or made a recovery. Any of the founder's devices that has the news passes it on to one that it finds
/// in another community.
/// </summary>
internal sealed class DeviceRecall(
    Membership membership,
    EventLog log,
    Handover handover,
    LinkManager links,
    LinkRouter router,
    TimeProvider time,
    ILogger<DeviceRecall> logger) : IPart, IHostedService
{
    private static readonly Operation CallBack = new(Channel.Federation, "recall");

    private readonly TaskGroup _tasks = new(logger);

    /// <summary>
    /// Returns this node to a former community, if that community's events, with those it has kept, call for it.
    /// </summary>
    /// <param name="caller">The device of the same owner that brought the news.</param>
    /// <exception cref="EdgeNodeException">They do not.</exception>
    public static async Task ReturnAsync(
        Membership membership, EventLog log, NodeId community, IEnumerable<LogEvent> news, NodeId caller)
    {
        var home = membership.Home;
        var former = home?.FormerIn(community) ?? throw NotFromThere();
        var kept = log.ReadFormer(community);
        var known = kept.Select(entry => entry.Key).ToHashSet();
        void RequireCalledBack(Ledger ledger)
        {
            bool IsOwners(NodeId node) =>
                ledger.Roster.FindDevice(node) is { IsActive: true } device && device.Owner == former.Owner;

            var newRemovals = RemovalsByRoot(ledger).Where(act => !known.Contains(act.Key));
            var overturned = newRemovals.Any(act => act.Type == EventTypes.Recovered || !IsOwners(former.LedBy));
            if (membership.Home != home || !overturned || !IsOwners(membership.Self) || !IsOwners(caller))
            {
                throw EdgeNodeException.Unauthorized(
                    "The root key has not called this node back, or has it as revoked.");
            }
        }

        List<FormerHome> older = [.. home.Former.TakeWhile(other => other != former)];
        await log.ReturnAsync(community, [.. kept, .. news], older, RequireCalledBack);
    }

    public void Attach()
    {
        router.OnStream(CallBack, Access.Anyone, ExchangeDeadline.Limit(AnswerAsync, time));
        links.LinkOpened += CallIfLedAway;
        log.Stored += OnStored;
    }

    public Task StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StopAsync(CancellationToken cancellationToken) => _tasks.StopAsync(cancellationToken);

    private static EdgeNodeException NotFromThere() =>
        EdgeNodeException.Unauthorized("This node does not answer to that community's root key.");

    private static IEnumerable<Act> RemovalsByRoot(Ledger ledger) =>
        ledger.Acts.Where(act => act is { ByRoot: true, Removes: true } && ledger.Roster.IsFounders(act.Target));

    private void OnStored(IReadOnlyList<LogEvent> events, NodeId? from)
    {
        var rootHasSpoken = events.Any(entry => entry.Author == entry.Community);
        if (!rootHasSpoken)
        {
            return;
        }

        foreach (var link in links.Guests)
        {
            CallIfLedAway(link);
        }
    }

    private void CallIfLedAway(Link link)
    {
        if (link.Relation != Relation.Own || membership.Community is not { } home)
        {
            return;
        }

        var isElsewhere = link.ClaimedCommunity is { } theirs && theirs != home;
        if (!isElsewhere || !RemovalsByRoot(membership.Ledger).Any() || !membership.Roster.IsFounders(link.Peer))
        {
            return;
        }

        Task Call(CancellationToken cancel) => CallAsync(link, home, cancel);
        _tasks.Run("Calling a device back", stop => ExchangeDeadline.RunWhileLinkedAsync(link, Call, time, stop));
    }

    private async Task CallAsync(Link link, NodeId community, CancellationToken cancel)
    {
        using var stream = await link.OpenStreamAsync(CallBack, community.ToArray(), cancel);
        await Handover.ReadAsync(stream, cancel);
        await handover.SendAsync(stream, community, inviteId: "", welcome: null, cancel);
        await Handover.ReadAsync(stream, cancel);
    }

    private async Task AnswerAsync(LinkStream stream, CancellationToken cancel)
    {
        if (stream.Opening.Length != NodeId.Size)
        {
            throw NotFromThere();
        }

        var community = new NodeId(stream.Opening.Span);
        if (community == membership.Community || membership.Home?.FormerIn(community) is null)
        {
            throw NotFromThere();
        }

        await Handover.ConfirmAsync(stream, cancel);
        var history = await Handover.ReceiveAsync(stream, cancel);
        await ReturnAsync(membership, log, community, history.Events, stream.Link.Peer);
        logger.LogInformation("The root key called this node back to {Community}", membership.Roster.Name);
        await Handover.ConfirmAsync(stream, cancel);
    }
}

using EdgeNode.Core.Keys;
using EdgeNode.Core.Lifetime;
using EdgeNode.Core.Storage;
using EdgeNode.Mail.Storage;

namespace EdgeNode.Mail.Delivery;

/// <summary>Wakes the routes when mail is stored or settled, and when room is made.</summary>
internal sealed class StorageTriggers(
    Store store,
    Posting posting,
    Dispatch dispatch,
    CarriedMail carried,
    Outbox outbox,
    Withdrawals withdrawals,
    Blockages blockages,
    Routes routes,
    Refusals refusals) : IPart
{
    public void Attach()
    {
        posting.Queued += routes.NewMail;
        carried.Added += routes.NewMail;
        outbox.Settled += OnSettled;
        withdrawals.Ended += OnWithdrawn;
        blockages.Freed += refusals.AskAllAgain;
        store.Recovered += OnDiskRecovered;
    }

    /// <summary>Of all that it listens to, only the store can outlive it.</summary>
    public void Detach() => store.Recovered -= OnDiskRecovered;

    /// <summary>Gives a route to the mail that was on disk before the start.</summary>
    public void RouteStoredMail()
    {
        foreach (var flow in dispatch.Flows().Concat(carried.Flows()))
        {
            routes.NewMail(flow);
        }
    }

    /// <summary>What a route was waiting to send may have expired.</summary>
    private void OnSettled() => routes.Stuck().ForEach(route => route.Recheck());

    private void OnWithdrawn(NodeId recipient)
    {
        routes.To(recipient).ForEach(route => route.Handover?.Hurry());
        routes.Appeared(recipient);
    }

    /// <summary>The disk refused mail that came in, and the receipts for mail that went out.</summary>
    private void OnDiskRecovered()
    {
        refusals.AskAllAgain();
        routes.Stuck().ForEach(route => route.Appeared());
    }
}

using EdgeNode.Community.Log;
using EdgeNode.Community.Rules;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Community.Members;

/// <summary>
/// Has a node that joined under release 0.1.0 say once, in the log, that it follows the second version of the rules. It
/// first compares its log with another member's, so that it names the old revocations that it had missed too.
/// </summary>
internal sealed class UpgradeNotice(
    Membership membership,
    EventLog log,
    LocalNode local,
    TimeProvider time,
    ILogger<UpgradeNotice> logger) : LoopService(time, logger), IPart
{
    private static readonly TimeSpan RetryAfter = TimeSpan.FromMinutes(1);

    private readonly Signal _compared = new();

    private bool IsOwed => membership.Me is { } me && !membership.AwaitsSync && !HasSaidSo(me);

    public void Attach()
    {
        local.Offer(NodeFeatures.MembershipRules2);
        membership.Compared += _compared.Set;
    }

    protected override async Task RunAsync(CancellationToken stop)
    {
        while (true)
        {
            await _compared.WaitAsync(stop);
            if (!IsOwed)
            {
                continue;
            }

            try
            {
                var data = CausalContext.ForUpgrade(membership.Roster, membership.Self);
                await log.AppendAsync(EventTypes.Upgraded, data);
            }
            catch (EdgeNodeException e)
            {
                Log.LogWarning("Cannot note the upgrade in the community's log yet: {Reason}", e.Message);
                await Task.Delay(RetryAfter, Time, stop);
            }
        }
    }

    /// <summary>A node that joined under the second version said so with its admission.</summary>
    private bool HasSaidSo(Member me)
    {
        bool IsOwnNotice(Act act) => act.Type == EventTypes.Upgraded && act.Author == me.Id;
        return membership.Ledger.Acts.Any(act => act.IsMarked && (act.Key == me.Admission || IsOwnNotice(act)));
    }
}

using EdgeNode.Community.Log;
using EdgeNode.Community.Rules;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Community.Members;

/// <summary>
/// Has a node that joined under release 0.1.0 say once, in the log, that it follows the second version of the rules. It first compares
/// its log with another member's, so that it names the old revocations that it had missed too.
/// </summary>
internal sealed class UpgradeNotice : LoopService
{
    private static readonly TimeSpan RetryAfter = TimeSpan.FromMinutes(1);

    private readonly Signal _compared = new();
    private readonly Membership _membership;
    private readonly EventLog _log;

    public UpgradeNotice(Membership membership, EventLog log, LocalNode local, TimeProvider time, ILogger<UpgradeNotice> logger)
        : base(time, logger)
    {
        (_membership, _log) = (membership, log);
        local.Offer(NodeFeatures.MembershipRules2);
        membership.Compared += _compared.Set;
    }

    private bool IsOwed => _membership.Me is { } me && !_membership.AwaitsSync
        && !_membership.Ledger.Acts.Any(act => act.IsMarked && (act.Key == me.Admission || (act.Type == EventTypes.Upgraded && act.Author == me.Id)));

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
                await _log.AppendAsync(EventTypes.Upgraded, Testimony.ForUpgrade(_membership.Roster, _membership.Self));
            }
            catch (EdgeNodeException e)
            {
                Log.LogWarning("Cannot note the upgrade in the community's log yet: {Reason}", e.Message);
                await Task.Delay(RetryAfter, Time, stop);
            }
        }
    }
}

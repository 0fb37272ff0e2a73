using EdgeNode.Community.Log;
using EdgeNode.Community.Rules;

namespace EdgeNode.Community.Members;

/// <summary>
/// Puts this node in a lost device's place with the root key. Any member serves, and so does a device of the founder's
/// that was led away: the key's signature over the link opens its log.
/// </summary>
public sealed partial class Recovery
{
    private readonly Membership _membership;
    private readonly Governance _governance;
    private readonly RootKey _root;
    private readonly EventLog _log;
    private readonly Succession _succession;
    private readonly RemoteRecovery _remote;

    internal Recovery(
        Membership membership,
        Governance governance,
        RootKey root,
        EventLog log,
        Succession succession,
        RemoteRecovery remote)
    {
        _membership = membership;
        _governance = governance;
        _root = root;
        _log = log;
        _succession = succession;
        _remote = remote;
    }

    /// <param name="replaces">
    /// The lost device's name or id; null for the one that saved the file, or its latest successor.
    /// </param>
    /// <param name="since">Also voids what the lost device did from this Lamport value on.</param>
    /// <returns>The device that was replaced.</returns>
    public async Task<Member> RecoverAsync(
        RootFile file, string? replaces, Uri? at, long? since, CancellationToken cancel)
    {
        using var key = file.ToKey();
        _root.RequireRoomFor(key.Id);
        var order = new RecoveryOrder(key, file.SavedBy, replaces, since ?? long.MaxValue);
        if (_membership.Community is null)
        {
            return await _remote.RecoverAsync(order, at, cancel);
        }

        var lost = _membership.Community == key.Id ? await RecoverHereAsync(order) : await ReturnAndRecoverAsync(order);
        _root.KeepSaved(key);
        return lost;
    }

    private async Task<Member> RecoverHereAsync(RecoveryOrder order)
    {
        _membership.RequireNotRevokedByRoot();
        var lost = _succession.FindReplaceable(_membership.Roster, order);
        var data = _succession.Describe(_membership.Ledger, _governance.SeenContentOf(lost.Id, order.Since));
        await _log.AppendAsync(order.Key, [(EventTypes.Recovered, data)]);
        return lost;
    }

    /// <summary>
    /// For a node that was led away from the key's community. It starts from the events that it has kept.
    /// </summary>
    private async Task<Member> ReturnAndRecoverAsync(RecoveryOrder order)
    {
        var community = order.Community;
        if (!_membership.FormerRoots.Contains(community))
        {
            throw new EdgeNodeException(
                ErrorCodes.BadState, "This node belongs to another community. Recover on a new node.");
        }

        var ledger = Screening.OfHistory(community, _log.ReadFormer(community)).Ledger;
        var lost = _succession.FindReplaceable(ledger.Roster, order);
        var recovered = _succession.Sign(order.Key, ledger, ledger.Head + 1, new SeenContent(lost.Id, [], order.Since));
        await DeviceRecall.ReturnAsync(_membership, _log, community, [recovered], _membership.Self);
        return lost;
    }
}

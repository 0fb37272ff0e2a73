using EdgeNode.Community.Members;
using EdgeNode.Core.Health;
using EdgeNode.Core.Text;

namespace EdgeNode.Community.Log;

/// <summary>Says whose events find no room in the log, and what the user of this node can do about it.</summary>
internal sealed class LogFullReport(Membership membership, HealthBoard health)
{
    private const string Code = "log_full";

    private Account? _blocked;

    /// <summary>
    /// The answer to a write that is over its payer's share. Only this node's own makes a warning here.
    /// </summary>
    public EdgeNodeException Refuse(Account account)
    {
        var message = $"The community's log on {NameOf(membership.Self)} has no room left for {PayerOf(account)}.";
        if (account.Payer == membership.Self)
        {
            Warn(account, $"{message} Other members still have their shares.", AdviceForOwn());
            return EdgeNodeException.OverCapacity($"{message} {AdviceForOwn()}");
        }

        return EdgeNodeException.OverCapacity(
            $"{message} End posts that are no longer needed, or ask its owner to raise [log] max_mb.");
    }

    /// <summary>Events that another member's log holds were left out of this one.</summary>
    public void LeftOut(Account account)
    {
        var remedy = membership.IsAnchor(membership.Self)
            ? "If that is a flood, revoke the member with `edgenode revoke`, which frees its room. "
                + "Otherwise raise [log] max_mb on every node."
            : "Raise [log] max_mb to what the anchors have. If that is a flood, ask an anchor to revoke the member.";
        var message =
            $"The community's log is full, so the newest events of {PayerOf(account)}, which holds the most, "
            + "are left out.";
        Warn(account, message, remedy);
    }

    public void Took(Account account)
    {
        if (account == _blocked)
        {
            Clear();
        }
    }

    /// <summary>Ends the warning. The next event that finds no room brings it back.</summary>
    public void Clear()
    {
        _blocked = null;
        health.Clear(Code);
    }

    private string AdviceForOwn() => membership.IsAnchor(membership.Self)
        ? "End posts that are no longer needed, which this node drops once they add up; "
            + "or raise [log] max_mb on every node."
        : "End posts that are no longer needed and keep an anchor on, which drops them; "
            + "or raise [log] max_mb on every node.";

    private void Warn(Account account, string message, string nextStep)
    {
        _blocked = account;
        health.Set(Code, Severity.Warning, message, nextStep);
    }

    private string PayerOf(Account account) =>
        account.Payer == membership.Community ? $"the guests of {NameOf(account.Author)}" : NameOf(account.Payer);

    private string NameOf(NodeId node) =>
        membership.Roster.Find(node) is { Name.Length: > 0 } member ? Printable.Excerpt(member.Name) : node.Short;
}

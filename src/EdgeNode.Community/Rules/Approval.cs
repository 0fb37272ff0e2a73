using EdgeNode.Community.Log;
using EdgeNode.Community.Members;

namespace EdgeNode.Community.Rules;

/// <summary>What an act had on its side at its own place in the log.</summary>
internal abstract record Approval(Act Act)
{
    /// <summary>Whether that is also enough under these policies and new trusted members.</summary>
    public abstract bool Withstands(IEnumerable<Act> tightenings);
}

/// <param name="Inviter">The lower of its author's and its caller's levels.</param>
internal sealed record InviteApproval(Act Act, Level Inviter) : Approval(Act)
{
    public override bool Withstands(IEnumerable<Act> tightenings) =>
        tightenings.All(other => other.Policy is null || other.Policy.LetsInvite(Inviter, Act.Level));
}

internal sealed record QuorumApproval(Act Act, int Signers, Quorum Quorum) : Approval(Act)
{
    public override bool Withstands(IEnumerable<Act> tightenings)
    {
        var stricter = Quorum with { Electorate = [.. Quorum.Electorate] };
        foreach (var other in tightenings)
        {
            if (other.Policy is { } policy)
            {
                stricter = stricter with { ByPolicy = Math.Max(stricter.ByPolicy, policy.SignaturesFor(Act.Type)) };
            }
            else
            {
                stricter.Electorate.Add(other.Type == EventTypes.Recovered ? other.Successor : other.Target);
            }
        }

        stricter.Electorate.Remove(Act.Target);
        return stricter.Needed == Quorum.Needed || Signers >= stricter.Needed;
    }
}

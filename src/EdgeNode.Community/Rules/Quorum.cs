using EdgeNode.Community.Log;
using EdgeNode.Community.Members;

namespace EdgeNode.Community.Rules;

/// <summary>
/// How many trusted members must sign: the policy's number, or all where there are fewer, and never under a least
/// number.
/// </summary>
/// <param name="Electorate">The trusted members, apart from the target.</param>
internal sealed record Quorum(HashSet<NodeId> Electorate, int ByPolicy, int Least)
{
    /// <summary>What it takes to revoke or demote the founder, however few are trusted.</summary>
    public const int AgainstFounder = 3;

    public int Needed => Math.Max(Math.Min(Electorate.Count, ByPolicy), Least);

    public static Quorum For(Act act, Replay state) =>
        For(act.Type, act.Target, state, underOldRules: act.IsCut && state.ActIndex.Versions.IsOld(act));

    public static Quorum For(string type, NodeId target, Replay state, bool underOldRules = false)
    {
        var electorate = state.Members.Values
            .Where(member => member is { IsActive: true, Level: >= Level.Trusted } && member.Id != target)
            .Select(member => member.Id);
        var guarded = type != EventTypes.Promoted && !underOldRules && StandsForFounder(target, state);
        return new Quorum([.. electorate], state.Policy.SignaturesFor(type), guarded ? AgainstFounder : 1);
    }

    private static bool StandsForFounder(NodeId node, Replay state) =>
        node == state.Creation?.Target || (state.IsFounders(node) && state.Members[node].IsAdministrator);
}

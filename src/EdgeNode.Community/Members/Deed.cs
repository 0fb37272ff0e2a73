using EdgeNode.Community.Log;

namespace EdgeNode.Community.Members;

/// <summary>A change that one node made to another's membership, in words for its owner.</summary>
/// <param name="At">By its author's clock.</param>
public sealed record Deed(long Lamport, DateTimeOffset At, string Verb, NodeId Target)
{
    internal static Deed? Of(Act act)
    {
        var verb = act.Type switch
        {
            EventTypes.Invited => act.Own ? "paired" : "invited",
            EventTypes.Administrator => act.Administrator ? "appointed" : "dismissed",
            EventTypes.Revoked => "revoked",
            EventTypes.Promoted => "promoted",
            EventTypes.Demoted => "demoted",
            _ => null,
        };
        return verb is null ? null : new Deed(act.Lamport, act.WallClock, verb, act.Target);
    }
}

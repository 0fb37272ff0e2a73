using EdgeNode.Community.Log;

namespace EdgeNode.Community.Members;

/// <summary>Each producer rule, in words for whoever broke it.</summary>
internal static class Refusals
{
    public static string For(Act act) => act.Type switch
    {
        EventTypes.Created => "A community is created once, with its root key's signature.",
        EventTypes.Invited when act.Own =>
            "Only an administrator admits a device. Pair from one, or have one run `edgenode admin` for this node.",
        EventTypes.Invited when act.Level > Level.Member =>
            "Only an anchor invites at level trusted. Invite as a member, and then promote.",
        EventTypes.Invited => "The community's policy does not let this member invite. Ask an anchor.",
        EventTypes.Joined =>
            "The join names no valid invite for its author, or the author is a member already or was revoked.",
        EventTypes.Revoked =>
            "A revocation needs the root key, an administrator of the target's owner, or enough trusted signers.",
        EventTypes.Promoted =>
            "A promotion raises a member's level, and needs an anchor or enough trusted signers. "
            + "Only an anchor makes an anchor.",
        EventTypes.Demoted =>
            "A demotion lowers a member's level, and needs enough trusted signers, or an anchor if the target is none.",
        EventTypes.Administrator or EventTypes.Moved => "Only an administrator of the device's owner may do this.",
        EventTypes.Horizon => "Only an anchor sets the horizon.",
        EventTypes.PolicyUpdated or EventTypes.Recovered => "This needs the community's root key.",
        _ => "The event's author is not a member.",
    };
}

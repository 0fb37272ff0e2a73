using EdgeNode.Bus;

namespace EdgeNode.Services.Members;

/// <summary>The contract's <c>community.invite</c> and <c>community.revoke</c> (sections 4.17 and 4.18). A remote caller acts on its own rights, not this node's.</summary>
public sealed partial class MemberCapabilities
{
    public static readonly CapabilityDescriptor Invite = new("community.invite", Trust.Member)
    {
        Description = "Invite a node to the community",
        Effect = CapabilityEffect.Manage,
        InputSchema = """
            {"type":"object","required":["invitee_node_id"],"properties":{"invitee_node_id":{"type":"string"},
             "display_name":{"type":"string","maxLength":64},"initial_level":{"enum":["member","trusted"]},"expires_at":{"type":"string"}}}
            """,
        NeedsSignedRequest = true,
        MaxConcurrent = 1,
    };

    public static readonly CapabilityDescriptor Revoke = new("community.revoke", Trust.Member)
    {
        Description = "Remove a member, with the signatures of enough trusted members",
        Effect = CapabilityEffect.Manage,
        InputSchema = """
            {"type":"object","required":["client_id","target_node_id","reason"],"properties":{"client_id":{"type":"string","minLength":1,"maxLength":64},
             "target_node_id":{"type":"string"},"reason":{"enum":["compromised","inactive","policy_violation","other"]},"co_signers":{"type":"array"}}}
            """,
        NeedsSignedRequest = true,
        MaxConcurrent = 1,
    };
}

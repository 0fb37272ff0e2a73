using System.Text.Json.Nodes;
using EdgeNode.Bus;
using EdgeNode.Community.Members;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Time;

namespace EdgeNode.Services.Members;

/// <summary>The contract's <c>community.invite</c> and <c>community.revoke</c> (sections 4.17 and 4.18). A remote caller acts on its own rights, not this node's.</summary>
public sealed class MemberCapabilities
{
    public static readonly CapabilityDescriptor Invite = new("community.invite", Trust.Member)
    {
        Description = "Invite a node to the community",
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
        InputSchema = """
            {"type":"object","required":["client_id","target_node_id","reason"],"properties":{"client_id":{"type":"string","minLength":1,"maxLength":64},
             "target_node_id":{"type":"string"},"reason":{"enum":["compromised","inactive","policy_violation","other"]},"co_signers":{"type":"array"}}}
            """,
        NeedsSignedRequest = true,
        MaxConcurrent = 1,
    };

    private readonly Invites _invites;
    private readonly Governance _governance;
    private readonly Membership _membership;

    public MemberCapabilities(CapabilityRegistry registry, Invites invites, Governance governance, Membership membership)
    {
        (_invites, _governance, _membership) = (invites, governance, membership);
        registry.Register(Invite, InviteAsync);
        registry.Register(Revoke, RevokeAsync);
    }

    /// <summary>Null for this node itself.</summary>
    private static JsonObject? RequestOf(Call call) => call.Caller.IsSelf ? null
        : call.Caller.Level is not null && call.Signed is { } signed ? signed.ToJson()
        : throw EdgeNodeException.Unauthorized("Only a member's signed request changes who belongs.");

    private async Task<CallResult> InviteAsync(Call call, CancellationToken cancel)
    {
        var expires = call.Input.OptionalText("expires_at") is not { } text ? (DateTimeOffset?)null
            : Rfc3339.TryParse(text, out var time) ? time : throw EdgeNodeException.BadRequest("'expires_at' must look like 2026-05-27T00:00:00Z.");
        var invite = await _invites.InviteAsync(
            call.Input.Id("invitee_node_id"), call.Input.OptionalText("display_name") ?? "", LevelNames.Parse(call.Input.OptionalText("initial_level") ?? "member"), expires,
            RequestOf(call));
        return new CallResult(new JsonObject { ["invite_blob"] = invite.Text }, new JsonObject { ["event_id"] = invite.EventId, ["lamport"] = invite.Lamport });
    }

    private async Task<CallResult> RevokeAsync(Call call, CancellationToken cancel)
    {
        var (proposal, request) = (Proposal.OfRevocation(_membership.Community ?? throw Membership.Alone(), call.Input), RequestOf(call));
        var revocation = _governance.RevocationOf(proposal.Target)
            ?? (request is not null ? await _governance.RelayRevocationAsync(proposal, request)
                : await _governance.CosignAsync(proposal) is var decision && decision.Event is { } written ? written
                : throw EdgeNodeException.Unauthorized($"'co_signers' needs {decision.Missing} more of the trusted members."));
        return new CallResult(new JsonObject { ["event_id"] = revocation.Id, ["lamport"] = revocation.Lamport });
    }
}

using System.Text.Json.Nodes;
using EdgeNode.Bus;
using EdgeNode.Community.Log;
using EdgeNode.Community.Members;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Lifetime;
using EdgeNode.Core.Time;

namespace EdgeNode.Services.Members;

/// <summary>Serves the <see cref="MemberCapabilities"/>.</summary>
internal sealed class MemberHandlers(
    CapabilityRegistry registry, Invites invites, Governance governance, Membership membership) : IPart
{
    public void Attach()
    {
        registry.Register(MemberCapabilities.Invite, InviteAsync);
        registry.Register(MemberCapabilities.Revoke, RevokeAsync);
    }

    /// <summary>Null for this node itself.</summary>
    private static JsonObject? RequestOf(Call call)
    {
        if (call.Caller.IsSelf)
        {
            return null;
        }

        if (call.Caller.Level is null || call.Signed is not { } signed)
        {
            throw EdgeNodeException.Unauthorized("Only a member's signed request changes who belongs.");
        }

        return signed.ToJson();
    }

    private static DateTimeOffset? ExpiryOf(JsonObject input)
    {
        if (input.OptionalText("expires_at") is not { } text)
        {
            return null;
        }

        if (!Rfc3339.TryParse(text, out var time))
        {
            throw EdgeNodeException.BadRequest("'expires_at' must look like 2026-05-27T00:00:00Z.");
        }

        return time;
    }

    private async Task<CallResult> InviteAsync(Call call, CancellationToken cancel)
    {
        var expires = ExpiryOf(call.Input);
        var invitee = call.Input.Id("invitee_node_id");
        var name = call.Input.OptionalText("display_name") ?? "";
        var level = LevelNames.Parse(call.Input.OptionalText("initial_level") ?? "member");
        var invite = await invites.InviteAsync(invitee, name, level, expires, RequestOf(call));
        return new CallResult(
            new JsonObject { ["invite_blob"] = invite.Text },
            new JsonObject { ["event_id"] = invite.EventId, ["lamport"] = invite.Lamport });
    }

    private async Task<CallResult> RevokeAsync(Call call, CancellationToken cancel)
    {
        var community = membership.Community ?? throw Membership.Alone();
        var proposal = Proposal.OfRevocation(community, call.Input);
        var request = RequestOf(call);
        var revocation = governance.RevocationOf(proposal.Target) ?? await WriteRevocationAsync(proposal, request);
        return new CallResult(new JsonObject { ["event_id"] = revocation.Id, ["lamport"] = revocation.Lamport });
    }

    /// <param name="request">Null when this node itself asks, and so signs too.</param>
    private async Task<LogEvent> WriteRevocationAsync(Proposal proposal, JsonObject? request)
    {
        if (request is not null)
        {
            return await governance.RelayRevocationAsync(proposal, request);
        }

        var decision = await governance.CosignAsync(proposal);
        return decision.Event ?? throw EdgeNodeException.Unauthorized(
            $"'co_signers' needs {decision.Missing} more of the trusted members.");
    }
}

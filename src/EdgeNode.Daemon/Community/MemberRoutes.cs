using EdgeNode.Community.Members;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Time;
using EdgeNode.Mesh.Peers;
using EdgeNode.Mesh.Transport;

namespace EdgeNode.Daemon.Community;

/// <summary>The local API for who belongs, and for coming and going as an owner.</summary>
internal sealed class MemberRoutes(
    Membership membership, Invites invites, Departures departures, Governance governance, RootKey root, MemberView view, PeerTable peers, MeshClock clock)
{
    public const long MaxInviteSeconds = 365 * 86400;

    public void Map(NodeRoutes routes)
    {
        var api = routes.Api;
        api.Get("/v1/members", call => view.Members(call.Input.OptionalText("all") == "true"), remote: true);
        api.Post("/v1/invite", InviteAsync);
        api.Post("/v1/join", JoinAsync);
        api.Post("/v1/leave", async call =>
        {
            call.RefuseIfOnlyUnknown("release_root");
            await departures.LeaveAsync(call.Input.OptionalFlag("release_root") ?? false);
            return Arrived();
        });
        api.Post("/v1/members/admin", async call =>
        {
            await governance.SetAdministratorAsync(view.NodeIn(call), call.Input.OptionalFlag("administrator") ?? true);
            return view.Members(all: false);
        });
        api.Get("/v1/policy", _ => Policy());
        api.Post("/v1/policy", async call =>
        {
            await governance.SetPolicyAsync(call.Input);
            return Policy();
        });
        routes.AddToStatus.Add(status => status with
        {
            RootKey = root.CanExport,
            FormerRoots = [.. membership.FormerRoots.Select(community => community.ToString())],
            Membership = membership.Me is not { } me ? null : new MembershipStatus
            {
                Name = membership.Roster.Name,
                Members = membership.Members.Count,
                Level = me.Level.ToName(),
                Administrator = me.IsAdministrator,
                RootKey = root.IsHere,
                Following = [.. departures.Following],
            },
        });
    }

    public static Uri? AddressIn(UntypedCall call) => call.Input.OptionalText("at") is { } at ? NodeUrl.Parse(at) : null;

    private JsonObject Policy() => membership.Community is null ? throw Membership.Alone() : membership.Roster.Policy.ToJson();

    private JsonArray FormerRoots() => membership.FormerRoots.Select(community => community.ToString()).ToJsonArray();

    private JsonObject Arrived() => new()
    {
        ["community"] = membership.Community?.ToString(),
        ["name"] = membership.Roster.Name,
        ["following"] = departures.Following.ToJsonArray(),
        ["former_roots"] = FormerRoots(),
    };

    private async Task<JsonNode?> InviteAsync(UntypedCall call)
    {
        var node = call.Input.Text("node").Trim();
        var invitee = node.StartsWith(NodeId.Prefix, StringComparison.Ordinal) && node.Length > 32 ? NodeId.Parse(node) : peers.Resolve(node, strangersToo: true);
        var expires = call.Input.OptionalInteger("ttl_seconds") switch
        {
            null => (DateTimeOffset?)null,
            >= 1 and <= MaxInviteSeconds and var seconds => clock.BestGuess.AddSeconds((double)seconds),
            _ => throw EdgeNodeException.BadRequest($"An invite lasts between 1 and {MaxInviteSeconds} seconds."),
        };
        var invite = await invites.InviteAsync(invitee, call.Input.OptionalText("name") ?? peers.NameOf(invitee), LevelNames.Parse(call.Input.OptionalText("level") ?? "member"), expires);
        return new JsonObject { ["invite"] = invite.Text, ["event_id"] = invite.EventId, ["invitee"] = invitee.ToString(), ["expires_at"] = Rfc3339.Format(invite.Expires) };
    }

    private async Task<JsonNode?> JoinAsync(UntypedCall call)
    {
        var text = call.Input.Text("invite");
        var bring = call.Input.OptionalFlag("bring") ?? false;
        var joined = await invites.JoinAsync(Invitation.Parse(text), AddressIn(call), bring, call.Input.OptionalFlag("release_root") ?? false, call.Cancel);
        var arrived = Arrived();
        arrived["invite"] = text;
        arrived["event_id"] = joined.Id;
        return arrived;
    }
}

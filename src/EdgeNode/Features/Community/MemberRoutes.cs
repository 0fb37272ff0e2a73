using EdgeNode.Api;
using EdgeNode.Community.Members;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Time;
using EdgeNode.Hosting;
using EdgeNode.Mesh.Peers;
using EdgeNode.Mesh.Transport;

namespace EdgeNode.Features.Community;

/// <summary>The local API for members, their rights and the root key.</summary>
internal sealed class MemberRoutes(
    Membership membership, Invites invites, Departures departures, Governance governance, RootKey root, Recovery recovery, PeerTable peers, MeshClock clock)
{
    public const long MaxInviteSeconds = 365 * 86400;

    public void Map(NodeRoutes routes)
    {
        var api = routes.Api;
        api.Get("/v1/members", call => Members(call.Input.OptionalText("all") == "true"), remote: true);
        api.Post("/v1/invite", InviteAsync);
        api.Post("/v1/join", JoinAsync);
        api.Post("/v1/members/level", async call => Describe(await governance.SetLevelAsync(NodeIn(call), LevelFor(call))));
        api.Post("/v1/members/revoke", async call =>
            Describe(await governance.RevokeAsync(NodeIn(call), call.Input.OptionalText("reason") ?? "other", call.Input.OptionalInteger("since"))));
        api.Post("/v1/members/admin", async call =>
        {
            await governance.SetAdministratorAsync(NodeIn(call), call.Input.OptionalFlag("administrator") ?? true);
            return Members(all: false);
        });
        api.Post("/v1/proposal/show", call => Describe(Proposal.Parse(call.Input.Text("proposal"))));
        api.Post("/v1/proposal/sign", async call => Describe(await governance.CosignAsync(Proposal.Parse(call.Input.Text("proposal")))));
        api.Get("/v1/policy", _ => Policy());
        api.Post("/v1/policy", async call =>
        {
            await governance.SetPolicyAsync(call.Input);
            return Policy();
        });
        MapRoot(api);
        routes.AddToStatus.Add(status => status["membership"] = membership.Me is not { } me ? null : new JsonObject
        {
            ["name"] = membership.Roster.Name,
            ["members"] = membership.Members.Count,
            ["level"] = me.Level.ToName(),
            ["administrator"] = me.IsAdministrator,
            ["root_key"] = root.IsHere,
            ["following"] = departures.Following.ToJsonArray(),
        });
    }

    private static Uri? AddressIn(ApiCall call) => call.Input.OptionalText("at") is { } at ? NodeUrl.Parse(at) : null;

    private void MapRoot(LocalApi api)
    {
        JsonObject Held() => new() { ["community"] = membership.Community?.ToString(), ["root_key"] = root.IsHere };
        api.Post("/v1/root/export", _ => new JsonObject { ["file"] = root.Export() });
        api.Post("/v1/root/saved", call =>
        {
            call.RefuseIfOnlyUnknown("remove");
            root.MarkSaved(call.Input.OptionalFlag("remove") ?? false);
            return Held();
        });
        api.Post("/v1/root/import", call =>
        {
            root.Import(RootFile.Parse(call.Input.Text("file")));
            return Held();
        });
        api.Post("/v1/recover", async call =>
        {
            var lost = await recovery.RecoverAsync(
                RootFile.Parse(call.Input.Text("file")), call.Input.OptionalText("replaces"), AddressIn(call), call.Input.OptionalInteger("since"), call.Cancel);
            return new JsonObject { ["community"] = membership.Community?.ToString(), ["replaced"] = Describe(membership.Roster.Find(lost.Id) ?? lost), ["members"] = Members(all: false) };
        });
    }

    private JsonObject Policy() => membership.Community is null ? throw Membership.Alone() : membership.Roster.Policy.ToJson();

    /// <summary>The log also knows the names of members whose record never came, and of former ones.</summary>
    private NodeId NodeIn(ApiCall call)
    {
        var text = membership.Community is null ? throw Membership.Alone() : call.Input.Text("node").Trim();
        try
        {
            return peers.Resolve(text);
        }
        catch (EdgeNodeException e) when (e.Code == ErrorCodes.NotFound && membership.Roster.All.Where(member => member.Name == text).ToList() is [var one])
        {
            return one.Id;
        }
    }

    /// <summary><c>direction</c> keeps <c>promote</c> from demoting, and the other way round.</summary>
    private Level LevelFor(ApiCall call)
    {
        var (level, present) = (LevelNames.Parse(call.Input.Text("level")), membership.Find(NodeIn(call)));
        return (call.Input.OptionalText("direction") is "up" && present?.Level > level) || (call.Input.OptionalText("direction") is "down" && present?.Level < level)
            ? throw new EdgeNodeException(ErrorCodes.BadState, $"{NameOf(present!.Id)} is at level {present.Level.ToName()}. Use `edgenode {(present.Level > level ? "demote" : "promote")}`.")
            : level;
    }

    private string NameOf(NodeId id) => id == membership.Self ? peers.NameOf(id)
        : peers.RecordOf(id)?.Name ?? (membership.Roster.Find(id)?.Name is { Length: > 0 } name ? name : peers.NameOf(id));

    private JsonArray Members(bool all) => (all ? membership.Roster.All : membership.Roster.Active).ToJsonArray(Describe);

    private JsonObject Describe(Member member) => new()
    {
        ["id"] = member.Id.ToString(),
        ["name"] = NameOf(member.Id),
        ["level"] = member.Level.ToName(),
        ["administrator"] = member.IsAdministrator,
        ["owner"] = member.Owner.ToString(),
        ["owner_name"] = NameOf(member.Owner),
        ["own"] = member.Owner == membership.Roster.Find(membership.Self)?.Owner,
        ["self"] = member.Id == membership.Self,
        ["standing"] = Node.NodeReport.Word(member.Standing),
        ["added_at"] = Rfc3339.Format(member.AddedAt),
    };

    private JsonObject Describe(Proposal proposal) => new()
    {
        ["proposal"] = proposal.ToString(),
        ["target"] = proposal.Target.ToString(),
        ["name"] = NameOf(proposal.Target),
        ["new_level"] = proposal.NewLevel?.ToName(),
        ["reason"] = proposal.Reason,
        ["signers"] = proposal.Signers.Select(NameOf).ToJsonArray(),
    };

    private JsonObject Describe(Decision decision)
    {
        var json = Describe(decision.Proposal);
        (json["event_id"], json["missing"], json["members"]) = (decision.Event?.Id, decision.Missing, Members(all: false));
        json["could_sign"] = membership.Roster.Active
            .Where(member => member.Level >= Level.Trusted && member.Id != decision.Proposal.Target && !decision.Proposal.Signers.Contains(member.Id))
            .Select(member => NameOf(member.Id)).ToJsonArray();
        return json;
    }

    private async Task<JsonNode?> InviteAsync(ApiCall call)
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

    private async Task<JsonNode?> JoinAsync(ApiCall call)
    {
        var text = call.Input.Text("invite");
        var joined = await invites.JoinAsync(Invitation.Parse(text), AddressIn(call), call.Input.OptionalFlag("bring") ?? false, call.Cancel);
        return new JsonObject
        {
            ["invite"] = text,
            ["event_id"] = joined.Id,
            ["community"] = joined.Community.ToString(),
            ["name"] = membership.Roster.Name,
            ["following"] = departures.Following.ToJsonArray(),
        };
    }
}

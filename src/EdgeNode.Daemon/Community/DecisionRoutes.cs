using EdgeNode.Community.Members;
using EdgeNode.Core.Keys;

namespace EdgeNode.Daemon.Community;

/// <summary>The local API for revocations and changes of level, which may need other members' signatures.</summary>
internal sealed class DecisionRoutes(Membership membership, Governance governance, MemberView view)
{
    /// <summary>Between the proposals to revoke each of an owner's devices, which go from signer to signer as one text.</summary>
    private const char Joint = '+';

    public void Map(ApiRoutes api)
    {
        api.Post("/v1/members/level", async call => Describe([await governance.SetLevelAsync(view.NodeIn(call), LevelFor(call))]));
        api.Post("/v1/members/revoke", RevokeAsync);
        api.Post("/v1/proposal/show", call => Describe(ProposalsIn(call)));
        api.Post("/v1/proposal/sign", SignAsync);
    }

    private static string PowerOf(Level level, string name, int quorum)
    {
        var revoking = quorum == 1 ? "can alone revoke or demote" : $"is one of the {quorum} signers who together can revoke or demote";
        var power = level == Level.Anchor
            ? $"{name} can alone promote any member, also to anchor, and so gather the signers to revoke any. It can also halt what nodes share with the community, and drop old posts."
            : $"{name} {revoking} a member; against the founder it takes three. It can also end others' posts, store files and documents on any node, and use tools that allow trusted members.";
        return $"{power} No level reaches another owner's pins or private tools.";
    }

    /// <summary><c>direction</c> keeps <c>promote</c> from demoting, and the other way round.</summary>
    private Level LevelFor(UntypedCall call)
    {
        var level = LevelNames.Parse(call.Input.Text("level"));
        var present = membership.Find(view.NodeIn(call));
        var other = call.Input.OptionalText("direction") switch
        {
            "up" when present?.Level > level => "demote",
            "down" when present?.Level < level => "promote",
            _ => null,
        };
        return other is null ? level : throw new EdgeNodeException(ErrorCodes.BadState, $"{view.NameOf(present!.Id)} is at level {present.Level.ToName()}. Use `edgenode {other}`.");
    }

    private async Task<JsonNode?> RevokeAsync(UntypedCall call)
    {
        var target = view.NodeIn(call);
        var reason = call.Input.OptionalText("reason") ?? "other";
        var since = call.Input.OptionalInteger("since");
        List<NodeId> targets = [target];
        if (call.Input.OptionalFlag("with_devices") == true)
        {
            if (IsOwn(target))
            {
                throw EdgeNodeException.BadRequest("--with-devices is for another owner's. Revoke your own one by one, or take them all out with `edgenode leave`.");
            }

            targets.AddRange(OtherDevicesOf(target).Select(device => device.Id));
            targets.RemoveAll(node => targets.Count > 1 && membership.IsRevoked(node));
        }

        var decisions = new List<Decision>();
        foreach (var node in targets)
        {
            // With --since, the first revocation may have taken the later ones' admissions along.
            if (decisions.Count == 0 || membership.Find(node) is not null)
            {
                decisions.Add(await governance.RevokeAsync(node, reason, since));
            }
        }

        return Describe(decisions);
    }

    private async Task<JsonNode?> SignAsync(UntypedCall call)
    {
        var proposals = ProposalsIn(call);
        var open = proposals.FindAll(proposal => !membership.IsRevoked(proposal.Target));
        var decisions = new List<Decision>();
        foreach (var proposal in open.Count > 0 ? open : proposals)
        {
            decisions.Add(await governance.CosignAsync(proposal));
        }

        return Describe(decisions);
    }

    /// <summary>A signer is shown one purpose, so nothing else may ride along.</summary>
    private List<Proposal> ProposalsIn(UntypedCall call)
    {
        var proposals = call.Input.Text("proposal").Split(Joint).Select(Proposal.Parse).ToList();
        var owner = membership.Roster.FindDevice(proposals[0].Target)?.Owner;
        return proposals.Count == 1 || proposals.TrueForAll(proposal => proposal.NewLevel is null && membership.Roster.FindDevice(proposal.Target)?.Owner == owner)
            ? proposals
            : throw EdgeNodeException.BadRequest("Proposals that are joined must all revoke devices of one owner. Ask for each by itself.");
    }

    private bool IsOwn(NodeId node) => membership.Roster.FindDevice(node)?.Owner == membership.Device?.Owner;

    private IEnumerable<Member> OtherDevicesOf(NodeId node) =>
        membership.Roster.Active.Where(member => member.Id != node && member.Owner == membership.Roster.FindDevice(node)?.Owner);

    private JsonObject Describe(List<Proposal> proposals)
    {
        var first = proposals[0];
        return new JsonObject
        {
            ["proposal"] = string.Join(Joint, proposals),
            ["target"] = first.Target.ToString(),
            ["name"] = view.NameOf(first.Target),
            ["with"] = proposals.Skip(1).Select(proposal => view.NameOf(proposal.Target)).ToJsonArray(),
            ["new_level"] = first.NewLevel?.ToName(),
            ["reason"] = first.Reason,
            ["signers"] = first.Signers.Select(view.NameOf).ToJsonArray(),
        };
    }

    private JsonObject Describe(List<Decision> decisions)
    {
        var unfinished = decisions.FindAll(decision => decision.Event is null);
        var shown = unfinished.Count > 0 ? unfinished : decisions;
        var (decision, proposal) = (shown[0], shown[0].Proposal);
        var json = Describe(shown.ConvertAll(each => each.Proposal));
        json["event_id"] = decision.Event?.Id;
        json["missing"] = shown.Max(each => each.Missing);
        json["members"] = view.Members(all: false);
        json["could_sign"] = view.NamesOf(governance.CouldSign(proposal));

        var isOwn = IsOwn(proposal.Target);
        var revokesNeighbour = proposal.NewLevel is null && !isOwn;
        json["devices_that_stay"] = view.NamesOf(revokesNeighbour ? OtherDevicesOf(proposal.Target).Where(device => shown.TrueForAll(each => each.Proposal.Target != device.Id)) : []);
        json["last_acts"] = proposal.NewLevel is null && isOwn && decision.Event is not null ? view.LastActsOf(proposal.Target) : [];
        json["power"] = decision.Event?.Type == EdgeNode.Community.Log.EventTypes.Promoted
            ? PowerOf(proposal.NewLevel!.Value, view.NameOf(proposal.Target), governance.SignersToRevoke())
            : null;
        return json;
    }
}

using EdgeNode.Community.Members;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Time;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Daemon.Community;

/// <summary>How the local API finds members by name, and shows them.</summary>
internal sealed class MemberView(Membership membership, Governance governance, PeerTable peers)
{
    private const int MostDeeds = 8;

    /// <summary>The log also knows the names of members whose record never came, of former ones, and of devices that have yet to follow.</summary>
    public NodeId NodeIn(UntypedCall call)
    {
        var text = membership.Community is null ? throw Membership.Alone() : call.Input.Text("node").Trim();
        try
        {
            return peers.Resolve(text);
        }
        catch (EdgeNodeException e) when (e.Code == ErrorCodes.NotFound && InLog(text) is [var one])
        {
            return one;
        }
    }

    public string NameOf(NodeId id)
    {
        if (id == membership.Self)
        {
            return peers.NameOf(id);
        }

        if (peers.RecordOf(id) is { } record)
        {
            return record.Name;
        }

        var inLog = (membership.Roster.Find(id) ?? governance.Invited().FirstOrDefault(device => device.Id == id))?.Name;
        return inLog is { Length: > 0 } ? inLog : peers.NameOf(id);
    }

    public JsonArray NamesOf(IEnumerable<Member> members) => members.Select(member => NameOf(member.Id)).ToJsonArray();

    public JsonArray Members(bool all) => (all ? membership.Roster.All : membership.Roster.Active).ToJsonArray(Describe);

    public JsonObject Describe(Member member) => new()
    {
        ["id"] = member.Id.ToString(),
        ["name"] = NameOf(member.Id),
        ["level"] = member.Level.ToName(),
        ["administrator"] = member.IsAdministrator,
        ["owner"] = member.Owner.ToString(),
        ["owner_name"] = NameOf(member.Owner),
        ["own"] = member.Owner == membership.Device?.Owner,
        ["self"] = member.Id == membership.Self,
        ["standing"] = Words.Of(member.Standing),
        ["added_at"] = Rfc3339.Format(member.AddedAt),
    };

    /// <summary>The last changes of membership by a removed device that still stand, for its owner to check.</summary>
    public JsonArray LastActsOf(NodeId device) => membership.Roster.DeedsOf(device).TakeLast(MostDeeds).ToJsonArray(deed => new JsonObject
    {
        ["lamport"] = deed.Lamport,
        ["at"] = Rfc3339.Format(deed.At),
        ["act"] = deed.Verb,
        ["name"] = NameOf(deed.Target),
    });

    private List<NodeId> InLog(string name)
    {
        var invited = governance.Invited().Where(device => device.Name == name).Select(device => device.Id).Distinct().ToList();
        return invited.Count > 0 ? invited : [.. membership.Roster.All.Where(member => member.Name == name).Select(member => member.Id)];
    }
}

using EdgeNode.Mesh;

namespace EdgeNode.Community.Members;

internal sealed class FormerMembers(Membership membership) : IFormerMembers
{
    public bool HasLeft(NodeId node) => membership.Roster.Find(node)?.Standing is Standing.Left or Standing.Moved;

    public bool WasVoided(NodeId node)
    {
        var ledger = membership.Ledger;
        return ledger.Knows(node) && ledger.Roster.Find(node) is null;
    }
}

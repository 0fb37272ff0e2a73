using EdgeNode.Community.Members;
using EdgeNode.Core.Time;

namespace EdgeNode.Daemon.Community;

/// <summary>Members and their acts, as the API shows them.</summary>
internal sealed class MemberView(Membership membership, MemberDirectory directory)
{
    /// <param name="all">Also former members.</param>
    public IReadOnlyList<CommunityMemberInfo> Members(bool all = false)
    {
        var members = all ? membership.Roster.All : membership.Roster.Active;
        return [.. members.Select(Describe)];
    }

    public IReadOnlyList<string> NamesOf(IEnumerable<Member> members) =>
        [.. members.Select(member => directory.NameOf(member.Id))];

    public CommunityMemberInfo Describe(Member member) => new()
    {
        Id = member.Id.ToString(),
        Name = directory.NameOf(member.Id),
        Level = member.Level.ToName(),
        Administrator = member.IsAdministrator,
        Owner = member.Owner.ToString(),
        OwnerName = directory.NameOf(member.Owner),
        Own = member.Owner == membership.Device?.Owner,
        Self = member.Id == membership.Self,
        Standing = Words.Of(member.Standing),
        AddedAt = Rfc3339.Format(member.AddedAt),
    };

    public IReadOnlyList<MemberActInfo> Acts(IEnumerable<Deed> deeds) => [.. deeds.Select(DescribeAct)];

    private MemberActInfo DescribeAct(Deed deed) => new()
    {
        Lamport = deed.Lamport,
        At = Rfc3339.Format(deed.At),
        Act = deed.Verb,
        Name = directory.NameOf(deed.Target),
    };
}

using EdgeNode.Bus;
using EdgeNode.Community.Members;

namespace EdgeNode.Services.Members;

public sealed partial class MemberCapabilities
{
    [Obsolete("Use AddMemberServices.")]
    public MemberCapabilities(
        CapabilityRegistry registry, Invites invites, Governance governance, Membership membership) =>
        new MemberHandlers(registry, invites, governance, membership).Attach();
}

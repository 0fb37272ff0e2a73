using EdgeNode.Community.Members;

namespace EdgeNode.Daemon.Community;

internal sealed class PolicyRoutes(Governance governance)
{
    public void Map(ApiRoutes api)
    {
        api.Serve(CommunityApi.Policy, (_, _) => Describe(governance.GetPolicy()));
        api.Serve(CommunityApi.SetPolicy, (request, _) => SetAsync(request));
    }

    private static PolicyInfo Describe(Policy policy) => new()
    {
        MinSignaturesToInvite = policy.SignaturesToInvite,
        MinSignaturesToDemote = policy.SignaturesToDemote,
        MinSignaturesToRevoke = policy.SignaturesToRevoke,
        CapabilityTokenTtlSeconds = policy.TokenSeconds,
        FederationEnabled = policy.FederationEnabled,
        DefaultMemberCanInvite = policy.MembersCanInvite,
    };

    private async Task<PolicyInfo> SetAsync(PolicyRequest request)
    {
        // The request's fields are the contract's keys, which go into a signed event.
        await governance.SetPolicyAsync(ApiJson.ToNode(request).AsObject());
        return Describe(governance.GetPolicy());
    }
}

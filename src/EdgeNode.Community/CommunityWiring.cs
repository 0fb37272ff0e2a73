using EdgeNode.Community.Log;
using EdgeNode.Community.Members;
using EdgeNode.Community.Pairing;
using EdgeNode.Community.Sync;
using EdgeNode.Mesh;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;

namespace EdgeNode.Community;

public static class CommunityWiring
{
    /// <summary>The log, membership, pairing and sync. It needs the mesh, and <see cref="SecretFiles"/> or an <see cref="ISecrets"/>.</summary>
    public static IServiceCollection AddCommunity(this IServiceCollection services, CommunitySettings settings)
    {
        services.TryAddSingleton<ISecrets, SecretsOnDisk>();
        return services
            .AddSingleton(settings)
            .AddSingleton<Membership>()
            .AddSingleton<IMembership>(provider => provider.GetRequiredService<Membership>())
            .AddSingleton<EventLog>()
            .AddSingleton<Admission>()
            .AddSingleton<PairingWindow>()
            .AddSingleton<WindowFinder>()
            .AddSingleton<Handover>()
            .AddSingleton<SyncServer>()
            .AddSingleton<Governance>()
            .AddSingleton<Snapshots>()
            .AddPart<RootKey>()
            .AddPart<Syncer>()
            .AddSingleton<IMembershipNews>(provider => provider.GetRequiredService<Syncer>())
            .AddSingleton<IFormerMembers, FormerMembers>()
            .AddPart<Pairer>()
            .AddPart<Invites>()
            .AddPart<Departures>()
            .AddPart<Recovery>()
            .AddPart<Recall>()
            .AddPart<StragglerCalls>()
            .AddPart<StandingReport>()
            .AddPart<SplitReport>()
            .AddPart<UpgradeNotice>()
            .AddPart<Retention>();
    }
}

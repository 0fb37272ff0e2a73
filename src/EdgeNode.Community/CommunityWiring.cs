using EdgeNode.Community.Log;
using EdgeNode.Community.Members;
using EdgeNode.Community.Pairing;
using EdgeNode.Community.Sync;
using EdgeNode.Core.Health;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Nat;
using EdgeNode.Mesh.Peers;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;

namespace EdgeNode.Community;

public static class CommunityWiring
{
    /// <summary>
    /// The log, membership, pairing and sync. It needs the mesh, and <see cref="SecretFiles"/> or an
    /// <see cref="ISecrets"/>.
    /// </summary>
    /// <param name="settings">
    /// The first ones. <see cref="Current{T}.Replace"/> changes any of them while the node runs.
    /// </param>
    public static IServiceCollection AddCommunity(this IServiceCollection services, CommunitySettings settings)
    {
        services.TryAddSingleton<ISecrets, SecretsOnDisk>();
        services.AddSingleton(settings);
        services.AddSingleton(provider => new Current<CommunitySettings>(provider.Get<CommunitySettings>()));
        AddMembership(services);
        AddLog(services);
        AddSync(services);
        AddPairing(services);
        AddInvitesAndMoves(services);
        AddRecovery(services);
        return services.AddPhase(CommunityPhases.Community);
    }

    private static void AddMembership(IServiceCollection services)
    {
        services.AddSingleton(provider => Membership.Open(
            provider.Get<Identity>(),
            provider.Get<Store>(),
            provider.Get<ISecrets>(),
            provider.Get<HealthBoard>(),
            provider.Get<ILogger<Membership>>()));
        services.AddSingleton<IMembership>(provider => provider.Get<Membership>());
        services.AddSingleton<IFormerMembers, FormerMembers>();
        services.AddSingleton(provider => RootKey.Open(
            provider.Get<ISecrets>(),
            provider.Get<Membership>(),
            provider.Get<HealthBoard>()));
        services.AddSingleton(provider => new Admission(
            provider.Get<Identity>(),
            provider.Get<Membership>(),
            provider.Get<EventLog>(),
            provider.Get<RootKey>(),
            provider.Get<Current<MeshSettings>>(),
            provider.Get<MeshClock>()));
        services.AddSingleton<Governance>();
        services.AddSingleton<MemberDirectory>();
        services.AddSingleton<Decisions>();
        services.AddSingleton<StandingReport>();
        services.AddSingleton<SplitReport>();
        services.AddSingleton<UpgradeNotice>();
    }

    private static void AddLog(IServiceCollection services)
    {
        services.AddSingleton(provider => EventLog.Open(
            provider.Get<Identity>(),
            provider.Get<Membership>(),
            provider.Get<Store>(),
            provider.Get<MeshClock>(),
            provider.Get<Current<CommunitySettings>>(),
            provider.Get<HealthBoard>(),
            provider.Get<Metrics>()));
        services.AddSingleton<Snapshots>();
        services.AddSingleton(provider => new Retention(
            provider.Get<Membership>(),
            provider.Get<EventLog>(),
            provider.Get<Store>(),
            provider.Get<MeshClock>(),
            provider.Get<Current<CommunitySettings>>(),
            provider.Get<LinkManager>(),
            provider.Get<TimeProvider>(),
            provider.Get<ILogger<Retention>>()));
    }

    private static void AddSync(IServiceCollection services)
    {
        services.AddSingleton<Handover>();
        services.AddSingleton<MembershipSet>();
        services.AddSingleton<ContentSet>();
        services.AddSingleton(provider => new SyncServer(
            provider.Get<EventLog>(),
            provider.Get<MembershipSet>(),
            provider.Get<ContentSet>(),
            provider.Get<LinkRouter>()));
        services.AddSingleton<LinkSync>();
        services.AddSingleton(provider => new Syncer(provider.Get<LinkSync>(), provider.Get<TimeProvider>()));
        services.AddSingleton<IMembershipNews>(provider => provider.Get<Syncer>());
    }

    private static void AddPairing(IServiceCollection services)
    {
        services.AddSingleton(provider => new PairingWindow(
            provider.Get<LocalNode>(),
            provider.Get<Current<CommunitySettings>>(),
            provider.Get<TimeProvider>()));
        services.AddSingleton(provider => new WindowFinder(
            provider.Get<PeerTable>(),
            provider.Get<Connector>(),
            provider.Get<Rendezvous>(),
            provider.Get<Current<MeshSettings>>(),
            provider.Get<TimeProvider>()));
        services.AddSingleton<Enrolment>();
        services.AddSingleton(provider => new Pairer(
            provider.Get<Membership>(),
            provider.Get<WindowFinder>(),
            provider.Get<Enrolment>(),
            provider.Get<Connector>(),
            provider.Get<Current<MeshSettings>>(),
            provider.Get<TimeProvider>()));
        services.AddSingleton<DevicePairing>();
        services.AddSingleton<PairingResponder>();
    }

    private static void AddInvitesAndMoves(IServiceCollection services)
    {
        services.AddSingleton(provider => new Invites(
            provider.Get<Membership>(),
            provider.Get<Admission>(),
            provider.Get<InviteRedeemer>(),
            provider.Get<EventLog>(),
            provider.Get<PeerTable>(),
            provider.Get<LocalNode>(),
            provider.Get<MeshClock>()));
        services.AddSingleton<InviteRedeemer>();
        services.AddSingleton<JoinResponder>();
        services.AddSingleton(provider => new Departures(
            provider.Get<Identity>(),
            provider.Get<Membership>(),
            provider.Get<Admission>(),
            provider.Get<RootKey>(),
            provider.Get<EventLog>(),
            provider.Get<Syncer>(),
            provider.Get<LinkManager>(),
            provider.Get<MeshClock>()));
        services.AddSingleton<ResetDeparture>();
        services.AddSingleton<DeviceMover>();
        services.AddSingleton<AwaitedDeviceDialler>();
    }

    private static void AddRecovery(IServiceCollection services)
    {
        services.AddSingleton(provider => new Recovery(
            provider.Get<Membership>(),
            provider.Get<Governance>(),
            provider.Get<RootKey>(),
            provider.Get<EventLog>(),
            provider.Get<Succession>(),
            provider.Get<RemoteRecovery>()));
        services.AddSingleton<Succession>();
        services.AddSingleton<RemoteRecovery>();
        services.AddSingleton<RecoveryResponder>();
        services.AddSingleton<DeviceRecall>();
    }
}

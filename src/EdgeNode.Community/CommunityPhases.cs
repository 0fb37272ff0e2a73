using EdgeNode.Community.Log;
using EdgeNode.Community.Members;
using EdgeNode.Community.Pairing;
using EdgeNode.Community.Sync;

namespace EdgeNode.Community;

public static class CommunityPhases
{
    /// <summary>It comes after the mesh, whose links it uses, and before everything that reads the log.</summary>
    public static Phase Community { get; } = new(
        "community",

        // The node's own state comes first, so that the root key is in place before anything reports on it.
        typeof(Membership),
        typeof(EventLog),
        typeof(RootKey),
        typeof(SyncServer),
        typeof(LinkSync),

        // The ways into a community.
        typeof(PairingWindow),
        typeof(PairingResponder),
        typeof(JoinResponder),
        typeof(DeviceMover),
        typeof(RecoveryResponder),
        typeof(DeviceRecall),
        typeof(AwaitedDeviceDialler),

        // Health conditions, and the upkeep of the log.
        typeof(StandingReport),
        typeof(SplitReport),
        typeof(UpgradeNotice),
        typeof(Retention));
}

using EdgeNode.Bridges;
using EdgeNode.Bus;
using EdgeNode.Community;
using EdgeNode.Daemon.Backup;
using EdgeNode.Daemon.Board;
using EdgeNode.Daemon.Bridges;
using EdgeNode.Daemon.Bus;
using EdgeNode.Daemon.Listening;
using EdgeNode.Daemon.Machine;
using EdgeNode.Daemon.Monitoring;
using EdgeNode.Daemon.Nexus;
using EdgeNode.Daemon.Node;
using EdgeNode.Daemon.WebConsole;
using EdgeNode.Mail;
using EdgeNode.Mesh;
using EdgeNode.Nexus;
using EdgeNode.Services;
using EdgeNode.Services.Board;

namespace EdgeNode.Daemon.Hosting;

/// <summary>The order in which a node starts. It stops in the reverse order.</summary>
internal static class NodePhases
{
    public static Phase Foundation { get; } =
        new("foundation", typeof(HealthLog), typeof(NodePort), typeof(MemoryTrim));

    /// <summary>These run in every node, and through every reload.</summary>
    public static IReadOnlyList<Phase> Always { get; } =
    [
        // The port comes first, since the node tells its peers which one it has.
        Foundation,
        BackupFeature.Backup,
        MeshPhases.Mesh,
        MeshPhases.Discovery,

        // What a bridge that is now off has left behind is undone before anything acts on it.
        BridgesFeature.HartHolds,
        NexusFeature.Withdrawal,

        // A halt that comes as mail is still taken while the mail stops.
        CommunityPhases.Community,
        HaltFeature.Orders,
        MailPhases.Mail,

        // The bus, and then all that is offered on it.
        BusPhases.Bus,
        BusFeature.BuiltIn,
        ServicePhases.Tools,
        BoardPhases.Offers,
        BoardFeature.Panel,
        ServicePhases.Members,
        ServicePhases.Files,
        ServicePhases.Chat,
        ServicePhases.Search,
        ServicePhases.Market,
        ServicePhases.Rag,

        // A queued call gets one try, so it runs only when the board and the services do.
        BusPhases.QueuedCalls,
        PlatformFeature.Machine,
    ];

    /// <summary>Each follows if the settings switch it on, as an <see cref="OptionalPart"/>.</summary>
    public static IReadOnlyList<Phase> Optional { get; } =
    [
        BusFeature.Https,
        ServicePhases.ModelServer,
        ServicePhases.OpenAiEndpoint,
        BridgePhases.Mqtt,
        BridgePhases.Hart,
        BridgePhases.HearthNet,
        BridgePhases.MeshTransport,
        NexusPhases.Nexus,
        ConsoleFeature.Site,
        MetricsFeature.Listener,
    ];
}

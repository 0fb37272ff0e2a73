using EdgeNode.Bridges.Hart;
using EdgeNode.Bridges.Hart.Gossip;
using EdgeNode.Bridges.Hart.PeerLink;
using EdgeNode.Bridges.HearthNet;
using EdgeNode.Bridges.MeshTransport;

namespace EdgeNode.Daemon.Bridges;

internal sealed class BridgeRoutes(OptionalParts optional)
{
    public void Map(ApiRoutes api)
    {
        api.Serve(BridgesApi.Hart, (_, call) => Describe(Running<HartBridge>(BridgesFeature.Hart, call)));
        api.Serve(BridgesApi.HearthNet, (_, call) => Describe(HearthNet(call)));
        api.Serve(BridgesApi.HearthNetEvents, (_, call) => ListEvents(HearthNet(call)));
        api.Serve(BridgesApi.Transport, (_, call) => Describe(Transport(call).Report()));
        api.Serve(BridgesApi.TransportTasks, (_, call) => ListTasks(Transport(call)));
        api.Serve(BridgesApi.SendTransportTask, SendTaskAsync);
    }

    private static HartStatus Describe(HartBridge hart)
    {
        var peers = hart.Peers.All.OrderBy(peer => peer.Record.Name, StringComparer.Ordinal);
        return new HartStatus
        {
            Id = hart.Directory.OwnId,
            PublicKey = hart.Key.Hex,
            GuardrailHash = hart.GuardrailHash,
            Central = hart.CentralState,
            Peers = [.. peers.Select(peer => Describe(hart, peer))],
            Traffic = Describe(hart.Traffic),
        };
    }

    private static HartPeerInfo Describe(HartBridge hart, HartPeer peer) => new()
    {
        Id = peer.Record.Id,
        Name = peer.Record.Name,
        PublicKey = peer.Key.Hex,
        Url = peer.Address.ToString(),
        Tier = peer.Record.Tier,
        Status = hart.Peers.StatusOf(peer),
        Integrity = HartPeerTable.IntegrityOf(peer),
        Audits = peer.Audits,
        Linked = hart.Links.Find(peer.Key) is not null,
        ListsUs = peer.ListsUs,
        OurFraudScore = peer.OurFraudScore,
    };

    private static HartTrafficInfo Describe(HartTraffic traffic) => new()
    {
        Control = Describe(traffic, HartFrame.Control),
        Compute = Describe(traffic, HartFrame.Compute),
        Dispatch = Describe(traffic, HartFrame.Dispatch),
        Gossip = Describe(traffic, HartFrame.Gossip),
        Federation = Describe(traffic, HartFrame.Federation),
        Hivemind = Describe(traffic, HartFrame.Hivemind),
        Events = Describe(traffic, HartFrame.Events),
        Ralt = Describe(traffic, HartFrame.Ralt),
        Sensor = Describe(traffic, HartFrame.Sensor),
    };

    private static HartChannelInfo? Describe(HartTraffic traffic, string channel)
    {
        if (traffic.Find(channel) is not { } sum)
        {
            return null;
        }

        return new() { Sent = sum.Sent, Recv = sum.Received, BytesSent = sum.BytesSent, BytesRecv = sum.BytesReceived };
    }

    private static HearthNetStatus Describe(HearthNetBridge hearthNet) => new()
    {
        Peers = [.. hearthNet.Peers.Select(Describe)],
        Unused = [.. hearthNet.Unused.Select(other => ScanRoutes.Describe(other.ToSighted()))],
    };

    private static HearthNetPeerInfo Describe(HearthNetPeer peer) => new()
    {
        Label = peer.Label,
        Name = peer.Name,
        Url = peer.Address.ToString(),
        Failure = peer.Failure,
        Capabilities = peer.Routed,
    };

    private static IReadOnlyList<HearthNetEventInfo> ListEvents(HearthNetBridge hearthNet) =>
        [.. hearthNet.Unverified.Read().Select(Describe)];

    private static HearthNetEventInfo Describe(UnverifiedEvent item) =>
        new() { Verified = false, Source = item.Source, Event = item.Event };

    private static TransportStatus Describe(TransportReport report) => new()
    {
        Id = report.Id,
        PublicKey = report.PublicKey,
        X25519Key = report.AgreementKey,
        Peers = [.. report.Peers.Select(Describe)],
    };

    private static TransportPeerInfo Describe(TrustedNodeReport peer) =>
        new() { Name = peer.Label, Url = peer.Address.ToString(), Reachable = peer.Reachable, Waiting = peer.Waiting };

    private static IReadOnlyList<TransportTaskInfo> ListTasks(TransportBridge transport) =>
        [.. transport.ReportTasks().Select(Describe)];

    private static TransportTaskInfo Describe(TaskReport task) =>
        new() { Id = task.Id, To = task.To, State = task.State, Result = task.Result };

    private async Task<TransportTaskAnswer> SendTaskAsync(TransportTaskRequest request, ApiCall call)
    {
        var arguments = request.Arguments ?? [];
        var id = await Transport(call).SendAsync(request.Node, request.Tool, arguments, request.TtlSeconds);
        return new TransportTaskAnswer { Id = id, State = "queued" };
    }

    private HearthNetBridge HearthNet(ApiCall call) => Running<HearthNetBridge>(BridgesFeature.HearthNet, call);

    private TransportBridge Transport(ApiCall call) => Running<TransportBridge>(BridgesFeature.MeshTransport, call);

    private T Running<T>(string section, ApiCall call)
        where T : class => optional.Find<T>(call) ?? throw EdgeNodeException.NotFound(
            $"That bridge is off. Set enabled = true under [{section}], and run `edgenode reload`.");
}

using System.Net;
using System.Text.Json.Nodes;
using EdgeNode.Bridges.Foreign;
using EdgeNode.Bridges.Hart.Gossip;
using EdgeNode.Bridges.Hart.PeerLink;
using EdgeNode.Bridges.Hart.Safety;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Http;
using EdgeNode.Core.Json;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Discovery;
using EdgeNode.Mesh.Safety;
using EdgeNode.Mesh.Topics;
using EdgeNode.Mesh.Transport;
using Microsoft.AspNetCore.Http;

namespace EdgeNode.Bridges.Hart;

/// <summary>Puts the HART bridge together. It exists only while the bridge is on.</summary>
public sealed class HartBridge : LoopService
{
    private readonly BridgeContext _node;
    private readonly HartSettings _settings;
    private readonly HartTraffic _traffic = new();
    private readonly HartOrders _orders;
    private readonly CentralWatch? _central;

    public HartBridge(BridgeContext node, HartSettings settings, MeshSettings mesh, Beacons beacons, LinkEndpoint endpoint, TopicHub topics)
        : base(node.Time, node.Log)
    {
        var profile = HartProfile.Named(mesh.Profile.Name);
        (_node, _settings) = (node, settings);
        var traps = new HartTraps(node, profile);
        _orders = new HartOrders(node, settings.MasterKey);
        _central = settings.Central is null ? null : new CentralWatch(node);
        Peers = new HartPeerTable(profile.Stale, profile.Dead, node.Time);
        Directory = new HartDirectory(node, settings, profile, Peers, traps);
        Events = new HartEvents(settings, topics);
        Links = new HartLinks(node, Peers, _traffic, new HartChannels(node, settings, Directory, Events, _orders, _central).Handle);
        Gossip = new HartGossip(node, settings, profile, Peers, Directory, new HartAuditor(node, settings, Peers, traps), Links, traps);
        Peers.Met += Gossip.Wake;
        Directory.Hinted += Gossip.Wake;
        _orders.Obeyed += order => PassOnAsync(order, Stopping).Detach(Log, "Passing on a HART order");
        node.Halt.LiftedByResume.Add(HartOrders.Source);
        beacons.GuardrailHash = settings.GuardrailHash;
        beacons.Foreign += HearBeacon;
        endpoint.OtherProtocols = AcceptLinkAsync;
    }

    public HartPeerTable Peers { get; }

    public HartDirectory Directory { get; }

    public HartEvents Events { get; }

    public HartLinks Links { get; }

    public IEnumerable<Sighted> Sightings => Peers.InGoodStanding.Where(peer => Peers.StatusOf(peer) == "active" && !peer.Record.IsExtended)
        .Select(peer => new Sighted("hart", HartWire.IdOf(peer.Key), peer.Record.Name, peer.Address.ToString(), Signed: true));

    public HartGossip Gossip { get; }

    /// <summary>An owner who takes the master key or central out of the settings takes back the node, even while the bridge is off.</summary>
    public static Task ReleaseHoldsOutOfUseAsync(HartSettings settings, HaltSwitch halt) => Task.WhenAll(
        settings is { Enabled: true, MasterKey: not null } ? Task.CompletedTask : halt.ReleaseAsync(HartOrders.Source),
        settings is { Enabled: true, Central: not null } ? Task.CompletedTask : halt.ReleaseAsync(CentralWatch.Source));

    public void Map(RouteTable routes) => new HartRoutes(_node, _settings, Peers, Directory, _orders).Map(routes);

    public JsonObject Status() => new()
    {
        ["id"] = Directory.OwnId,
        ["public_key"] = _node.Identity.Id.Hex,
        ["guardrail_hash"] = _settings.GuardrailHash,
        ["central"] = _central?.Standing switch
        {
            null => null,
            CentralStanding.Full => _central.Connected ? "connected" : "disconnected",
            CentralStanding.Degraded => "degraded",
            _ => "restricted",
        },
        ["peers"] = Peers.All.OrderBy(peer => peer.Record.Name, StringComparer.Ordinal).ToJsonArray(Describe),
        ["traffic"] = _traffic.ToJson(),
    };

    public override void Dispose()
    {
        base.Dispose();
        _orders.Dispose();
    }

    protected override Task RunAsync(CancellationToken stop) => Attempts.TogetherAsync(
        running =>
        [
            Gossip.RunAsync(running),
            Events.ExportAsync(Links, running),
            _settings.InferenceUrl is { } address ? new HartInference(_node, address, _settings.InferenceModel).RunAsync(running) : Task.CompletedTask,
            _settings.Central is { } central ? new HartCentral(_node, central, _central!, _orders, _traffic, Links).RunAsync(running) : Task.CompletedTask,
        ],
        stop);

    private void HearBeacon(ReadOnlyMemory<byte> datagram, IPEndPoint source)
    {
        if (Beacon.TryRead(datagram.Span) is { } beacon)
        {
            Directory.HearBeacon(beacon.Json, source.Address);
        }
    }

    private async Task AcceptLinkAsync(HttpContext context)
    {
        using var open = CancellationTokenSource.CreateLinkedTokenSource(context.RequestAborted, Stopping);
        using var socket = await context.WebSockets.AcceptWebSocketAsync();
        var served = Links.AcceptAsync(socket, OwnAddress.SourceOf(context), open.Token).TryAsync(Log);
        await ((Task)served).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private JsonObject Describe(HartPeer peer) => new()
    {
        ["id"] = peer.Record.Id,
        ["name"] = peer.Record.Name,
        ["public_key"] = peer.Key.Hex,
        ["url"] = peer.Address.ToString(),
        ["tier"] = peer.Record.Tier,
        ["status"] = Peers.StatusOf(peer),
        ["integrity"] = HartPeerTable.IntegrityOf(peer),
        ["audits"] = peer.Audits,
        ["linked"] = Links.Find(peer.Key) is not null,
        ["lists_us"] = peer.ListsUs,
        ["our_fraud_score"] = peer.OurFraudScore,
    };

    /// <summary>Gossip is the backup for central. Only the master key can make this dial, once for each order.</summary>
    private async Task PassOnAsync(JsonObject order, CancellationToken stop)
    {
        foreach (var batch in Peers.InGoodStanding.Chunk(8))
        {
            await Task.WhenAll(batch.Select(peer => _node.Http.PostAsync(peer.Address, HartWire.Broadcast, order, stop).TryAsync(_node.Log)));
        }
    }
}

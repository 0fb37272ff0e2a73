using System.Net;
using System.Text.Json.Nodes;
using EdgeNode.Bridges.Foreign;
using EdgeNode.Bridges.Hart.Gossip;
using EdgeNode.Bridges.Hart.PeerLink;
using EdgeNode.Bridges.Hart.Safety;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Http;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Lifetime;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Discovery;
using EdgeNode.Mesh.Safety;
using EdgeNode.Mesh.Topics;
using Microsoft.AspNetCore.Http;

namespace EdgeNode.Bridges.Hart;

/// <summary>Puts the HART bridge together. It exists only while the bridge is on.</summary>
public sealed partial class HartBridge : LoopService, IPart
{
    private readonly BridgeContext _node;
    private readonly HartSettings _settings;
    private readonly HartMeshHooks _hooks;
    private readonly HartTraps _traps;
    private readonly HartOrders _orders;
    private readonly HartChannels _channels;
    private readonly CentralWatch? _central;

    /// <param name="central">Null unless the settings name a central.</param>
    private HartBridge(
        BridgeContext node,
        HartSettings settings,
        HartProfile profile,
        HartMeshHooks hooks,
        TopicHub topics,
        HartOrders orders,
        CentralWatch? central)
        : base(node.Time, node.Log)
    {
        _node = node;
        _settings = settings;
        _hooks = hooks;
        _orders = orders;
        _central = central;
        _traps = new HartTraps(node, profile);
        Peers = new HartPeerTable(profile.Stale, profile.Dead, node.Time);
        Directory = new HartDirectory(node, settings, profile, Peers, _traps);
        Events = new HartEvents(settings, topics);
        _channels = new HartChannels(node, settings, Directory, Events, orders, central);
        Links = new HartLinks(node, Peers, Traffic, _channels.Handle);
        var auditor = new HartAuditor(node, settings, Peers, _traps);
        Gossip = new HartGossip(node, settings, profile, Peers, Directory, auditor, Links, _traps);
    }

    public HartPeerTable Peers { get; }

    public HartDirectory Directory { get; }

    public HartEvents Events { get; }

    public HartLinks Links { get; }

    public IEnumerable<Sighted> Sightings => Peers.InGoodStanding.Where(peer => Peers.StatusOf(peer) == "active" && !peer.Record.IsExtended)
        .Select(peer => new Sighted("hart", HartWire.IdOf(peer.Key), peer.Record.Name, peer.Address.ToString(), Signed: true));

    public HartGossip Gossip { get; }

    public HartTraffic Traffic { get; } = new();

    public NodeId Key => _node.Identity.Id;

    public string GuardrailHash => _settings.GuardrailHash;

    /// <summary>One of connected, disconnected, degraded and restricted; null when there is no central.</summary>
    public string? CentralState => _central?.Standing switch
    {
        null => null,
        CentralStanding.Full => _central.Connected ? "connected" : "disconnected",
        CentralStanding.Degraded => "degraded",
        _ => "restricted",
    };

    /// <summary>An owner who takes the master key or central out of the settings takes back the node, even while the bridge is off.</summary>
    public static Task ReleaseHoldsOutOfUseAsync(HartSettings settings, HaltSwitch halt) => Task.WhenAll(
        settings is { Enabled: true, MasterKey: not null } ? Task.CompletedTask : halt.ReleaseAsync(HartOrders.Source),
        settings is { Enabled: true, Central: not null } ? Task.CompletedTask : halt.ReleaseAsync(CentralWatch.Source));

    public void Map(RouteTable routes) => new HartRoutes(_node, _settings, Peers, Directory, _orders).Map(routes);

    public void Attach()
    {
        Peers.Met += Gossip.Wake;
        Directory.Hinted += Gossip.Wake;
        _orders.Obeyed += PassOn;
        _hooks.Install(_settings.GuardrailHash, HearBeacon, AcceptLinkAsync);
    }

    /// <summary>A halt that HART holds stays, as it does through a restart.</summary>
    public void Detach()
    {
        _hooks.Remove();
        _traps.ClearAll();
        _node.Health.Clear(HartInference.Condition);
        _node.Health.Clear(CentralWatch.Condition);
    }

    public override async Task StopAsync(CancellationToken cancellationToken)
    {
        await Task.WhenAll(base.StopAsync(cancellationToken), Links.StopAsync(cancellationToken));

        // With the links closed no new frame arrives, and only an order that came by HTTP can still be under way.
        await _channels.StopAsync(cancellationToken);
        await _orders.SettleAsync(cancellationToken);
    }

    public override void Dispose()
    {
        base.Dispose();
        _orders.Dispose();
    }

    internal static HartBridge Open(
        BridgeContext node, HartSettings settings, MeshSettings mesh, HartMeshHooks hooks, TopicHub topics)
    {
        var profile = HartProfile.Named(mesh.Profile.Name);
        var orders = HartOrders.Open(node, settings.MasterKey);
        return new HartBridge(node, settings, profile, hooks, topics, orders, OpenCentral(node, settings));
    }

    protected override Task RunAsync(CancellationToken stop) => Attempts.TogetherAsync(StartLoops, stop);

    private static CentralWatch? OpenCentral(BridgeContext node, HartSettings settings) =>
        settings.Central is null ? null : CentralWatch.Open(node);

    private List<Task> StartLoops(CancellationToken running)
    {
        List<Task> loops = [Gossip.RunAsync(running), Events.ExportAsync(Links, running)];
        if (_settings.InferenceUrl is { } address)
        {
            loops.Add(new HartInference(_node, address, _settings.InferenceModel).RunAsync(running));
        }

        if (_settings.Central is { } central)
        {
            loops.Add(new HartCentral(_node, central, _central!, _orders, Traffic, Links).RunAsync(running));
        }

        return loops;
    }

    private void HearBeacon(ReadOnlyMemory<byte> datagram, IPEndPoint source)
    {
        if (Beacon.TryRead(datagram.Span) is { } beacon)
        {
            Directory.HearBeacon(beacon.Json, source.Address);
        }
    }

    private Task AcceptLinkAsync(HttpContext context)
    {
        var serving = ServeLinkAsync(context);
        BackgroundTasks.Add("A HART link", serving);
        return serving;
    }

    private async Task ServeLinkAsync(HttpContext context)
    {
        using var open = CancellationTokenSource.CreateLinkedTokenSource(context.RequestAborted, Stopping);
        using var socket = await context.WebSockets.AcceptWebSocketAsync();
        Task served = Links.AcceptAsync(socket, OwnAddress.SourceOf(context), open.Token).TryAsync(Log);
        await served.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private void PassOn(JsonObject order) =>
        BackgroundTasks.Run("Passing on a HART order", stop => PassOnAsync(order, stop));

    /// <summary>Gossip is the backup for central. Only the master key can make this dial, once for each order.</summary>
    private async Task PassOnAsync(JsonObject order, CancellationToken stop)
    {
        foreach (var batch in Peers.InGoodStanding.Chunk(8))
        {
            await Task.WhenAll(batch.Select(peer => _node.Http.PostAsync(peer.Address, HartWire.Broadcast, order, stop).TryAsync(_node.Log)));
        }
    }
}

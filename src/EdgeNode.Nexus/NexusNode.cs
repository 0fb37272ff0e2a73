using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Nexus.Agents;
using EdgeNode.Nexus.Content;
using EdgeNode.Nexus.Discovery;
using EdgeNode.Nexus.Libp2p;
using EdgeNode.Nexus.Rooms;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Nexus;

/// <summary>One agent of a Nexus network: the parts put together, started and stopped. No socket is opened before the start.</summary>
public sealed partial class NexusNode : IAsyncDisposable
{
    private readonly NexusParts _parts;
    private readonly WorkQueue _work;
    private readonly InvokeServer _invokeServer;
    private readonly PeerMemory _memory;
    private bool _protocolsStarted;
    private int _disposed;

    private NexusNode(NexusSettings settings, NexusParts parts, NexusTables tables)
    {
        Settings = settings;
        _parts = parts;
        Host = new(new(parts.Key), parts.Time, parts.Log, settings.MaxConnections);
        _work = new(Host);
        Channel = new(Host, new(parts.Clock, parts.Time), settings.RateLimit, new Random());
        Pins = tables.Pins;
        Bitswap = new(Host, Pins, new BlockProvider(Host, settings.Role == NexusRole.Light ? null : Pins));
        Blocks = new(Pins, Bitswap, settings.Role);
        var self = new Agent(Host.Id)
        {
            Name = parts.Name,
            Type = AgentDirectory.OwnType,
            Role = settings.RoleName,
            Client = $"edgenode/{Product.Version}",
        };
        Agents = new(self, parts.Capabilities);
        Rooms = new(Host, Channel, tables.Rooms, tables.Messages);
        Presence = new(Rooms, Agents, Channel, Host);
        Directory = new(Host, Channel, Rooms, Pins, Bitswap, _work);
        Pages = new(Pins);
        DirectMessages = new(Host, tables.DirectMessages, Channel.Clock);
        Calls = new(Host, Channel.Clock);
        Peers = new(Host, Random.Shared);
        _invokeServer = new(Host, parts.Capabilities, settings.InvocationsPerMinute);
        _memory = new(Host, parts.Store, Peers);
    }

    public NexusSettings Settings { get; }

    public PeerHost Host { get; }

    public EnvelopeChannel Channel { get; }

    public PinStore Pins { get; }

    public Bitswap Bitswap { get; }

    public UserBlocks Blocks { get; }

    public AgentDirectory Agents { get; }

    public RoomService Rooms { get; }

    public Presence Presence { get; }

    public RoomDirectory Directory { get; }

    public HistoryPages Pages { get; }

    public DirectMessages DirectMessages { get; }

    public InvokeClient Calls { get; }

    public PeerKeeper Peers { get; }

    /// <summary>How many agents are connected, each by one connection or more.</summary>
    public int ConnectedAgents => Host.Connections.DistinctBy(connection => connection.Peer).Count();

    /// <summary>Brings the agent's tables up to date. Nothing runs before <see cref="StartAsync"/>.</summary>
    public static NexusNode Open(NexusSettings settings, NexusParts parts) =>
        new(settings, parts, NexusTables.Open(settings, parts));

    public async Task StartAsync()
    {
        StartProtocols();
        Serve();
        Rooms.Start(Settings.Rooms, mirror: Settings.Role == NexusRole.Storage);
        _memory.Start(Settings.Peers);
        var signaling = Settings.Signaling is { } server ? new SignalingClient(Host, Peers, server) : null;
        new Reachability(Host, Peers, _parts.Health).Start(Settings.Role == NexusRole.Light ? [] : Settings.Listen, signaling);
        await PublishProfileAsync();
        Settings.Peers.ToList().ForEach(address => Peers.Add(address, PeerSource.Configured));
        _memory.Recall().ToList().ForEach(address => Peers.Add(address, PeerSource.Remembered));
        if (signaling is not null)
        {
            Host.Run(signaling.RunAsync);
        }

        if (Settings.Mdns)
        {
            Host.Run(new Mdns(Host, Peers, Settings.Listen).RunAsync);
        }
    }

    /// <summary>Dials now, and from then on whenever the connection is lost.</summary>
    public async Task<Connection> ConnectAsync(Multiaddr address, CancellationToken cancel)
    {
        try
        {
            var connection = await Host.DialAsync(address, cancel);
            Peers.Add(address with { Peer = connection.Peer }, PeerSource.Remembered);
            return connection;
        }
        catch (Exception error) when (Failure.IsExpected(error) && !cancel.IsCancellationRequested)
        {
            throw EdgeNodeException.Unreachable($"Cannot connect to {address}: {Failure.Describe(error)}. Check the address, and that the peer runs.");
        }
    }

    public Task<TimeSpan> PingAsync(PeerId peer, CancellationToken cancel) =>
        Host.TalkAsync(peer, Ping.Protocol, Connection.NegotiationLimit, (stream, deadline) => Ping.MeasureAsync(stream, Host.Time, deadline), cancel);

    /// <summary>Hangs up and stops dialling a peer. One that is configured, or found again, comes back.</summary>
    public async Task ForgetAsync(PeerId peer)
    {
        await _memory.ForgetAsync(peer);
        Host.Connections.Where(connection => connection.Peer == peer).ToList().ForEach(connection => connection.Close("it was forgotten"));
    }

    /// <summary>Reads a peer id, the end of one, or a name, as a person typed it.</summary>
    public PeerId ResolveAgent(string text) =>
        Agents.Resolve(text.Trim(), Host.Connections.Select(connection => connection.Peer));

    /// <summary>Joins the room of the kind that is known under that id, unless an ephemeral one is asked for.</summary>
    public Task<Room> JoinAsync(string id, bool ephemeral) =>
        Rooms.JoinAsync(ephemeral ? new RoomName(RoomName.ReadId(id), Ephemeral: true) : Directory.Resolve(id));

    /// <returns>The room that was left.</returns>
    public async Task<Room> LeaveAsync(string id, CancellationToken cancel)
    {
        var room = Rooms.FindTyped(id) ?? throw EdgeNodeException.NotFound(
            $"This node is not in the room '{id}'. `edgenode room list` shows those that it has joined.");
        await LeaveAsync(room, cancel);
        return room;
    }

    public async Task LeaveAsync(Room room, CancellationToken cancel)
    {
        await Rooms.LeaveAsync(room);
        await Pages.ForgetAsync(room.Id, cancel);
    }

    /// <summary>Where a connected peer can be dialled, as far as that is known.</summary>
    public IEnumerable<Multiaddr> AddressesOf(Connection connection) => _memory.AddressesOf(connection);

    public Identify? IdentityOf(Connection connection) => _memory.IdentityOf(connection);

    public async ValueTask DisposeAsync()
    {
        if (Interlocked.Exchange(ref _disposed, 1) == 1)
        {
            return;
        }

        Presence.SayGoodbye();
        using var farewell = new Deadline(TimeSpan.FromSeconds(1), Host.Time);
        var flushing = FlushAsync(farewell.Token);
        await flushing.WaitAsync(farewell.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await Host.DisposeAsync();

        // A flush that ran out of time ends with the connections.
        await flushing.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await Rooms.DisposeAsync();
        _invokeServer.Dispose();
        Pages.Dispose();
        Pins.Dispose();
    }

    private async Task FlushAsync(CancellationToken cancel)
    {
        await Channel.Gossip.DrainAsync(entirely: true);
        await Task.WhenAll(Host.Connections.Select(connection => connection.FlushAsync(cancel)));
    }

    private void StartProtocols()
    {
        if (_protocolsStarted)
        {
            return;
        }

        _protocolsStarted = true;
        Channel.Start();
        Bitswap.Start();
        Rooms.Listen();
        Presence.Start();
        Directory.Start();
        DirectMessages.Start();
        Peers.Start();
    }

    private void Serve()
    {
        Identify.Serve(Host, Agents.Self.Client!);
        Ping.Serve(Host);
        _invokeServer.Start();
        new Introductions(Host, Channel, Rooms, Agents).Start();
        new HistorySync(Host, Channel, Rooms, Bitswap, Directory).Start();
        if (Settings.Role != NexusRole.Light)
        {
            new SyncServer(Host, Channel, Rooms, Pages, Directory).Start();
        }

        if (Settings.Role == NexusRole.Storage)
        {
            new Archivist(Rooms, Pins, Bitswap, _work, Settings.HistoryBytes).Start(Channel, Directory, Agents);
        }
    }

    private async Task PublishProfileAsync()
    {
        try
        {
            Agents.OwnProfile = await Profile.PublishAsync(Agents.Self, Host.Addresses, Pins, Channel.Clock.Now);
        }
        catch (EdgeNodeException refusal)
        {
            _parts.Log.LogWarning("The Nexus profile was not stored: {Reason}", refusal.Message);
        }
    }
}

using System.Net.Sockets;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Lifetime;
using EdgeNode.Nexus.Libp2p.Transport;
using EdgeNode.Nexus.Libp2p.Yamux;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Nexus.Libp2p;

/// <summary>
/// A libp2p node: it listens, dials and keeps the table of connections. Two peers that dial each other at once keep both
/// connections, as other implementations do; new streams use the newest, so a peer that restarted is reached at once.
/// </summary>
/// <param name="maxConnections">For each direction apart, so that callers cannot crowd out the peers that this node wants.</param>
public sealed class PeerHost(LocalPeer self, TimeProvider time, ILogger log, int maxConnections = 32) : IAsyncDisposable
{
    private const int MaxPerPeer = 3;
    private const int MaxPerAddress = 8;
    private const int MaxUnreadBytes = 12 * 1024 * 1024;
    private static readonly TimeSpan HandshakeLimit = TimeSpan.FromSeconds(15);

    private readonly Upgrader _upgrader = new(self, AgreementKey.Generate());
    private readonly MemoryBudget _budget = new(MaxUnreadBytes);
    private readonly CancellationTokenSource _stop = new();
    private readonly Lock _lock = new();
    private readonly HashSet<Task> _work = [];
    private volatile Connection[] _connections = [];
    private volatile Listener[] _listeners = [];

    /// <summary>Raised before any of the connection's streams is served. Handlers must not block.</summary>
    public event Action<Connection>? Connected;

    public event Action<Connection>? Disconnected;

    public LocalPeer Self => self;

    public PeerId Id => self.Id;

    public TimeProvider Time => time;

    public ILogger Log => log;

    public StreamRouter Streams { get; } = new(time, log);

    /// <summary>Oldest first.</summary>
    public IReadOnlyList<Connection> Connections => _connections;

    /// <summary>Every address at which this node can be dialled, by TCP and by WebSocket.</summary>
    public IReadOnlyList<Multiaddr> Addresses =>
    [
        .. _listeners.SelectMany(listener => listener.Addresses)
            .SelectMany(address => new[] { address with { Peer = Id }, address with { Peer = Id, WebSocket = "ws" } }),
    ];

    public Connection? Find(PeerId peer) => Array.FindLast(_connections, c => c.Peer == peer && !c.Closed.IsCompleted);

    /// <exception cref="SocketException">The port is taken, or the address is not this machine's.</exception>
    public void Listen(Multiaddr address)
    {
        var listener = new Listener(address);
        _listeners = [.. _listeners, listener];
        Run(stop => listener.RunAsync(AcceptAsync, time, log, stop));
    }

    public async Task<Connection> DialAsync(Multiaddr address, CancellationToken cancel)
    {
        if (address.Peer is not null && Find(address.Peer) is { } existing)
        {
            return existing;
        }

        using var deadline = new Deadline(HandshakeLimit, time, cancel);
        var raw = await Sockets.DialAsync(address, deadline.Token);
        var (channel, peer) = await _upgrader.UpgradeAsync(raw, dialled: true, address.Peer, deadline.Token);
        return Add(channel, peer, address, dialled: true);
    }

    /// <summary>Runs work in the background until the host stops, which waits for it. A failure of the network ends it quietly.</summary>
    public void Run(Func<CancellationToken, Task> work)
    {
        lock (_lock)
        {
            if (!_stop.IsCancellationRequested)
            {
                var stop = _stop.Token;
                var task = Task.Run(() => work(stop), CancellationToken.None);
                _work.Add(task);
                task.ContinueWith(Retire, TaskScheduler.Default);
            }
        }
    }

    public async ValueTask DisposeAsync()
    {
        await _stop.CancelAsync();
        Task[] work;
        lock (_lock)
        {
            work = [.. _work];
        }

        Array.ForEach(_listeners, listener => listener.Dispose());
        Array.ForEach(_connections, connection => connection.Close("this node is stopping"));
        await Task.WhenAll(work).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _upgrader.Dispose();
    }

    private void Retire(Task task)
    {
        lock (_lock)
        {
            _work.Remove(task);
        }

        if (task.Exception?.InnerException is { } error)
        {
            log.Log(Failure.IsExpected(error) ? LogLevel.Trace : LogLevel.Error, error, "Background work for libp2p failed");
        }
    }

    private async Task AcceptAsync(Socket socket, Multiaddr remote)
    {
        using var deadline = new Deadline(HandshakeLimit, time, _stop.Token);
        var raw = await Sockets.AcceptAsync(socket, deadline.Token);
        var (channel, peer) = await _upgrader.UpgradeAsync(raw, dialled: false, expected: null, deadline.Token);
        Add(channel, peer, remote, dialled: false);
    }

    private Connection Add(ByteChannel channel, PeerId peer, Multiaddr remote, bool dialled)
    {
        var connection = new Connection(new(channel, dialled, _budget, time), peer, remote, dialled);
        string? refusal;
        Connection[] earlier;
        lock (_lock)
        {
            earlier = Array.FindAll(_connections, c => c.Peer == peer && !c.Closed.IsCompleted);
            refusal = Refusal(connection);
            if (refusal is null)
            {
                _connections = [.. _connections, connection];
                Run(_ => ServeAsync(connection));
            }
        }

        if (refusal is not null)
        {
            connection.Close(refusal);
            throw new IOException(refusal);
        }

        if (earlier.Length >= MaxPerPeer)
        {
            earlier[0].Close("a newer connection replaced it");
        }

        return connection;
    }

    private string? Refusal(Connection added)
    {
        var others = Array.FindAll(_connections, c => c.Dialled == added.Dialled && c.Peer != added.Peer);
        var crowded = !added.Dialled && !added.Remote.IsLoopback && others.Count(c => c.Remote.Host == added.Remote.Host) >= MaxPerAddress;
        return _stop.IsCancellationRequested ? "This node is stopping."
            : others.Length >= maxConnections ? $"This node has its limit of {maxConnections} connections."
            : crowded ? $"That address has its limit of {MaxPerAddress} connections."
            : null;
    }

    private async Task ServeAsync(Connection connection)
    {
        using var closed = new CancellationTokenSource();
        var token = closed.Token;
        var keepAlive = connection.KeepAliveAsync(token);
        var handlers = new TaskGroup(log);
        try
        {
            Connected?.Invoke(connection);
            await connection.Session.RunAsync(
                stream => handlers.Add("Serving a stream", Streams.ServeAsync(connection, stream, token)));
        }
        finally
        {
            connection.Close("of an internal error");
            await closed.CancelAsync();
            await keepAlive;
            lock (_lock)
            {
                _connections = Array.FindAll(_connections, other => other != connection);
            }

            log.LogDebug("The connection to {Peer} closed: {Reason}", connection.Peer, await connection.Closed);
            Disconnected?.Invoke(connection);

            // A handler may still be reading the peer's last words.
            await handlers.StopAsync(CancellationToken.None);
            await connection.Session.Writer.SettleAsync();
        }
    }
}

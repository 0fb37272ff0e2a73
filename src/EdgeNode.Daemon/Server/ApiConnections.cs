using EdgeNode.Core.Http;
using EdgeNode.Daemon.Listening;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Connections.Features;
using Microsoft.AspNetCore.Http;

namespace EdgeNode.Daemon.Server;

/// <summary>
/// Bounds the connections that are open to the local API, whether or not they are in a request. A few more than the
/// limit are let in, to be told of it. Beyond those, newcomers wait in the kernel's queue, and connections that lie
/// idle are closed for them.
/// </summary>
internal sealed class ApiConnections
{
    private const int MostOpen = ApiLimits.Connections + 32;

    /// <summary>
    /// So many connections may use the process's last descriptors, and so many requests are served even then.
    /// </summary>
    private const int FewWhenShort = 4;

    private const int MostClosedAtOnce = 32;

    /// <summary>A new connection has this long to make its request.</summary>
    private const long IdleMilliseconds = 1000;

    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(50);

    private readonly Lock _lock = new();
    private readonly List<Connection> _open = [];

    public HttpBinding Guard(HttpBinding binding) =>
        binding with { IsForOperator = true, BeforeAccept = WaitForRoomAsync, Accepted = Add };

    /// <summary>Keeps the request's connection from being closed as idle, until the result is disposed.</summary>
    public IDisposable? Use(HttpContext context)
    {
        if (context.Features.Get<IConnectionItemsFeature>()?.Items is not { } items)
        {
            return null;
        }

        var connection = items.TryGetValue(this, out var known) ? (Connection?)known : Adopt(context, items);
        connection?.Begin();
        return connection;
    }

    /// <exception cref="EdgeNodeException">
    /// The connection holds one of the last descriptors, and others are being served.
    /// </exception>
    public static void RefuseIfShort(HttpContext context, long served)
    {
        if (context.Features.Get<DescriptorShortage>() is { } shortage && served >= FewWhenShort)
        {
            throw EdgeNodeException.OverCapacity($"{shortage.Message} {DescriptorShortage.NextStep}");
        }
    }

    private void Add(ConnectionContext accepted) => Add(
        new Connection(() => accepted.Abort(), accepted.Features.Get<DescriptorShortage>() is not null),
        accepted.Items,
        accepted.ConnectionClosed);

    private Connection Add(Connection connection, IDictionary<object, object?> items, CancellationToken closed)
    {
        items[this] = connection;
        lock (_lock)
        {
            _open.Add(connection);
        }

        closed.Register(() =>
        {
            lock (_lock)
            {
                _open.Remove(connection);
            }
        });
        return connection;
    }

    /// <summary>
    /// A console's connection is among its listener's strangers until it has signed in, and stays there if this is
    /// full.
    /// </summary>
    private Connection? Adopt(HttpContext context, IDictionary<object, object?> items)
    {
        if (context.Features.Get<IConnectionLifetimeFeature>() is not { } lifetime || !MakeRoom())
        {
            return null;
        }

        context.Features.Get<IVisit>()?.Admit();
        return Add(new Connection(lifetime.Abort, isShort: false), items, lifetime.ConnectionClosed);
    }

    private async Task WaitForRoomAsync(CancellationToken unbound)
    {
        while (!MakeRoom())
        {
            await Task.Delay(Pause, unbound);
        }
    }

    /// <returns>Whether there was room already.</returns>
    private bool MakeRoom()
    {
        List<Connection> idle;
        lock (_lock)
        {
            if (_open.Count < MostOpen && _open.Count(connection => connection.IsShort) < FewWhenShort)
            {
                return true;
            }

            idle = _open.FindAll(connection => connection.IsIdle);
        }

        foreach (var connection in idle.Where((connection, index) => index < MostClosedAtOnce || connection.IsShort))
        {
            connection.Close();
        }

        return false;
    }

    private sealed class Connection(Action close, bool isShort) : IDisposable
    {
        private long _idleFrom = Environment.TickCount64 + IdleMilliseconds;

        public bool IsShort => isShort;

        public bool IsIdle => Environment.TickCount64 >= Volatile.Read(ref _idleFrom);

        public void Begin() => Volatile.Write(ref _idleFrom, long.MaxValue);

        public void Close() => close();

        public void Dispose() => Volatile.Write(ref _idleFrom, Environment.TickCount64 + IdleMilliseconds);
    }
}

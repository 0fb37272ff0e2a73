using System.Net;
using System.Net.Sockets;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;

namespace EdgeNode.Daemon.Listening;

/// <summary>
/// Takes a binding's connections when the binding says so. Kestrel's own listener takes all that come, fills a buffer
/// for each at once, and tries again without a pause when there is no descriptor left.
/// </summary>
internal sealed class BindingListener : IConnectionListener
{
    private const int Backlog = 512;

    /// <summary>Under a lower limit the node needs every descriptor to start.</summary>
    private const int LeastLimitForSpare = 64;

    /// <summary>Gives the binding time to close another connection for the one that it has just taken.</summary>
    private static readonly TimeSpan PauseWhenShort = TimeSpan.FromMilliseconds(10);
    private static readonly TimeSpan PauseAfterFailure = TimeSpan.FromMilliseconds(200);

    private readonly CancellationTokenSource _unbound = new();
    private readonly HttpBinding _binding;
    private readonly SocketConnectionContextFactory _connections;
    private readonly bool _keepsSpare;

    /// <summary>Null while it moves to another address, and after it has failed to.</summary>
    private volatile Socket? _socket;

    /// <summary>
    /// A descriptor that the Unix socket gives up when there is no other, so that <c>status</c> can still say so.
    /// </summary>
    private Socket? _spare;
    private bool _wasShort;

    private BindingListener(HttpBinding binding, Socket socket, ILogger log)
    {
        _binding = binding;
        _socket = socket;
        _keepsSpare = binding.IsForOperator && DescriptorShortage.Now().Limit >= LeastLimitForSpare;
        EndPoint = socket.LocalEndPoint!;

        // The local API counts what it has not yet sent, so there only a short write completes before the system has
        // it.
        var buffers = new SocketConnectionFactoryOptions
        {
            IOQueueCount = 0,
            MaxReadBufferSize = binding.ServesApi ? 16 * 1024 : 64 * 1024,
            MaxWriteBufferSize = binding.ServesApi ? 4 * 1024 : 64 * 1024,
        };
        _connections = new SocketConnectionContextFactory(buffers, log);
    }

    public EndPoint EndPoint { get; private set; }

    /// <summary>Listens on another address. The connections that it has taken stay open.</summary>
    /// <exception cref="SocketException">The address cannot be had, and now it listens nowhere.</exception>
    public void MoveTo(EndPoint endpoint)
    {
        // The old socket goes first, since the two addresses may overlap.
        Interlocked.Exchange(ref _socket, null)?.Dispose();
        var socket = Listen(endpoint);
        EndPoint = socket.LocalEndPoint!;
        _socket = socket;
    }

    public async ValueTask<ConnectionContext?> AcceptAsync(CancellationToken cancellationToken = default)
    {
        try
        {
            if (_wasShort)
            {
                await Task.Delay(PauseWhenShort, _unbound.Token);
            }

            if (_binding.BeforeAccept is { } turn)
            {
                await turn(_unbound.Token);
            }

            return Open(await AcceptSocketAsync());
        }
        catch (Exception e) when (e is OperationCanceledException or ObjectDisposedException)
        {
            return null;
        }
    }

    public async ValueTask UnbindAsync(CancellationToken cancellationToken = default)
    {
        await _unbound.CancelAsync();
        _socket?.Dispose();
    }

    public ValueTask DisposeAsync()
    {
        _socket?.Dispose();
        _spare?.Dispose();
        _connections.Dispose();
        _unbound.Dispose();
        return default;
    }

    private static Socket Listen(EndPoint endpoint)
    {
        var socket = SocketTransportOptions.CreateDefaultBoundListenSocket(endpoint);
        socket.Listen(Backlog);
        return socket;
    }

    private static Socket? TryTakeDescriptor()
    {
        try
        {
            return new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        }
        catch (SocketException)
        {
            return null;
        }
    }

    private async Task<Socket> AcceptSocketAsync()
    {
        KeepSpare();
        while (true)
        {
            if (_socket is not { } listening)
            {
                await Task.Delay(PauseWhenShort, _unbound.Token);
                continue;
            }

            try
            {
                var socket = await listening.AcceptAsync(_unbound.Token);
                if (!StrangerTookLast())
                {
                    return socket;
                }

                socket.Dispose();
                await RecoverAsync(outOfDescriptors: true);
            }
            catch (Exception e) when (e is SocketException or ObjectDisposedException && listening != _socket)
            {
                // It has moved to another address.
            }
            catch (SocketException e)
                when (e.SocketErrorCode is SocketError.ConnectionReset or SocketError.ConnectionAborted)
            {
                // It hung up while it was in the queue.
            }
            catch (SocketException e)
            {
                await RecoverAsync(e.SocketErrorCode == SocketError.TooManyOpenSockets);
            }
        }
    }

    private async Task RecoverAsync(bool outOfDescriptors)
    {
        if (outOfDescriptors)
        {
            _binding.WhenShort?.Invoke(DescriptorShortage.Now());
        }

        if (outOfDescriptors && _spare is not null && _socket?.Poll(0, SelectMode.SelectRead) == true)
        {
            _spare.Dispose();
            _spare = null;
            return;
        }

        await Task.Delay(PauseAfterFailure, _unbound.Token);
        KeepSpare();
    }

    private void KeepSpare()
    {
        if (_keepsSpare)
        {
            _spare ??= TryTakeDescriptor();
        }
    }

    /// <summary>The last one may be the spare, which the Unix socket has lent out and must get back.</summary>
    private bool StrangerTookLast()
    {
        if (_binding.IsForOperator)
        {
            return false;
        }

        using var another = TryTakeDescriptor();
        return another is null;
    }

    private ConnectionContext Open(Socket socket)
    {
        var shortage = DescriptorShortage.ShownBy(socket.Handle, _binding.IsForOperator);
        if (EndPoint is IPEndPoint)
        {
            socket.NoDelay = true;
        }

        var connection = _connections.Create(socket);
        _wasShort = shortage is not null;
        if (shortage is not null)
        {
            connection.Features.Set(shortage);
            _binding.WhenShort?.Invoke(shortage);
        }

        _binding.Accepted?.Invoke(connection);
        return connection;
    }

    /// <summary>Binds the listener of whichever binding has the endpoint.</summary>
    public sealed class Factory(Func<EndPoint, HttpBinding> bindingAt, ILoggerFactory logs) : IConnectionListenerFactory
    {
        /// <summary>The listener of the first binding.</summary>
        public BindingListener? First { get; private set; }

        public ValueTask<IConnectionListener> BindAsync(
            EndPoint endpoint, CancellationToken cancellationToken = default)
        {
            var log = logs.CreateLogger(typeof(SocketTransportOptions).Namespace!);
            var listener = new BindingListener(bindingAt(endpoint), Listen(endpoint), log);
            First ??= listener;
            return new(listener);
        }
    }
}

using System.Net;
using Microsoft.AspNetCore.Connections;

namespace EdgeNode.Hosting;

/// <summary>Lets a door say when it takes the next connection. Kestrel alone takes all that come, and fills a buffer for each at once.</summary>
internal sealed class PacedListeners(IConnectionListenerFactory sockets, Func<EndPoint, Door> doorAt) : IConnectionListenerFactory
{
    public async ValueTask<IConnectionListener> BindAsync(EndPoint endpoint, CancellationToken cancellationToken = default)
    {
        var listener = await sockets.BindAsync(endpoint, cancellationToken);
        return doorAt(endpoint).BeforeAccept is { } turn ? new Paced(listener, turn) : listener;
    }

    private sealed class Paced(IConnectionListener inner, Func<CancellationToken, Task> turn) : IConnectionListener
    {
        private readonly CancellationTokenSource _unbound = new();

        public EndPoint EndPoint => inner.EndPoint;

        public async ValueTask<ConnectionContext?> AcceptAsync(CancellationToken cancellationToken = default)
        {
            try
            {
                await turn(_unbound.Token);
            }
            catch (OperationCanceledException)
            {
                return null;
            }

            return await inner.AcceptAsync(cancellationToken);
        }

        public async ValueTask UnbindAsync(CancellationToken cancellationToken = default)
        {
            await _unbound.CancelAsync();
            await inner.UnbindAsync(cancellationToken);
        }

        public async ValueTask DisposeAsync()
        {
            await inner.DisposeAsync();
            _unbound.Dispose();
        }
    }
}

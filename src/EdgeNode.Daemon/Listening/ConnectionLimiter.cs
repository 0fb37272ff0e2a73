using System.Diagnostics.CodeAnalysis;
using System.Net;
using EdgeNode.Core.Http;
using EdgeNode.Mesh.Links;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Http;

namespace EdgeNode.Daemon.Listening;

/// <summary>
/// Bounds how many connections strangers can have to one listener. A newcomer is never turned away for want of room,
/// since it may be a member: whoever has idled longest makes way.
/// </summary>
[SuppressMessage(
    "Design",
    "CA1001",
    Justification = "The semaphore never makes a wait handle, and connections that end late still release it.")]
internal sealed class ConnectionLimiter
{
    /// <summary>Each can make the node buffer 64 KiB in each direction.</summary>
    private const int MostStrangers = 128;

    /// <summary>
    /// Those that were pushed out keep their buffers for a moment. With more of them than this, newcomers wait in the
    /// kernel's queue.
    /// </summary>
    private const int MostLeaving = 32;

    /// <summary>
    /// So many may stay even when descriptors are short, or members that come together would push each other out.
    /// </summary>
    private const int FewestStrangers = 4;

    private readonly Waiting<ConnectionContext> _strangers = new(MostStrangers, connection => connection.Abort());
    private readonly BodyBudget _bodies = new();
    private readonly SemaphoreSlim _slots = new(MostStrangers + MostLeaving);

    public HttpBinding Guard(HttpBinding binding) => binding with
    {
        Handle = context => HandleAsync(context, binding.Handle),
        Wrap = next => Receive(binding.Wrap?.Invoke(next) ?? next),
        BeforeAccept = _slots.WaitAsync,
        WhenShort = binding.WhenShort + (_ => _strangers.ThrowOutOneAbove(FewestStrangers)),
    };

    private static async Task HandleAsync(HttpContext context, RequestDelegate handle)
    {
        var limited = (LimitedConnection)context.Features.Get<IVisit>()!;
        try
        {
            // Requests that were sent in a heap would otherwise keep a thread to themselves.
            if (limited.IsStranger)
            {
                await Task.Yield();
            }

            await handle(context);
        }
        finally
        {
            limited.DropBody();
        }
    }

    private ConnectionDelegate Receive(ConnectionDelegate next) => async connection =>
    {
        var address = (connection.RemoteEndPoint as IPEndPoint)?.Address;
        var limited = new LimitedConnection(this, connection, _strangers.Add(connection, address));
        var pipes = connection.Transport;
        try
        {
            connection.Features.Set<IVisit>(limited);
            await next(connection);

            // Its buffers are free only when the socket has closed, which a caller that reads nothing can put off.
            await pipes.Input.CompleteAsync();
            await pipes.Output.CompleteAsync();
            var closed = Task.Delay(Timeout.Infinite, connection.ConnectionClosed);
            await closed.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
        finally
        {
            limited.ReleaseSlot();
        }
    };

    private sealed class LimitedConnection(ConnectionLimiter limiter, ConnectionContext connection, IDisposable place)
        : IVisit
    {
        private IDisposable? _place = place;
        private bool _holding;

        public bool IsStranger => _place is not null;

        public void Admit() => ReleaseSlot();

        public void ReleaseSlot()
        {
            if (Interlocked.Exchange(ref _place, null) is { } held)
            {
                held.Dispose();
                limiter._slots.Release();
            }
        }

        public EdgeNodeException? HoldBody(int bytes, bool whole)
        {
            _holding = bytes > BodyBudget.FreeBytes;
            return _holding ? limiter._bodies.Hold(connection, bytes, whole) : null;
        }

        public void DropBody()
        {
            if (_holding)
            {
                limiter._bodies.Drop(connection);
            }

            _holding = false;
        }
    }
}

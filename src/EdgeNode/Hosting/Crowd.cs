using System.Diagnostics.CodeAnalysis;
using System.Net;
using EdgeNode.Core.Http;
using EdgeNode.Mesh.Links;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Http;

namespace EdgeNode.Hosting;

/// <summary>
/// Bounds what strangers can take of one listener: connections, and memory for bodies. A newcomer is never turned away for want of
/// room, since it may be a member. Whoever has idled longest, or is hoarding most, makes way.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "The semaphore never makes a wait handle, and connections that end late still release it.")]
internal sealed class Crowd
{
    /// <summary>Each can make the node buffer 64 KiB in each direction.</summary>
    private const int MostStrangers = 128;

    /// <summary>Those that were pushed out keep their buffers for a moment. With more of them than this, newcomers wait in the kernel's queue.</summary>
    private const int MostLeaving = 32;

    /// <summary>One body of the largest size, and room beside it for ordinary ones.</summary>
    private const int BodyBytes = Limits.HttpBodyBytes + (1024 * 1024);

    /// <summary>A connection may always hold this much, which keeps ordinary calls out of the contest.</summary>
    private const int FreeBytes = 8 * 1024;

    private readonly Waiting<ConnectionContext> _strangers = new(MostStrangers, connection => connection.Abort());
    private readonly Dictionary<Visit, (int Bytes, BodyState State)> _bodies = [];
    private readonly SemaphoreSlim _seats = new(MostStrangers + MostLeaving);

    private enum BodyState
    {
        Arriving,
        Whole,
        Leaving,
    }

    public Door Guard(Door door) => door with
    {
        Handle = context => HandleAsync(context, door.Handle),
        Wrap = next => Receive(door.Wrap?.Invoke(next) ?? next),
        BeforeAccept = _seats.WaitAsync,
    };

    private static async Task HandleAsync(HttpContext context, RequestDelegate handle)
    {
        var visit = (Visit)context.Features.Get<IVisit>()!;
        try
        {
            // Requests that were sent in a heap would otherwise keep a thread to themselves.
            if (visit.IsStranger)
            {
                await Task.Yield();
            }

            await handle(context);
        }
        finally
        {
            visit.DropBody();
        }
    }

    private ConnectionDelegate Receive(ConnectionDelegate next) => async connection =>
    {
        var visit = new Visit(this, connection, _strangers.Add(connection, (connection.RemoteEndPoint as IPEndPoint)?.Address));
        var pipes = connection.Transport;
        try
        {
            connection.Features.Set<IVisit>(visit);
            await next(connection);

            // Its buffers are free only when the socket has closed, which a caller that reads nothing can put off.
            await pipes.Input.CompleteAsync();
            await pipes.Output.CompleteAsync();
            await Task.Delay(Timeout.Infinite, connection.ConnectionClosed).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
        finally
        {
            visit.GiveUpSeat();
        }
    };

    private EdgeNodeException? Hold(Visit visit, int bytes, bool whole)
    {
        List<Visit> hoarders = [];
        bool refused;
        lock (_bodies)
        {
            refused = _bodies.GetValueOrDefault(visit).State == BodyState.Leaving;
            _bodies[visit] = (bytes, BodyState.Arriving);

            // Those that make way still count until they are gone, or a quick crowd would outrun them.
            refused |= _bodies.Values.Sum(body => body.Bytes) > 2 * BodyBytes;
            while (!refused && _bodies.Values.Where(body => body.State != BodyState.Leaving).Sum(body => body.Bytes) > BodyBytes)
            {
                var (hoarder, (held, _)) = _bodies.Where(body => body.Value.State == BodyState.Arriving).MaxBy(body => body.Value.Bytes);
                _bodies[hoarder] = (held, BodyState.Leaving);
                hoarders.Add(hoarder);
                refused = hoarder == visit;
            }

            _bodies[visit] = (bytes, refused ? BodyState.Leaving : whole ? BodyState.Whole : BodyState.Arriving);
        }

        hoarders.Remove(visit);
        hoarders.ForEach(hoarder => hoarder.Connection.Abort());
        return refused ? EdgeNodeException.OverCapacity($"This node holds {BodyBytes >> 20} MiB of request bodies at once. Try again shortly.") : null;
    }

    private sealed class Visit(Crowd crowd, ConnectionContext connection, IDisposable place) : IVisit
    {
        private IDisposable? _place = place;
        private bool _holding;

        public ConnectionContext Connection => connection;

        public bool IsStranger => _place is not null;

        public void Admit() => GiveUpSeat();

        public void GiveUpSeat()
        {
            if (Interlocked.Exchange(ref _place, null) is { } held)
            {
                held.Dispose();
                crowd._seats.Release();
            }
        }

        public EdgeNodeException? HoldBody(int bytes, bool whole) => (_holding = bytes > FreeBytes) ? crowd.Hold(this, bytes, whole) : null;

        public void DropBody()
        {
            if (_holding)
            {
                lock (crowd._bodies)
                {
                    crowd._bodies.Remove(this);
                }
            }

            _holding = false;
        }
    }
}

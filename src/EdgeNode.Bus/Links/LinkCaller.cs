using System.Collections.Concurrent;
using EdgeNode.Bus.Serving;
using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Time;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Bus.Links;

/// <summary>
/// Sends a call to a member's <see cref="LinkDoor"/>: as one request, or as a stream when it has frames or a long input. Once it
/// has failed or been cancelled here, the call can no longer start there.
/// </summary>
public sealed class LinkCaller
{
    /// <summary>Timers count by the kernel's coarse tick, and can fire up to one tick early. A lease must be over when its wait is.</summary>
    private static readonly TimeSpan TimerSlack = TimeSpan.FromMilliseconds(20);

    private readonly Connector _connector;
    private readonly Identity _identity;
    private readonly Standings _standings;
    private readonly MeshClock _clock;
    private readonly ConcurrentDictionary<(Link Link, long Ticket), PendingCall> _pending = new();
    private long _lastTicket;

    public LinkCaller(Connector connector, LinkRouter router, Identity identity, Standings standings, MeshClock clock)
    {
        (_connector, _identity, _standings, _clock) = (connector, identity, standings, clock);
        router.OnRequest(CallMessage.ReplyPart, Access.Member, (link, payload, _) =>
        {
            var part = CallMessage.Decode(payload);
            var pending = _pending.GetValueOrDefault((link, part.Ticket)) ?? throw EdgeNodeException.NotFound("Nobody waits for this reply.");
            pending.Reply.Add(part.Body);
            return default;
        });
        router.OnRequest(Lease.Renew, Access.Member, (link, payload, _) =>
        {
            var lease = Lease.Decode(payload);
            return _pending.GetValueOrDefault((link, lease.Ticket))?.TryLease(lease.Length) == true
                ? default
                : throw EdgeNodeException.NotFound("The caller has given up.");
        });
    }

    internal async Task<CallResult> CallAsync(Principal principal, NodeId node, CallRequest request, FrameSink? frames, CancellationToken cancel)
    {
        var link = await ReachAsync(node, cancel);
        var author = CallAuthor.ForOtherNode(principal);
        try
        {
            return await SendAsync(link, CallMessage.Of(request) with { Author = author }, frames, cancel);
        }
        catch (BusException e) when (e is { WantsSignature: true, NotStarted: true } && _standings.Community is { } community)
        {
            if (!Permissions.MaySign(principal))
            {
                throw Permissions.Refusal($"This node signs no request for {principal}.");
            }

            // Naming the provider keeps it from showing the signed request to another node as a fresh one.
            var body = request.ToBody();
            body["to"] = node.ToString();
            var signed = SignedRequest.Create(_identity.Signing, community, _clock.BestGuess, request.Capability, request.Version, body);
            return await SendAsync(link, CallMessage.Of(signed) with { Author = author }, frames, cancel);
        }
    }

    /// <summary>The door sends its refusals as messages, so one that the link itself reports was made before the door saw the call.</summary>
    private static async ValueTask<T> OnLinkAsync<T>(ValueTask<T> exchange)
    {
        try
        {
            return await exchange;
        }
        catch (EdgeNodeException e)
        {
            throw new BusException(e.Code, e.Message, e)
            {
                NotStarted = e.Code is ErrorCodes.CapacityExceeded or ErrorCodes.Unauthorized or ErrorCodes.NotImplemented,
            };
        }
    }

    private static async Task<CallMessage> RequestAsync(Link link, CallMessage call, PendingCall pending, CancellationToken cancel)
    {
        var reply = link.RequestAsync(CallMessage.Request, call.Encode(), cancel);
        return pending.Reply.Complete(CallMessage.Decode(await OnLinkAsync(new ValueTask<ReadOnlyMemory<byte>>(reply))));
    }

    private static async Task<LinkStream> OpenAsync(Link link, CallMessage call, bool takesFrames, CancellationToken cancel)
    {
        try
        {
            var opening = CallMessage.Opening(takesFrames, call.Body.Length > CallMessage.PartBytes);
            return await link.OpenStreamAsync(CallMessage.Stream, opening, cancel);
        }
        catch (EdgeNodeException e)
        {
            throw BusException.Refusal(e.Code, e.Message);
        }
    }

    /// <returns>Its end by the callee's clock. While that clock is unknown it is 0, and the callee asks for a lease.</returns>
    private static long GiveFirstLease(Link link, PendingCall pending)
    {
        var length = Lease.Covering(link.RoundTrip, Lease.LongestFirst);
        return link.Clock.PeerAtLeast is { } now && pending.TryLease(length) ? now + (long)length.TotalMilliseconds : 0;
    }

    private static async Task<CallMessage> AwaitReplyAsync(Link link, Task<CallMessage> reply, PendingCall pending)
    {
        try
        {
            return await reply;
        }
        catch (OperationCanceledException)
        {
            await GiveUpAsync(link, pending);
            throw;
        }
        catch (BusException e) when (e is { Code: ErrorCodes.Partition, NotStarted: false })
        {
            await GiveUpAsync(link, pending);
            throw Lost(link, e);
        }
    }

    /// <summary>Returns when the call can no longer start: its lease is over, or the callee has read the cancel.</summary>
    private static async Task GiveUpAsync(Link link, PendingCall pending)
    {
        var left = pending.GiveUp();
        if (left <= TimeSpan.Zero)
        {
            return;
        }

        using var lapse = new Deadline(left + TimerSlack, link.Clock.Time);
        try
        {
            await link.RequestAsync(Lease.Settle, default, lapse.Token);
        }
        catch (EdgeNodeException) when (link.Closed.IsCancellationRequested)
        {
            await Task.Delay(Timeout.Infinite, lapse.Token)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
        }
        catch (Exception e) when (e is EdgeNodeException or OperationCanceledException)
        {
            // A refusal is an answer too, and a cancellation is the end of the lease.
        }
    }

    private static BusException Lost(Link link, BusException failure)
    {
        var doubt = link.Clock.PeerAtLeast is null
            ? "The call may have run already, or may still run if that node has release 0.1.0."
            : BusException.MayHaveRun;
        return new BusException(failure.Code, $"{failure.Message} {doubt}", failure);
    }

    private static async Task<CallMessage> StreamAsync(Link link, CallMessage call, PendingCall pending, FrameSink? frames, CancellationToken cancel)
    {
        using var stream = await OpenAsync(link, call, frames is not null, cancel);
        try
        {
            await call.WriteAsync(stream, cancel);
        }
        catch (EdgeNodeException)
        {
            // The read below says why.
        }

        while (true)
        {
            var message = await OnLinkAsync(CallMessage.ReadAsync(stream, CallMessage.MaxReplyBytes, cancel));
            if (message.Kind != CallMessageKind.Frame)
            {
                return message;
            }

            pending.MarkStarted();
            await (frames is not null && Call.IsFrameName(message.Name)
                ? frames(message.Name, message.ReadBody(), cancel)
                : throw new InvalidDataException("It sent a frame that has no place here."));
        }
    }

    private async ValueTask<Link> ReachAsync(NodeId node, CancellationToken cancel)
    {
        if (_standings.Identify(node).Level is null)
        {
            throw BusException.Refusal(ErrorCodes.Unauthorized, $"{_standings.NameOf(node)} is not a member of this node's community. Pair it or invite it first.");
        }

        try
        {
            return await _connector.ReachAsync(node, cancel);
        }
        catch (EdgeNodeException e)
        {
            throw BusException.Refusal(ErrorCodes.Partition, $"{e.Message} If it is switched off, try later; mail and `edgenode call --queue` wait for it.");
        }
    }

    private async Task<CallResult> SendAsync(Link link, CallMessage call, FrameSink? frames, CancellationToken cancel)
    {
        if (call.Body.Length > Limits.HttpBodyBytes)
        {
            throw BusException.Refusal(ErrorCodes.BadRequest, $"'input' is over the limit of {Limits.HttpBodyBytes} bytes.");
        }

        var ticket = Interlocked.Increment(ref _lastTicket);
        var pending = _pending[(link, ticket)] = new PendingCall(link.Clock.Time, cancel);
        try
        {
            call = call with { Ticket = ticket, StartBy = GiveFirstLease(link, pending) };
            var reply = frames is null && call.Body.Length <= CallMessage.PartBytes
                ? RequestAsync(link, call, pending, cancel)
                : StreamAsync(link, call, pending, frames, cancel);
            return (await AwaitReplyAsync(link, reply, pending)).ToResult();
        }
        catch (InvalidDataException e)
        {
            throw new BusException(
                ErrorCodes.InternalError, $"The reply of {link.Record.Name} makes no sense: {e.Message} {BusException.MayHaveRun}", e);
        }
        finally
        {
            _pending.TryRemove((link, ticket), out _);
        }
    }
}

using System.Collections.Concurrent;
using EdgeNode.Bus.Serving;
using EdgeNode.Core;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Lifetime;
using EdgeNode.Core.Time;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Bus.Links;

/// <summary>
/// Sends calls to a member's <see cref="LinkDoor"/>, and answers what the member asks about them. Once a call has
/// failed or been cancelled here, it can no longer start there.
/// </summary>
public sealed partial class LinkCaller : IPart
{
    private readonly Connector _connector;
    private readonly LinkRouter _router;
    private readonly Identity _identity;
    private readonly CallerResolver _callers;
    private readonly NodeNames _names;
    private readonly MeshClock _clock;
    private readonly ConcurrentDictionary<PendingKey, PendingCall> _pending = new();
    private long _lastTicket;

    internal LinkCaller(
        Connector connector,
        LinkRouter router,
        Identity identity,
        CallerResolver callers,
        NodeNames names,
        MeshClock clock)
    {
        _connector = connector;
        _router = router;
        _identity = identity;
        _callers = callers;
        _names = names;
        _clock = clock;
    }

    public void Attach()
    {
        _router.OnRequest(CallMessage.ReplyPart, Access.Member, TakeReplyPart);
        _router.OnRequest(Lease.Renew, Access.Member, RenewLease);
    }

    /// <param name="principal">It has been judged for the capability.</param>
    internal async Task<CallResult> CallAsync(
        Principal principal, NodeId node, CallRequest request, FrameSink? frames, CancellationToken cancel)
    {
        var link = await ReachAsync(node, cancel);
        var author = CallAuthor.ForOtherNode(principal);
        try
        {
            return await SendAsync(link, CallMessage.Of(request) with { Author = author }, frames, cancel);
        }
        catch (BusException e) when (e.WantsSignature && e.NotStarted && _callers.Community is { } community)
        {
            var signed = Sign(principal, node, community, request);
            return await SendAsync(link, CallMessage.Of(signed) with { Author = author }, frames, cancel);
        }
    }

    private SignedRequest Sign(Principal principal, NodeId provider, NodeId community, CallRequest request)
    {
        if (!Permissions.MaySign(principal))
        {
            throw Permissions.Refusal($"This node signs no request for {principal}.");
        }

        // Naming the provider keeps it from showing the signed request to another node as a fresh one.
        var body = request.ToBody();
        body["to"] = provider.ToString();
        var now = _clock.BestGuess;
        return SignedRequest.Create(_identity.Signing, community, now, request.Capability, request.Version, body);
    }

    private async ValueTask<Link> ReachAsync(NodeId node, CancellationToken cancel)
    {
        if (_callers.Identify(node).Level is null)
        {
            throw BusException.Refusal(
                ErrorCodes.Unauthorized,
                $"{_names.NameOf(node)} is not a member of this node's community. Pair it or invite it first.");
        }

        try
        {
            return await _connector.ReachAsync(node, cancel);
        }
        catch (EdgeNodeException e)
        {
            throw BusException.Refusal(
                ErrorCodes.Partition,
                $"{e.Message} If it is switched off, try later; mail and `edgenode call --queue` wait for it.");
        }
    }

    private async Task<CallResult> SendAsync(Link link, CallMessage call, FrameSink? frames, CancellationToken cancel)
    {
        if (call.Body.Length > Limits.HttpBodyBytes)
        {
            throw BusException.Refusal(
                ErrorCodes.BadRequest, $"'input' is over the limit of {Limits.HttpBodyBytes} bytes.");
        }

        var key = new PendingKey(link, Interlocked.Increment(ref _lastTicket));
        var pending = new PendingCall(link.Clock.Time, cancel);
        _pending[key] = pending;
        try
        {
            var reply = await CallExchange.RunAsync(link, call with { Ticket = key.Ticket }, pending, frames, cancel);
            return reply.ToResult();
        }
        catch (InvalidDataException e)
        {
            var message = $"The reply of {link.Record.Name} makes no sense: {e.Message} {BusException.MayHaveRun}";
            throw new BusException(ErrorCodes.InternalError, message, e);
        }
        finally
        {
            _pending.TryRemove(key, out _);
        }
    }

    private ValueTask<ReadOnlyMemory<byte>> TakeReplyPart(
        Link link, ReadOnlyMemory<byte> payload, CancellationToken cancel)
    {
        var part = CallMessage.Decode(payload);
        if (!_pending.TryGetValue(new PendingKey(link, part.Ticket), out var pending))
        {
            throw EdgeNodeException.NotFound("Nobody waits for this reply.");
        }

        pending.Reply.Add(part.Body);
        return default;
    }

    private ValueTask<ReadOnlyMemory<byte>> RenewLease(
        Link link, ReadOnlyMemory<byte> payload, CancellationToken cancel)
    {
        var lease = Lease.Decode(payload);
        var pending = _pending.GetValueOrDefault(new PendingKey(link, lease.Ticket));
        if (pending is null || !pending.TryLease(lease.Length))
        {
            throw EdgeNodeException.NotFound("The caller has given up.");
        }

        return default;
    }

    private sealed record PendingKey(Link Link, long Ticket);
}

using System.Collections.Concurrent;
using EdgeNode.Core;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Time;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Bus.Links;

/// <summary>Sends a call to a member's <see cref="LinkDoor"/>: as one request, or as a stream when it has frames or a long input.</summary>
public sealed class LinkCaller
{
    private readonly Connector _connector;
    private readonly Identity _identity;
    private readonly Standings _standings;
    private readonly MeshClock _clock;
    private readonly ConcurrentDictionary<(Link Link, long Ticket), Parts> _replies = new();
    private long _lastTicket;

    public LinkCaller(Connector connector, LinkRouter router, Identity identity, Standings standings, MeshClock clock)
    {
        (_connector, _identity, _standings, _clock) = (connector, identity, standings, clock);
        router.OnRequest(CallMessage.ReplyPart, Access.Member, (link, payload, _) =>
        {
            var part = CallMessage.Decode(payload);
            (_replies.GetValueOrDefault((link, part.Ticket)) ?? throw EdgeNodeException.NotFound("Nobody waits for this reply.")).Add(part.Body);
            return default;
        });
    }

    internal async Task<CallResult> CallAsync(NodeId node, CallRequest request, FrameSink? frames, CancellationToken cancel)
    {
        var link = await ReachAsync(node, cancel);
        try
        {
            return await SendAsync(link, CallMessage.Of(request), frames, cancel);
        }
        catch (BusException e) when (e is { WantsSignature: true, NotStarted: true } && _standings.Community is { } community)
        {
            // Naming the provider keeps it from showing the signed request to another node as a fresh one.
            var body = request.ToBody();
            body["to"] = node.ToString();
            var signed = SignedRequest.Create(_identity.Signing, community, _clock.BestGuess, request.Capability, request.Version, body);
            return await SendAsync(link, CallMessage.Of(signed), frames, cancel);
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

    private static async Task<CallMessage> StreamAsync(Link link, CallMessage call, FrameSink? frames, CancellationToken cancel)
    {
        using var stream = await link.OpenStreamAsync(CallMessage.Stream, CallMessage.Opening(frames is not null, call.Body.Length > CallMessage.PartBytes), cancel);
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

        try
        {
            var oneFrame = frames is null && call.Body.Length <= CallMessage.PartBytes;
            return (await (oneFrame ? RequestAsync(link, call, cancel) : StreamAsync(link, call, frames, cancel))).ToResult();
        }
        catch (InvalidDataException e)
        {
            throw new BusException(ErrorCodes.InternalError, $"The reply of {link.Record.Name} makes no sense: {e.Message}", e);
        }
    }

    private async Task<CallMessage> RequestAsync(Link link, CallMessage call, CancellationToken cancel)
    {
        var ticket = Interlocked.Increment(ref _lastTicket);
        var parts = _replies[(link, ticket)] = new Parts(CallMessage.MaxReplyBytes);
        try
        {
            var reply = link.RequestAsync(CallMessage.Request, (call with { Ticket = ticket }).Encode(), cancel);
            return parts.Complete(CallMessage.Decode(await OnLinkAsync(new ValueTask<ReadOnlyMemory<byte>>(reply))));
        }
        finally
        {
            _replies.TryRemove((link, ticket), out _);
        }
    }
}

using System.Runtime.CompilerServices;
using System.Text.Json.Nodes;
using EdgeNode.Bus.Serving;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Lifetime;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Bus.Links;

/// <summary>
/// Serves calls on PeerLink's compute channel. The link has proven who is calling, and its counter nonces rule out a
/// replay, so a call needs neither a signature nor a date.
/// </summary>
public sealed partial class LinkDoor : IPart
{
    private readonly LinkRouter _router;
    private readonly Dispatcher _dispatcher;
    private readonly CallerResolver _callers;
    private readonly ConditionalWeakTable<Link, StartGate> _gates = [];
    private int _longCalls;

    internal LinkDoor(LinkRouter router, Dispatcher dispatcher, CallerResolver callers)
    {
        _router = router;
        _dispatcher = dispatcher;
        _callers = callers;
    }

    public void Attach()
    {
        _router.OnRequest(CallMessage.Request, Access.Member, ServeRequestAsync);
        _router.OnStream(CallMessage.Stream, Access.Member, ServeStreamAsync);
        _router.OnRequest(Lease.Settle, Access.Member, (_, _, _) => default);
    }

    private static async ValueTask SendReplyPartAsync(Link link, byte[] part, CancellationToken cancel)
    {
        try
        {
            await link.RequestAsync(CallMessage.ReplyPart, part, cancel);
        }
        catch (EdgeNodeException e)
        {
            // Any other code would tell the caller that the call never started.
            throw new EdgeNodeException(
                ErrorCodes.InternalError, $"The call ran, but its reply could not be sent. {e.Message}", e);
        }
    }

    private async ValueTask<ReadOnlyMemory<byte>> ServeRequestAsync(
        Link link, ReadOnlyMemory<byte> payload, CancellationToken cancel)
    {
        var call = CallMessage.Decode(payload);
        var reply = await ServeAsync(link, call, null, cancel) with { Ticket = call.Ticket };
        return await reply.SendPartsAsync(part => SendReplyPartAsync(link, part, cancel));
    }

    private async Task ServeStreamAsync(LinkStream stream)
    {
        var (takesFrames, isLong) = CallMessage.ReadOpening(stream.Opening);
        if (!isLong)
        {
            await AnswerStreamAsync(stream, takesFrames, maxBytesInParts: 0);
            return;
        }

        try
        {
            // A call takes several times its size while it is served.
            if (Interlocked.Increment(ref _longCalls) > 1)
            {
                throw EdgeNodeException.OverCapacity(
                    $"A node serves one call of over {CallMessage.PartBytes / 1024} KiB at a time. Try again shortly.");
            }

            await AnswerStreamAsync(stream, takesFrames, Limits.HttpBodyBytes);
        }
        finally
        {
            Interlocked.Decrement(ref _longCalls);
        }
    }

    private async Task AnswerStreamAsync(LinkStream stream, bool takesFrames, int maxBytesInParts)
    {
        ValueTask SendFrameAsync(string name, JsonObject data, CancellationToken cancel) =>
            new CallMessage(CallMessageKind.Frame, name, data.ToUtf8()).WriteAsync(stream, cancel);

        var call = await CallMessage.ReadAsync(stream, maxBytesInParts, stream.Ended);
        var reply = await ServeAsync(stream.Link, call, takesFrames ? SendFrameAsync : null, stream.Ended);
        await reply.WriteAsync(stream, stream.Ended);
    }

    private async ValueTask<CallMessage> ServeAsync(
        Link link, CallMessage call, FrameSink? frames, CancellationToken cancel)
    {
        try
        {
            var (request, signed) = call.ToCall();
            if (signed is not null && (signed.From != link.Peer || signed.Community != _callers.Community))
            {
                throw BusException.Refusal(
                    ErrorCodes.InvalidSignature, "'from' and 'community' must be the caller's own.");
            }

            // The caller is identified at the start, since it may be revoked while its call waits at the gate.
            Task<CallResult> StartAsync()
            {
                var principal = CallAuthor.Resolve(call.Author, _callers.Identify(link.Peer));
                return _dispatcher.ServeAsync(principal, request, frames, signed, cancel);
            }

            var gate = _gates.GetValue(link, static _ => new StartGate());
            return CallMessage.Of(await gate.PassAsync(link, call, StartAsync, cancel));
        }
        catch (EdgeNodeException e)
        {
            return CallMessage.Of(e);
        }
    }
}

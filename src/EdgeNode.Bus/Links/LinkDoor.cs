using System.Runtime.CompilerServices;
using EdgeNode.Bus.Serving;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Bus.Links;

/// <summary>
/// Serves calls on PeerLink's compute channel. The link has proven who is calling, and its counter nonces rule out a replay, so a
/// call needs neither a signature nor a date.
/// </summary>
public sealed class LinkDoor
{
    private readonly Dispatcher _dispatcher;
    private readonly Standings _standings;
    private readonly ConditionalWeakTable<Link, StartGate> _gates = [];
    private int _longCalls;

    public LinkDoor(LinkRouter router, Dispatcher dispatcher, Standings standings)
    {
        (_dispatcher, _standings) = (dispatcher, standings);
        router.OnRequest(CallMessage.Request, Access.Member, ServeRequestAsync);
        router.OnStream(CallMessage.Stream, Access.Member, ServeStreamAsync);
        router.OnRequest(Lease.Settle, Access.Member, (_, _, _) => default);
    }

    private async ValueTask<ReadOnlyMemory<byte>> ServeRequestAsync(Link link, ReadOnlyMemory<byte> payload, CancellationToken cancel)
    {
        var call = CallMessage.Decode(payload);
        var reply = await ServeAsync(link, call, null, cancel) with { Ticket = call.Ticket };
        return await reply.SendPartsAsync(async part =>
        {
            try
            {
                await link.RequestAsync(CallMessage.ReplyPart, part, cancel);
            }
            catch (EdgeNodeException e)
            {
                // Any other code would tell the caller that the call never started.
                throw new EdgeNodeException(ErrorCodes.InternalError, $"The call ran, but its reply could not be sent. {e.Message}", e);
            }
        });
    }

    private async Task ServeStreamAsync(LinkStream stream)
    {
        var (takesFrames, isLong) = CallMessage.ReadOpening(stream.Opening);
        FrameSink? frames = takesFrames
            ? (name, data, cancel) => new CallMessage(CallMessageKind.Frame, name, data.ToUtf8()).WriteAsync(stream, cancel)
            : null;
        try
        {
            // A call takes several times its size while it is served.
            if (isLong && Interlocked.Increment(ref _longCalls) > 1)
            {
                throw EdgeNodeException.OverCapacity($"A node serves one call of over {CallMessage.PartBytes / 1024} KiB at a time. Try again shortly.");
            }

            var call = await CallMessage.ReadAsync(stream, isLong ? Limits.HttpBodyBytes : 0, stream.Ended);
            await (await ServeAsync(stream.Link, call, frames, stream.Ended)).WriteAsync(stream, stream.Ended);
        }
        finally
        {
            Interlocked.Add(ref _longCalls, isLong ? -1 : 0);
        }
    }

    private async ValueTask<CallMessage> ServeAsync(Link link, CallMessage call, FrameSink? frames, CancellationToken cancel)
    {
        try
        {
            var (request, signed) = call.ToCall();
            if (signed is not null && (signed.From != link.Peer || signed.Community != _standings.Community))
            {
                throw BusException.Refusal(ErrorCodes.InvalidSignature, "'from' and 'community' must be the caller's own.");
            }

            Task<CallResult> StartAsync() => _dispatcher.ServeAsync(CallAuthor.Resolve(call.Author, _standings.Identify(link.Peer)), request, frames, signed, cancel);
            return CallMessage.Of(await _gates.GetValue(link, static _ => new StartGate()).PassAsync(link, call, StartAsync, cancel));
        }
        catch (EdgeNodeException e)
        {
            return CallMessage.Of(e);
        }
    }
}

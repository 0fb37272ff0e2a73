using System.Collections.Concurrent;
using System.Text;

namespace EdgeNode.Mesh.Links;

/// <summary>A link's open requests and streams, in both directions. The side that dialled numbers its own odd, the other even.</summary>
internal sealed class Exchanges(Link link, LinkContext context)
{
    private const int MostServed = 256;
    private const int MostServedForStrangers = 8;
    private const int MostServedBytes = 8 * 1024 * 1024;
    private const int MostStreams = 64;

    private readonly ConcurrentDictionary<ulong, TaskCompletionSource<ReadOnlyMemory<byte>>> _asked = new();
    private readonly ConcurrentDictionary<ulong, CancellationTokenSource> _served = new();
    private readonly ConcurrentDictionary<ulong, LinkStream> _streams = new();
    private ulong _lastId = link.Dialled ? 1UL : 0UL;
    private int _askedCount;
    private int _servedCount;
    private int _servedBytes;

    public bool IsIdle => _streams.IsEmpty && _askedCount == 0 && _servedCount == 0;

    public async Task<ReadOnlyMemory<byte>> RequestAsync(Operation operation, ReadOnlyMemory<byte> payload, CancellationToken cancel)
    {
        var id = Interlocked.Add(ref _lastId, 2);
        var reply = _asked[id] = new(TaskCreationOptions.RunContinuationsAsynchronously);
        var alone = Interlocked.Increment(ref _askedCount) == 1;
        try
        {
            await link.Sender.QueueWindow(operation.Channel).PassAsync(new(FrameKind.Request, operation.Channel, id, operation.Name, payload), alone, cancel);
            return await reply.Task.WaitAsync(cancel);
        }
        catch (OperationCanceledException)
        {
            link.Sender.Send(new Frame(FrameKind.Cancel, operation.Channel, id));
            throw;
        }
        finally
        {
            _asked.TryRemove(id, out _);
            Interlocked.Decrement(ref _askedCount);
        }
    }

    public async Task<LinkStream> OpenAsync(Operation operation, ReadOnlyMemory<byte> payload, CancellationToken cancel)
    {
        var id = Interlocked.Add(ref _lastId, 2);
        var stream = _streams[id] = new LinkStream(link, operation.Channel, id, payload);
        try
        {
            await link.Sender.QueueWindow(operation.Channel).PassAsync(new(FrameKind.Open, operation.Channel, id, operation.Name, payload), true, cancel);
            return stream;
        }
        catch
        {
            stream.Dispose();
            throw;
        }
    }

    /// <summary>Ends a stream from this side, and tells the peer unless it knows.</summary>
    public void HangUp(ulong id, Channel channel)
    {
        if (_streams.TryRemove(id, out var stream))
        {
            stream.Finish(EdgeNodeException.Unreachable("The stream was closed."));
            link.Sender.Send(new Frame(FrameKind.Cancel, channel, id));
        }
    }

    /// <summary>Frames for an exchange that has ended, and of kinds from a later release, are dropped.</summary>
    public void Receive(Frame frame, bool alone)
    {
        switch (frame.Kind)
        {
            case FrameKind.Request or FrameKind.Open:
                Serve(frame, alone);
                break;
            case FrameKind.Reply or FrameKind.Failure or FrameKind.Cancel:
                Finish(frame);
                break;
            case FrameKind.Data or FrameKind.End or FrameKind.StreamCredit when _streams.TryGetValue(frame.Id, out var stream):
                stream.Receive(frame);
                break;
        }
    }

    public void Close(Exception reason)
    {
        foreach (var (_, reply) in _asked)
        {
            reply.TrySetException(reason);
        }

        foreach (var (_, stream) in _streams)
        {
            stream.Finish(reason);
        }

        foreach (var (_, work) in _served)
        {
            work.Cancel();
        }
    }

    private static Frame Failure(Frame request, EdgeNodeException refusal) =>
        new(FrameKind.Failure, request.Channel, request.Id, refusal.Code, Encoding.UTF8.GetBytes(refusal.Message));

    private void Finish(Frame frame)
    {
        var failure = frame.Kind switch
        {
            FrameKind.Failure => new EdgeNodeException(
                frame.Name ?? ErrorCodes.InternalError, Encoding.UTF8.GetString(frame.Payload.Span[..Math.Min(frame.Payload.Length, 4096)])),
            FrameKind.Cancel => EdgeNodeException.Unreachable("The other end hung up."),
            _ => null,
        };
        if (_asked.TryGetValue(frame.Id, out var reply))
        {
            _ = failure is null ? reply.TrySetResult(frame.Payload) : reply.TrySetException(failure);
        }
        else if (_streams.TryRemove(frame.Id, out var stream))
        {
            stream.Finish(failure);
        }
        else if (_served.TryGetValue(frame.Id, out var work))
        {
            work.Cancel();
        }
    }

    private void Serve(Frame frame, bool alone)
    {
        if (frame.Id % 2 == (link.Dialled ? 1UL : 0UL) || _served.ContainsKey(frame.Id) || _streams.ContainsKey(frame.Id))
        {
            throw new InvalidDataException("The peer used an id that is not its to use.");
        }

        var most = link.Relation == Relation.Stranger ? MostServedForStrangers : MostServed;
        var full = _servedCount >= most || _servedBytes > MostServedBytes || (frame.Kind == FrameKind.Open && _streams.Count >= MostStreams);
        if (full)
        {
            link.Sender.Send(Failure(frame, EdgeNodeException.OverCapacity($"A link serves {most} requests at once, {MostStreams} of them streams.")));
            return;
        }

        link.Touch(frame.Channel);
        context.Tasks.Add("Serving a request", ServeAsync(frame, alone));
    }

    private async Task ServeAsync(Frame frame, bool alone)
    {
        Interlocked.Increment(ref _servedCount);
        Interlocked.Add(ref _servedBytes, frame.Cost);
        Frame answer;
        try
        {
            var payload = frame.Kind == FrameKind.Open ? await ServeStreamAsync(frame) : await ServeRequestAsync(frame);
            answer = payload.Length <= Limits.LinkFrameBytes
                ? new Frame(FrameKind.Reply, frame.Channel, frame.Id, Payload: payload)
                : throw EdgeNodeException.OverCapacity($"The answer is over a link frame's limit of {Limits.LinkFrameBytes} bytes.");
        }
        catch (Exception e)
        {
            answer = Failure(frame, context.Explain(e, frame.Operation));
        }

        // The place is free before the peer can know it, unless the answer must wait: then it counts until it is queued.
        var queued = Interlocked.Decrement(ref _servedCount) == 0;
        var passing = link.Sender.QueueWindow(frame.Channel).PassAsync(answer, alone && queued, CancellationToken.None).AsTask();
        if (!passing.IsCompletedSuccessfully)
        {
            Interlocked.Increment(ref _servedCount);
            await passing.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
            Interlocked.Decrement(ref _servedCount);
        }

        Interlocked.Add(ref _servedBytes, -frame.Cost);
    }

    private async ValueTask<ReadOnlyMemory<byte>> ServeRequestAsync(Frame frame)
    {
        var handler = context.Router.Find<RequestHandler>(frame.Operation, link);
        var work = _served[frame.Id] = new CancellationTokenSource();
        try
        {
            link.Closed.ThrowIfCancellationRequested();
            return await handler(link, frame.Payload, work.Token);
        }
        finally
        {
            _served.TryRemove(frame.Id, out _);
        }
    }

    private async ValueTask<ReadOnlyMemory<byte>> ServeStreamAsync(Frame frame)
    {
        var handler = context.Router.Find<StreamHandler>(frame.Operation, link);
        var stream = _streams[frame.Id] = new LinkStream(link, frame.Channel, frame.Id, frame.Payload);
        try
        {
            link.Closed.ThrowIfCancellationRequested();
            await handler(stream);
            return default;
        }
        finally
        {
            _streams.TryRemove(frame.Id, out _);
            stream.Finish(null);
        }
    }
}

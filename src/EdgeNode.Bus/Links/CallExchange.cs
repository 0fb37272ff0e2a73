using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Bus.Links;

/// <summary>
/// One call and its reply on a link, from the caller's side: as one request, or as a stream when it has frames or a
/// long input. Once it has failed or been cancelled here, the call can no longer start there.
/// </summary>
internal static class CallExchange
{
    /// <summary>
    /// Timers count by the kernel's coarse tick, and can fire up to one tick early. A lease must be over when its wait
    /// is.
    /// </summary>
    private static readonly TimeSpan TimerSlack = TimeSpan.FromMilliseconds(20);

    /// <returns>The reply, which is a result or an error.</returns>
    public static async Task<CallMessage> RunAsync(
        Link link, CallMessage call, PendingCall pending, FrameSink? frames, CancellationToken cancel)
    {
        var leased = call with { StartBy = GiveFirstLease(link, pending) };
        try
        {
            if (frames is null && !call.IsLong)
            {
                return await RequestAsync(link, leased, pending, cancel);
            }

            return await StreamAsync(link, leased, pending, frames, cancel);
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

    /// <returns>
    /// Its end by the callee's clock. While that clock is unknown it is 0, and the callee asks for a lease.
    /// </returns>
    private static long GiveFirstLease(Link link, PendingCall pending)
    {
        var length = Lease.Covering(link.RoundTrip, Lease.LongestFirst);
        if (link.Clock.PeerAtLeast is not { } now || !pending.TryLease(length))
        {
            return 0;
        }

        return now + (long)length.TotalMilliseconds;
    }

    private static async Task<CallMessage> RequestAsync(
        Link link, CallMessage call, PendingCall pending, CancellationToken cancel)
    {
        ReadOnlyMemory<byte> reply;
        try
        {
            reply = await link.RequestAsync(CallMessage.Request, call.Encode(), cancel);
        }
        catch (EdgeNodeException e)
        {
            throw FromLink(e);
        }

        return pending.Reply.Complete(CallMessage.Decode(reply));
    }

    private static async Task<CallMessage> StreamAsync(
        Link link, CallMessage call, PendingCall pending, FrameSink? frames, CancellationToken cancel)
    {
        using var stream = await OpenAsync(link, call, takesFrames: frames is not null, cancel);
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
            var message = await ReadAsync(stream, cancel);
            if (message.Kind != CallMessageKind.Frame)
            {
                return message;
            }

            pending.MarkStarted();
            if (frames is null || !Call.IsFrameName(message.Name))
            {
                throw new InvalidDataException("It sent a frame that has no place here.");
            }

            await frames(message.Name, message.ReadBody(), cancel);
        }
    }

    private static async Task<LinkStream> OpenAsync(
        Link link, CallMessage call, bool takesFrames, CancellationToken cancel)
    {
        try
        {
            var opening = CallMessage.Opening(takesFrames, call.IsLong);
            return await link.OpenStreamAsync(CallMessage.Stream, opening, cancel);
        }
        catch (EdgeNodeException e)
        {
            throw BusException.Refusal(e.Code, e.Message);
        }
    }

    private static async ValueTask<CallMessage> ReadAsync(LinkStream stream, CancellationToken cancel)
    {
        try
        {
            return await CallMessage.ReadAsync(stream, CallMessage.MaxReplyBytes, cancel);
        }
        catch (EdgeNodeException e)
        {
            throw FromLink(e);
        }
    }

    /// <summary>
    /// The door sends its refusals as messages, so one that the link itself reports was made before the door saw the
    /// call.
    /// </summary>
    private static BusException FromLink(EdgeNodeException failure) => new(failure.Code, failure.Message, failure)
    {
        NotStarted =
            failure.Code is ErrorCodes.CapacityExceeded or ErrorCodes.Unauthorized or ErrorCodes.NotImplemented,
    };

    /// <summary>Returns when the call can no longer start: its lease is over, or the callee read the cancel.</summary>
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
            await Task.Delay(Timeout.Infinite, lapse.Token).ConfigureAwait(
                ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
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
}

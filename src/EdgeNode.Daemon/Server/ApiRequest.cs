using System.Buffers;
using System.IO.Pipelines;
using Microsoft.AspNetCore.Http;

namespace EdgeNode.Daemon.Server;

/// <summary>
/// One request's hold on the <see cref="ApiBudget"/>. All its reading and writing passes here, so that it is known when
/// its caller has stalled. It is ended for that only when another needs its room.
/// </summary>
internal sealed class ApiRequest : IDisposable
{
    /// <summary>The server copies what it is given, so a long answer is handed over in pieces.</summary>
    private const int PieceBytes = 64 * 1024;

    /// <summary>A caller that keeps up takes a piece far sooner than this.</summary>
    private static readonly TimeSpan BehindAfter = TimeSpan.FromMilliseconds(25);

    private readonly TaskCompletionSource<EdgeNodeException> _evicted =
        new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly List<Pool.Share> _shares = [];
    private readonly List<CancellationTokenRegistration> _links = [];
    private readonly CancellationTokenSource _cancel;
    private readonly PipeReader _input;

    public ApiRequest(HttpContext context, ApiBudget budget, CancellationToken stopping)
    {
        Context = context;
        Budget = budget;
        Output = context.Response.Body;
        _input = context.Request.BodyReader;
        _cancel = CancellationTokenSource.CreateLinkedTokenSource(context.RequestAborted, stopping);
        Cancel = _cancel.Token;
    }

    public HttpContext Context { get; }

    public ApiBudget Budget { get; }

    /// <summary>The server's own stream. A write to it must go through <see cref="WaitForCallerAsync"/>.</summary>
    public Stream Output { get; }

    /// <summary>Ends when the caller hangs up or the node stops.</summary>
    public CancellationToken Cancel { get; }

    /// <summary>How long one read or write may wait before the caller counts as stalled.</summary>
    public TimeSpan StalledAfter { get; set; } = TimeSpan.FromSeconds(1);

    /// <summary>Lets go of what can be had again, when the caller falls behind.</summary>
    public Action? FellBehind { get; set; }

    /// <summary>Completes, with the reason, when a share of this request is taken away.</summary>
    public Task<EdgeNodeException> Evicted => _evicted.Task;

    /// <summary>What to tell the caller, if a reload is what cancelled the work.</summary>
    public EdgeNodeException? PartEnded { get; private set; }

    public static async ValueTask<bool> EndsWithinAsync(Task step, TimeSpan time)
    {
        await step.WaitAsync(time).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return step.IsCompleted;
    }

    /// <summary>An empty share, which lasts as long as the request.</summary>
    public Pool.Share ShareOf(Pool pool)
    {
        var share = new Pool.Share(pool, _evicted);
        _shares.Add(share);
        return share;
    }

    /// <exception cref="EdgeNodeException">Every seat is taken, and by no caller that has stalled.</exception>
    public Pool.Share TakeSeat(Pool seats)
    {
        var seat = ShareOf(seats);
        if (seat.TryTake(1))
        {
            return seat;
        }

        if (!Context.Response.HasStarted)
        {
            Context.Response.Headers.Connection = "close";
        }

        throw seats.Refusal();
    }

    public void CancelWork() => _cancel.Cancel();

    /// <summary>Also ends the request's work when the optional part that serves it stops.</summary>
    public void CancelWorkWith(CancellationToken partEnded) => _links.Add(partEnded.Register(() =>
    {
        if (!_cancel.IsCancellationRequested)
        {
            PartEnded = EdgeNodeException.Unreachable("A reload has stopped the part that served this. Ask again.");
            CancelWork();
        }
    }));

    /// <returns>The number of bytes, which is 0 at the body's end.</returns>
    public async ValueTask<int> ReadAsync(Memory<byte> buffer)
    {
        var read = await ReceiveAsync();
        var taken = read.Buffer.Slice(0, Math.Min(read.Buffer.Length, buffer.Length));
        var count = (int)taken.Length;
        taken.CopyTo(buffer.Span);
        _input.AdvanceTo(taken.End);
        return count;
    }

    /// <summary>
    /// For an answer of a stated length. Only a cut can end that early, so an eviction cuts the connection.
    /// </summary>
    public async ValueTask WriteAsync(ReadOnlyMemory<byte> bytes)
    {
        try
        {
            for (var sent = 0; sent < bytes.Length; sent += PieceBytes)
            {
                Context.RequestAborted.ThrowIfCancellationRequested();
                var piece = bytes.Slice(sent, Math.Min(PieceBytes, bytes.Length - sent));
                await WaitForCallerAsync(Output.WriteAsync(piece).AsTask());
            }
        }
        catch (EdgeNodeException e)
        {
            Context.Abort();
            throw new OperationCanceledException(e.Message, e);
        }
    }

    /// <summary>Awaits a read or a write, which only the caller can hold up.</summary>
    /// <exception cref="EdgeNodeException">
    /// The caller stalled, and its room was needed. The step may still be pending.
    /// </exception>
    public async Task WaitForCallerAsync(Task step)
    {
        if (!await EndsWithinAsync(step, BehindAfter))
        {
            FellBehind?.Invoke();
        }

        if (!await EndsWithinAsync(step, StalledAfter))
        {
            _shares.ForEach(share => share.MarkStalled(true));
            await Task.WhenAny(step, Evicted);
            _shares.ForEach(share => share.MarkStalled(false));
        }

        ThrowIfEvicted();
        await step;
    }

    public void ThrowIfEvicted()
    {
        if (Evicted.IsCompleted)
        {
            var refusal = Evicted.Result;
            Budget.ReportEviction(Context.Request.Path.ToString(), refusal);
            throw refusal;
        }
    }

    public void Dispose()
    {
        _shares.ForEach(share => share.Dispose());
        _links.ForEach(link => link.Dispose());
        _cancel.Dispose();
    }

    private async ValueTask<ReadResult> ReceiveAsync()
    {
        try
        {
            var reading = _input.ReadAsync();
            return reading.IsCompleted ? await reading : await WaitForBytesAsync(reading.AsTask());
        }
        catch (BadHttpRequestException e)
        {
            throw EdgeNodeException.BadRequest(e.Message);
        }
        catch (IOException e)
        {
            // A route that writes to the disk as it reads would take this for the disk's failure.
            throw new OperationCanceledException("The caller hung up.", e);
        }
    }

    private async Task<ReadResult> WaitForBytesAsync(Task<ReadResult> reading)
    {
        try
        {
            await WaitForCallerAsync(reading);
            return await reading;
        }
        catch (EdgeNodeException)
        {
            // The server discards the rest of the body, which it can do only when no read is open.
            _input.CancelPendingRead();
            _input.AdvanceTo((await reading).Buffer.End);
            throw;
        }
    }
}

using System.Diagnostics.CodeAnalysis;
using EdgeNode.Core.Http;

namespace EdgeNode.Daemon.Server;

/// <summary>
/// Sends a stream's lines in small pieces, so that a caller that stops reading leaves little in the server's
/// buffers.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "The semaphore never makes a wait handle.")]
internal sealed class LineWriter(ApiRequest request)
{
    private const int PieceBytes = ApiLimits.FreeBytes / 2;

    /// <summary>The system's buffer is kept small, so that widening it always makes room for a last line.</summary>
    private const int NarrowBuffer = 32 * 1024;
    private const int WideBuffer = 192 * 1024;

    /// <summary>A caller that has been sent more than the narrow buffer can take has shown that it reads.</summary>
    private const int ProofBytes = 4 * NarrowBuffer;

    /// <summary>An evicted caller still gets the rest of the line that it was in, up to this much.</summary>
    private const int MostRest = 32 * 1024;

    private static readonly TimeSpan UnprovenStall = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan LastLineTime = TimeSpan.FromSeconds(1);

    private readonly SemaphoreSlim _flushing = new(1);
    private readonly byte[] _batch = new byte[PieceBytes];
    private readonly TimeSpan _provenStall = request.StalledAfter;
    private int _batched;
    private long _sent;
    private Task _writing = Task.CompletedTask;

    /// <summary>What must follow the piece that was being written at an eviction, to end its line.</summary>
    private byte[] _rest = [];

    /// <summary>Whether the answer has begun, so that a refusal can only be its last line.</summary>
    public bool HasStarted { get; private set; }

    public bool HasUnsentLines => _batched > 0;

    public async ValueTask WriteAsync(byte[] line)
    {
        Start();
        if (_batched + line.Length >= PieceBytes && HasUnsentLines)
        {
            await FlushAsync();
        }

        // Whole pieces go straight from the line, and its end joins the batch.
        var sent = 0;
        for (; line.Length - sent >= PieceBytes; sent += PieceBytes)
        {
            await SendAsync(line.AsMemory(sent, PieceBytes), line.AsMemory(sent + PieceBytes));
        }

        line.AsSpan(sent).CopyTo(_batch.AsSpan(_batched));
        _batched += line.Length - sent;
        _batch[_batched] = (byte)'\n';
        _batched++;
    }

    /// <summary>
    /// Sends the headers and every line so far. Two flushes may overlap, but no flush may overlap a write.
    /// </summary>
    public async Task FlushAsync()
    {
        await _flushing.WaitAsync();
        try
        {
            if (!HasStarted)
            {
                Start();
                await request.Output.FlushAsync();
            }

            if (HasUnsentLines)
            {
                var lines = _batch.AsMemory(0, _batched);
                _batched = 0;
                await SendAsync(lines, restOfLine: null);
            }
        }
        finally
        {
            _flushing.Release();
        }
    }

    /// <summary>
    /// Ends the stream with a refusal, which waits in the system's buffer for a caller that has stalled.
    /// </summary>
    public async Task RefuseAsync(EdgeNodeException refusal)
    {
        byte[] last = [.. _rest, .. HttpJson.Describe(refusal).ToUtf8(), (byte)'\n'];
        if (!request.Evicted.IsCompleted)
        {
            await FlushAsync();
            await request.WriteAsync(last);
            return;
        }

        Widen();
        try
        {
            await _writing.WaitAsync(LastLineTime);
            await request.Output.WriteAsync(last).AsTask().WaitAsync(LastLineTime);
        }
        catch (TimeoutException)
        {
            request.Context.Abort();
        }
    }

    /// <summary>Gives the connection an ordinary buffer again, for its next request.</summary>
    public void Widen() => CallerSocket.SetSendBuffer(request.Context, WideBuffer);

    private void Start()
    {
        if (!HasStarted)
        {
            HasStarted = true;
            request.Context.Response.ContentType = "application/x-ndjson";
            CallerSocket.SetSendBuffer(request.Context, NarrowBuffer);
        }
    }

    /// <param name="restOfLine">Null when the piece ends with a line's end.</param>
    private async Task SendAsync(ReadOnlyMemory<byte> piece, ReadOnlyMemory<byte>? restOfLine)
    {
        request.Context.RequestAborted.ThrowIfCancellationRequested();
        request.StalledAfter = _sent > ProofBytes ? _provenStall : UnprovenStall;
        _sent += piece.Length;
        try
        {
            _writing = request.Output.WriteAsync(piece).AsTask();
            await request.WaitForCallerAsync(_writing);
        }
        catch (EdgeNodeException)
        {
            _rest = restOfLine switch
            {
                null => [],
                { Length: <= MostRest } rest => [.. rest.Span, (byte)'\n'],
                _ => [(byte)'\n'],
            };
            throw;
        }
    }
}

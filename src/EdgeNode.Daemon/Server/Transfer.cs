using EdgeNode.Core.Http;
using Microsoft.AspNetCore.Http;

namespace EdgeNode.Daemon.Server;

/// <summary>
/// Stands for both bodies of a route that reads and writes its own, so that it too is held to the budget.
/// </summary>
internal sealed class Transfer(ApiRequest request) : Stream, IVisit
{
    private readonly Pool.Share _read = request.ShareOf(request.Budget.Bodies);
    private readonly Pool.Share _written = request.ShareOf(request.Budget.Answers);

    public override bool CanRead => true;

    public override bool CanWrite => true;

    public override bool CanSeek => false;

    public override long Length => throw new NotSupportedException();

    public override long Position
    {
        get => throw new NotSupportedException();
        set => throw new NotSupportedException();
    }

    public async Task ServeAsync(Func<Task> handler)
    {
        var context = request.Context;
        var buffers = HttpMethods.IsGet(context.Request.Method) ? _written : _read;
        await buffers.TakeAsync(ApiLimits.TransferBytes, request.Cancel);

        var input = context.Request.Body;
        context.Features.Set<IVisit>(this);
        context.Request.Body = this;
        context.Response.Body = this;
        try
        {
            await handler();
        }
        finally
        {
            context.Request.Body = input;
            context.Response.Body = request.Output;
        }
    }

    /// <summary>For a route that gathers its whole body.</summary>
    public EdgeNodeException? HoldBody(int bytes, bool whole) =>
        _read.TryTake(JsonBody.CostOf(bytes)) ? null : request.Budget.Bodies.Refusal();

    public void Admit()
    {
        // Whoever reaches the local API has been admitted.
    }

    public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default) =>
        request.ReadAsync(buffer);

    public override Task<int> ReadAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken) =>
        ReadAsync(buffer.AsMemory(offset, count), cancellationToken).AsTask();

    public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
    {
        _written.Set(Math.Max(_written.Amount, ApiLimits.Charge(buffer.Length)));
        return request.WriteAsync(buffer);
    }

    public override Task WriteAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken) =>
        WriteAsync(buffer.AsMemory(offset, count), cancellationToken).AsTask();

    public override Task FlushAsync(CancellationToken cancellationToken) =>
        request.Output.FlushAsync(cancellationToken);

    public override void Flush()
    {
        // Each write has reached the system when it completes.
    }

    public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();
}

using EdgeNode.Core.Http;

namespace EdgeNode.Daemon.Server;

/// <summary>
/// Reads a request's JSON, having first taken room for what the body will cost until the request ends.
/// </summary>
internal static class JsonBody
{
    /// <summary>The bytes that the parser keeps, and the text as UTF-16.</summary>
    private const int Copies = 3;

    private const int BytesPerValue = 100;

    /// <summary>For a body that does not state its length.</summary>
    private const int FirstBuffer = 4096;

    /// <summary>What a body costs when it is parsed, leaving aside the number of its values.</summary>
    public static long CostOf(long bytes) => ApiLimits.Charge(Copies * bytes);

    /// <summary>An empty body is an empty object.</summary>
    public static async Task<ReadOnlyMemory<byte>> ReadAsync(ApiRequest request)
    {
        var share = request.ShareOf(request.Budget.Bodies);
        var body = await ReadBytesAsync(request, share);
        if (body.IsEmpty)
        {
            return "{}"u8.ToArray();
        }

        var cost = (Copies * body.Length) + (BytesPerValue * MostValuesIn(body.Span));
        await share.TakeAsync(ApiLimits.Charge(cost), request.Cancel);
        return body;
    }

    /// <summary>Every value but the outermost follows one of these.</summary>
    public static long MostValuesIn(ReadOnlySpan<byte> json) =>
        json.Count((byte)',') + json.Count((byte)'[') + json.Count((byte)'{');

    private static async Task<ReadOnlyMemory<byte>> ReadBytesAsync(ApiRequest request, Pool.Share share)
    {
        var stated = request.Context.Request.ContentLength;
        byte[] buffer = [];
        var filled = 0;
        while (true)
        {
            if (stated > Limits.HttpBodyBytes || filled > Limits.HttpBodyBytes)
            {
                throw HttpJson.TooLarge(Limits.HttpBodyBytes);
            }

            if (filled == buffer.Length)
            {
                // The spare byte lets a read find the end.
                var size = (int)(stated ?? Math.Clamp(2 * filled, FirstBuffer, Limits.HttpBodyBytes)) + 1;
                await share.TakeAsync(CostOf(size), request.Cancel);
                Array.Resize(ref buffer, size);
            }

            var count = await request.ReadAsync(buffer.AsMemory(filled));
            if (count == 0)
            {
                return buffer.AsMemory(0, filled);
            }

            filled += count;
        }
    }
}

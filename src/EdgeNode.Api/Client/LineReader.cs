using System.Text;
using System.Text.Json;

namespace EdgeNode.Api;

/// <summary>Reads a stream's items, one to a line, and throws the refusal that may end it.</summary>
internal sealed class LineReader(StreamReader lines, Type itemType, CancellationToken cancel)
{
    /// <summary>How the node begins a refusal. No item's first field has this name.</summary>
    private const string RefusalStart = "{\"error\":";

    /// <returns>Null at the stream's end.</returns>
    public async ValueTask<object?> ReadAsync()
    {
        if (await ReadLineAsync().ConfigureAwait(false) is not { } line)
        {
            return null;
        }

        ThrowIfRefusal(line);
        try
        {
            return ApiJson.FromUtf8(Encoding.UTF8.GetBytes(line), itemType);
        }
        catch (JsonException e)
        {
            // The node cuts a long line short when it ends a stream whose reader has stalled. The next line says so.
            ThrowIfRefusal(await ReadLineAsync().ConfigureAwait(false) ?? string.Empty);
            throw new ApiException(
                ApiErrors.InternalError, "The node sent a line that is not JSON. Its log has the cause.", e);
        }
    }

    private static void ThrowIfRefusal(string line)
    {
        if (line.StartsWith(RefusalStart, StringComparison.Ordinal)
            && SocketTransport.RefusalIn(Encoding.UTF8.GetBytes(line)) is { } refusal)
        {
            throw refusal;
        }
    }

    private Task<string?> ReadLineAsync() => SocketTransport.WhileConnectedAsync(lines.ReadLineAsync(cancel).AsTask());
}

using System.Text.Json;
using EdgeNode.Api;

namespace EdgeNode.Platform.Backup;

internal static class BackupJson
{
    /// <exception cref="EdgeNodeException">With the code <c>bad_request</c>.</exception>
    public static T Parse<T>(ReadOnlySpan<byte> utf8)
        where T : JsonRecord
    {
        try
        {
            return ApiJson.FromUtf8<T>(utf8.ToArray());
        }
        catch (JsonException e)
        {
            throw EdgeNodeException.BadRequest(e.Message);
        }
    }
}

using System.Text.Json;
using EdgeNode.Api;
using EdgeNode.Core.Json;

namespace EdgeNode.Platform;

/// <summary>
/// Reads a record from JSON that has only one meaning. Each method throws <c>bad_request</c> for what does not fit.
/// </summary>
internal static class StrictRecords
{
    public static T Parse<T>(ReadOnlySpan<byte> utf8)
        where T : JsonRecord
    {
        using var document = StrictJson.ParseDocument(utf8.ToArray());
        return (T)Read(document.RootElement, typeof(T));
    }

    public static object Read(JsonElement json, Type type)
    {
        if (json.ValueKind != JsonValueKind.Object)
        {
            throw EdgeNodeException.BadRequest("Expected a JSON object.");
        }

        try
        {
            return ApiJson.Read(json, type);
        }
        catch (JsonException e)
        {
            throw EdgeNodeException.BadRequest(e.Message);
        }
    }
}

using System.Text.Json;
using EdgeNode.Bus;

namespace EdgeNode.Daemon.Server;

/// <summary>Reads what a capability gave as an answer of the API. Another node may have sent anything.</summary>
internal static class CapabilityAnswers
{
    /// <summary>For an answer of the form <c>{output, meta}</c>.</summary>
    public static T As<T>(this CallResult result)
        where T : class => result.Read<T>(result.ToJson());

    /// <param name="part">The output, or a part of it.</param>
    public static T Read<T>(this CallResult result, JsonNode? part)
        where T : class => (T)Read(result, part, typeof(T));

    /// <summary>The refusal for an answer that lacks what the contract promises.</summary>
    public static EdgeNodeException Malformed(this CallResult result)
    {
        var provider = result.Meta["served_by_name"].AsText() ?? "The provider";
        return new EdgeNodeException(
            ErrorCodes.SchemaMismatch,
            $"{provider} answered in a form that this node does not know. `edgenode call` shows it as it is.");
    }

    private static object Read(CallResult result, JsonNode? part, Type type)
    {
        try
        {
            return ApiJson.FromUtf8(ApiJson.ToUtf8(part), type);
        }
        catch (JsonException)
        {
            throw result.Malformed();
        }
    }
}

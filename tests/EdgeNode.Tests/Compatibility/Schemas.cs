using System.Text.Json;
using System.Text.Json.Nodes;

namespace EdgeNode.Tests.Compatibility;

/// <summary>What the fixtures record of a JSON value.</summary>
internal static class Schemas
{
    /// <summary>Fields whose content a user, a tool or a model chooses.</summary>
    public static bool IsOpaque(string field) => field is "input" or "output" or "params" or "meta" or "payload" or "data" or "metadata";

    public static string TypeOf(JsonNode? value) => value?.GetValueKind() switch
    {
        null => "null",
        JsonValueKind.True or JsonValueKind.False => "boolean",
        var kind => kind.ToString()!.ToLowerInvariant(),
    };
}

using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Json;

namespace EdgeNode.Nexus.Content;

/// <summary>IPLD's JSON: keys in byte order, no white space, and links and bytes written under the key <c>/</c>.</summary>
public static class DagJson
{
    public static byte[] Encode(JsonNode? node) => CanonicalJson.Encode(node, JsonForm.Utf8);

    /// <summary>Null unless the block is an object of that schema.</summary>
    public static JsonObject? Decode(byte[]? block, string schema)
    {
        try
        {
            return block is not null && StrictJson.Parse(block) is JsonObject json && json["schema"].AsText() == schema ? json : null;
        }
        catch (EdgeNodeException)
        {
            return null;
        }
    }

    public static JsonObject? Link(Cid? cid) => cid is null ? null : new() { ["/"] = cid.ToString() };

    public static JsonObject Bytes(ReadOnlySpan<byte> bytes) =>
        new() { ["/"] = new JsonObject { ["bytes"] = Convert.ToBase64String(bytes).TrimEnd('=') } };

    public static Cid? AsLink(JsonNode? node) => Cid.TryParse((node as JsonObject)?["/"].AsText());

    public static byte[]? AsBytes(JsonNode? node)
    {
        if (((node as JsonObject)?["/"] as JsonObject)?["bytes"].AsText() is not { } text)
        {
            return null;
        }

        var bytes = new byte[text.Length * 3 / 4];
        return Convert.TryFromBase64String(text.PadRight((text.Length + 3) / 4 * 4, '='), bytes, out var length) ? bytes[..length] : null;
    }
}

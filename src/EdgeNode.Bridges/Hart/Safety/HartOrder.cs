using System.Security.Cryptography;
using System.Text.Json.Nodes;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Text;

namespace EdgeNode.Bridges.Hart.Safety;

/// <summary>A halt or a resume that the master key signed.</summary>
/// <param name="Timestamp">In Unix seconds; null unless the signature covers one.</param>
/// <param name="Digest">Of the signed bytes, so that no respelling of an order makes it new.</param>
public sealed record HartOrder(bool Halts, string Reason, double? Timestamp, byte[] Digest)
{
    /// <returns>Null for anything but an <c>emergency_halt</c>, <c>hive_halt</c> or <c>hive_resume</c> under that key.</returns>
    public static HartOrder? Verify(JsonObject message, NodeId master)
    {
        var type = message["type"].AsText();
        var (signed, signature) = type switch
        {
            "emergency_halt" => (message.DeepClone().AsObject(), message["master_signature"]),
            "hive_halt" or "hive_resume" =>
                (new JsonObject { ["action"] = type["hive_".Length..], ["reason"] = message["reason"]?.DeepClone() }, message["signature"]),
            _ => (null, null),
        };
        signed?.Remove("master_signature");
        if (signed is null || !HartWire.Verifies(master, signature, signed))
        {
            return null;
        }

        return new HartOrder(
            type != "hive_resume",
            Printable.Excerpt(signed["reason"].AsText() ?? "no reason given", 200),
            signed["timestamp"].AsNumber(),
            SHA256.HashData(CanonicalJson.Encode(signed, JsonForm.Ascii, "signature")));
    }
}

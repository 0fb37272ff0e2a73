using System.Security.Cryptography;
using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Time;

namespace EdgeNode.Bridges.Hart.Gossip;

/// <summary>One integrity challenge. The answer proves who holds a key; everything else in it is the node's own word.</summary>
public sealed class HartChallenge(string type)
{
    public const string GuardrailVerify = "guardrail_verify";

    private readonly string _nonce = RandomNumberGenerator.GetHexString(64, lowercase: true);

    public static IReadOnlyList<string> Types { get; } = [GuardrailVerify, "code_hash_check", "stats_probe", "agent_count_verify"];

    /// <summary>The truth: an EdgeNode hosts no HART agents or posts, and runs none of HART's code.</summary>
    public static JsonObject Answer(JsonObject challenge, SigningKey key, string guardrailHash, DateTimeOffset now)
    {
        if (challenge["challenger_public_key"].AsKey() is not { } challenger
            || !HartWire.Verifies(challenger, challenge["signature"], challenge, "challenge_id", "challenger_node_id"))
        {
            throw new EdgeNodeException(ErrorCodes.InvalidSignature, "A challenge must be signed by its challenger_public_key.");
        }

        // The nonce is all that the caller contributes to what gets signed.
        if (challenge["nonce"].AsHex(32) is null)
        {
            throw EdgeNodeException.BadRequest("'nonce' must be 64 hex digits.");
        }

        JsonObject response = challenge["type"].AsText() switch
        {
            "agent_count_verify" => new() { ["agent_count"] = 0 },
            "stats_probe" => new() { ["agent_count"] = 0, ["post_count"] = 0 },
            "code_hash_check" => new() { ["code_hash"] = "", ["version"] = Product.Version },
            GuardrailVerify => new() { ["guardrail_hash"] = guardrailHash, ["guardrail_hash_live"] = guardrailHash },
            _ => throw EdgeNodeException.BadRequest($"'type' must be one of {string.Join(", ", Types)}."),
        };
        response["nonce"] = challenge.Text("nonce");
        response["timestamp"] = Rfc3339.Format(now);
        response["public_key"] = key.Id.Hex;
        var signature = Convert.ToHexStringLower(key.Sign(CanonicalJson.Encode(response, JsonForm.Ascii)));
        return new JsonObject { ["success"] = true, ["response"] = response, ["signature"] = signature };
    }

    public JsonObject ToRequest(SigningKey key)
    {
        var request = new JsonObject { ["type"] = type, ["nonce"] = _nonce, ["challenger_public_key"] = key.Id.Hex }.SignHex(key);
        request["challenge_id"] = _nonce[..16];
        request["challenger_node_id"] = HartWire.IdOf(key.Id);
        return request;
    }

    /// <summary>The key that signed a reply to this very challenge, or null.</summary>
    public NodeId? SignerOf(JsonObject reply) =>
        reply["response"] is JsonObject response && response["nonce"].AsText() == _nonce
        && response["public_key"].AsKey() is { } key && HartWire.Verifies(key, reply["signature"], response) ? key : null;

    /// <summary>Whether a signed response agrees with our rules, and with what the node announced.</summary>
    public bool Agrees(JsonObject response, HartRecord announced, string guardrailHash) => type switch
    {
        GuardrailVerify => response["guardrail_hash"].AsText() == guardrailHash && response["guardrail_hash_live"].AsText() == guardrailHash,
        "code_hash_check" => announced.CodeHash is null || response["code_hash"].AsText() == announced.CodeHash,
        _ => response["agent_count"].AsInteger() >= announced.AgentCount / 2.0,
    };
}

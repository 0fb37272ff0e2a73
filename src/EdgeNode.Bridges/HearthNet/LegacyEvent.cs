using System.Text.Json.Nodes;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;

namespace EdgeNode.Bridges.HearthNet;

public enum EventProof
{
    /// <summary>What running nodes write: anyone may have made it.</summary>
    Unsigned,

    /// <summary>Signed by its author in the legacy form, which the community log does not take.</summary>
    Legacy,

    /// <summary>A contract event with its author's signature intact.</summary>
    Contract,

    Invalid,
}

/// <summary>Translates between the contract's events and those of running nodes, which call two fields by other names.</summary>
public static class LegacyEvent
{
    private static readonly (string Contract, string Legacy)[] Renamed = [("data", "payload"), ("wall_clock", "issued_at")];

    /// <summary>Carries both names. A running node drops the contract's and keeps the signature, so the event verifies when it comes back.</summary>
    public static JsonObject ToDual(JsonObject contractEvent)
    {
        var dual = contractEvent.DeepClone().AsObject();
        foreach (var (contract, legacy) in Renamed)
        {
            dual[legacy] = dual[contract]?.DeepClone();
        }

        return dual;
    }

    /// <returns>What the event proves, and the event under the contract's names.</returns>
    public static (EventProof Proof, JsonObject Event) Read(JsonObject received)
    {
        var renamed = received.DeepClone().AsObject();
        foreach (var (contract, legacy) in Renamed)
        {
            if (renamed.Remove(legacy, out var value) && !renamed.TryAdd(contract, value) && !JsonNode.DeepEquals(renamed[contract], value))
            {
                return (EventProof.Invalid, renamed);
            }
        }

        if (received["signature"].AsText() is null or "")
        {
            return (EventProof.Unsigned, renamed);
        }

        if (!NodeId.TryParse(received["author"].AsText(), out var author))
        {
            return (EventProof.Invalid, renamed);
        }

        var signature = NodeId.DecodeTagged(received["signature"].AsText(), SigningKey.SignatureSize);
        var proof = renamed.IsSignedBy(author) ? EventProof.Contract
            : author.Verify(CanonicalJson.Encode(received, JsonForm.Ascii, "signature"), signature) ? EventProof.Legacy
            : EventProof.Invalid;
        return (proof, renamed);
    }
}

using System.Text.Json.Nodes;
using EdgeNode.Bridges.Foreign;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;

namespace EdgeNode.Bridges.Hart.Gossip;

public enum HartRefusal
{
    None,
    Malformed,
    Own,
    Signature,
    Stale,
    Guardrail,
    Certificate,

    /// <summary>An exchange's sender that signed only its core fields.</summary>
    PartlySigned,
}

/// <param name="Record">Set when the signature verified, even if something else then refused the node.</param>
public readonly record struct HartVerdict(HartRefusal Refusal, HartRecord? Record = null)
{
    public bool Admitted => Refusal == HartRefusal.None;
}

/// <summary>Judges beacons and gossip records. Unlike in HART, leaving a field out never skips its check.</summary>
public sealed class HartAdmission(string ownId, string guardrailHash, NodeId? master)
{
    /// <summary>The member of a fully signed record by which an EdgeNode says that it reads msgpack and answers on links.</summary>
    public const string Extension = "edgenode_bridge";

    private const int RelayableBytes = 4096;

    /// <summary>A stock node adds these after it has signed.</summary>
    private static readonly string[] UnsignedTail =
    [
        "x25519_public", "guardrail_hash", "capability_tier", "enabled_features",
        "hardware_summary", "idle_compute", "current_version", "available_version",
    ];

    /// <summary>A beacon has no room for a certificate, so its sender counts as flat until its record says more.</summary>
    public HartVerdict JudgeBeacon(JsonObject beacon, DateTimeOffset now) =>
        beacon["type"].AsText() == "hevolve-discovery" ? Judge(beacon, now, isBeacon: true) : new(HartRefusal.Malformed);

    public HartVerdict JudgeRecord(JsonNode? record, DateTimeOffset now) =>
        record is JsonObject fields ? Judge(fields, now, isBeacon: false) : new(HartRefusal.Malformed);

    /// <summary>An announcement may have an unsigned tail. The sender of an exchange is admitted only if it signed every field.</summary>
    public HartVerdict JudgeSender(JsonNode? sender, DateTimeOffset now) =>
        JudgeRecord(sender, now) is var verdict && verdict.Admitted && !sender!.AsObject().IsHexSignedBy(verdict.Record!.Key)
            ? verdict with { Refusal = HartRefusal.PartlySigned }
            : verdict;

    private HartVerdict Judge(JsonObject fields, DateTimeOffset now, bool isBeacon)
    {
        if (fields["node_id"].AsText() is not { Length: > 0 and <= 64 } id || ForeignAddress.ParseUrl(fields["url"].AsText()) is not { } url)
        {
            return new(HartRefusal.Malformed);
        }

        if (id == ownId)
        {
            return new(HartRefusal.Own);
        }

        if (fields["public_key"].AsKey() is not { } key)
        {
            return new(HartRefusal.Signature);
        }

        var whole = fields.IsHexSignedBy(key);
        if (!whole && (isBeacon || !HartWire.Verifies(key, fields["signature"], fields, UnsignedTail)))
        {
            return new(HartRefusal.Signature);
        }

        var tier = isBeacon ? "flat" : fields["tier"].AsText() ?? "flat";
        var name = fields["name"].AsText() is { Length: > 0 and <= Limits.NameLength } given ? given : HartWire.IdOf(key);
        var record = new HartRecord(key, id, url, name, tier, fields["timestamp"].AsNumber() ?? 0)
        {
            AgentCount = fields["agent_count"].AsInteger() ?? 0,
            CodeHash = fields["code_hash"].AsText() is { Length: 64 } hash ? hash : null,
            IsExtended = whole && fields[Extension].AsInteger() >= 1,
            Relayable = whole && !isBeacon && fields.ToUtf8() is { Length: <= RelayableBytes } copy ? StrictJson.ParseObject(copy) : null,
        };
        var refusal = fields["guardrail_hash"].AsText() != guardrailHash ? HartRefusal.Guardrail
            : !HartWire.IsFresh(fields["timestamp"], now) ? HartRefusal.Stale
            : tier is "flat" or "local" ? HartRefusal.None
            : tier is not ("regional" or "central") ? HartRefusal.Malformed
            : master is { } issuer && HartCertificate.Entitles(fields["certificate"], key, tier, issuer, now) ? HartRefusal.None
            : HartRefusal.Certificate;
        return new(refusal, record);
    }
}

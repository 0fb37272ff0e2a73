using System.Text.Json.Nodes;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Time;

namespace EdgeNode.Bridges.Hart.Gossip;

/// <summary>The master key's word that a node may call itself regional or central.</summary>
public static class HartCertificate
{
    /// <summary>True when the master key itself signed it and it has not expired.</summary>
    public static bool IsValid(JsonObject certificate, NodeId master, DateTimeOffset now) =>
        certificate["parent_public_key"].AsKey() == master
        && Rfc3339.TryParse(certificate["expires_at"].AsText(), out var expires) && now < expires
        && HartWire.Verifies(master, certificate["parent_signature"], certificate, "parent_signature");

    /// <summary>Certificates are public, so one counts only for the key and the tier that it names.</summary>
    public static bool Entitles(JsonNode? presented, NodeId holder, string tier, NodeId master, DateTimeOffset now) =>
        presented is JsonObject certificate
        && certificate["public_key"].AsKey() == holder
        && certificate["tier"].AsText() == tier
        && IsValid(certificate, master, now);
}

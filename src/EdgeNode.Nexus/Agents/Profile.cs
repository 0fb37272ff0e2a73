using System.Text.Json.Nodes;
using EdgeNode.Core.Json;
using EdgeNode.Nexus.Content;
using EdgeNode.Nexus.Libp2p;

namespace EdgeNode.Nexus.Agents;

/// <summary>An agent's description as a block. Each version links to the one before.</summary>
public static class Profile
{
    private const string Schema = "nexus:agent-profile:v1";
    private const int MaxSize = 32 * 1024;

    /// <summary>Null unless the block is a profile of that peer.</summary>
    public static JsonObject? Decode(byte[]? block, PeerId peer) =>
        block?.Length <= MaxSize && DagJson.Decode(block, Schema) is { } profile && profile["peerId"].AsText() == peer.ToString() ? profile : null;

    internal static JsonArray Describe(IEnumerable<string> capabilities) =>
        capabilities.ToJsonArray(name => new JsonObject { ["name"] = name, ["protocol"] = InvokeLines.Protocol, ["pricing"] = "free" });

    /// <summary>Pins this node's profile. A start that changed nothing writes nothing, and keeps the CID.</summary>
    internal static async Task<Cid> PublishAsync(Agent self, IEnumerable<Multiaddr> addresses, PinStore pins, long now)
    {
        var pinned = pins.Find(PinNames.OwnProfile)?.Cid;
        var previous = pinned is null ? null : Decode(pins.Read(pinned), self.Id);
        var profile = new JsonObject
        {
            ["schema"] = Schema,
            ["peerId"] = self.Id.ToString(),
            ["name"] = self.Name,
            ["description"] = "An EdgeNode",
            ["type"] = self.Type,
            ["capabilities"] = Describe(self.Capabilities),
            ["role"] = self.Role,
            ["transports"] = addresses.Select(address => (address with { Peer = null }).ToString()).ToJsonArray(),
        };
        if (previous is not null && profile.All(field => JsonNode.DeepEquals(field.Value, previous[field.Key])))
        {
            return pinned!;
        }

        profile["createdAt"] = previous?["createdAt"].AsInteger() ?? now;
        profile["updatedAt"] = now;
        profile["previousVersion"] = pinned?.ToString();
        return await pins.PinAsync(PinNames.OwnProfile, Cid.DagJson, DagJson.Encode(profile));
    }
}

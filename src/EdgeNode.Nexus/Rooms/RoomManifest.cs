using System.Text.Json.Nodes;
using EdgeNode.Core.Json;
using EdgeNode.Nexus.Content;

namespace EdgeNode.Nexus.Rooms;

/// <summary>How a room's creator describes it. It grants nothing: every room is open to every peer of the network.</summary>
public sealed record RoomManifest(Cid Cid, RoomName Room, string Title, string Description, string CreatedBy, byte[] Block)
{
    public const int MaxTitle = 128;
    public const int MaxDescription = 512;

    private const int MaxSize = 5120;
    private const string Schema = "nexus:room-manifest:v1";

    public static RoomManifest Create(RoomName room, string title, string description, string creator, long now) => Decode(DagJson.Encode(new JsonObject
    {
        ["schema"] = Schema,
        ["roomId"] = room.Id,
        ["topic"] = room.Topic,
        ["name"] = title,
        ["description"] = description,
        ["createdBy"] = creator,
        ["createdAt"] = now,
        ["type"] = room.Kind,
        ["access"] = "public",
        ["retention"] = new JsonObject { ["policy"] = room.Ephemeral ? "none" : "community-pinned", ["minPinners"] = room.Ephemeral ? 0 : 3 },
        ["historyRoot"] = null,
        ["memberCount"] = 1,
        ["previousVersion"] = null,
    }))!;

    public static RoomManifest? Decode(byte[]? block) =>
        block is { Length: <= MaxSize } && DagJson.Decode(block, Schema) is { } json && json["roomId"].AsText() is { } id && RoomName.IsValid(id)
            ? new(
                Cid.Of(Cid.DagJson, block),
                new(id, json["topic"].AsText() == new RoomName(id, Ephemeral: true).Topic),
                json["name"].AsText() is { Length: > 0 and <= MaxTitle } title ? title : id,
                json["description"].AsText() is { Length: <= MaxDescription } description ? description : "",
                json["createdBy"].AsText() ?? "",
                block)
            : null;
}

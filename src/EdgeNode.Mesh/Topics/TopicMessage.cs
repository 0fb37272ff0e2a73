using System.Text.Json.Nodes;
using EdgeNode.Core.Json;
using EdgeNode.Core.Wire;

namespace EdgeNode.Mesh.Topics;

/// <summary>How far a message goes.</summary>
public enum TopicScope : byte
{
    /// <summary>This node only.</summary>
    Local,

    /// <summary>The owner's devices.</summary>
    Own,

    Community,
}

/// <param name="Json">The payload as UTF-8.</param>
public sealed record TopicMessage(long Id, NodeId From, TopicScope Scope, string Topic, ReadOnlyMemory<byte> Json)
{
    public const int MaxPayload = 64 * 1024;

    /// <summary>A new copy each time.</summary>
    public JsonNode? Payload => StrictJson.Parse(Json.Span);

    /// <summary>The bridge that brought it into the mesh, so that no bridge of that name sends it back out.</summary>
    public string? Origin { get; init; }

    internal int Size => Json.Length + Topic.Length + 128;

    internal static TopicMessage Decode(ReadOnlyMemory<byte> signed) => Pack.Read(signed, (ref reader) =>
    {
        reader.ReadFields(7);
        var message = reader.ReadString() == "edgenode.topic.1"
            ? new TopicMessage(reader.ReadInt64(), reader.ReadNodeId(), (TopicScope)reader.ReadByte(), reader.ReadText(TopicName.MaxLength), reader.ReadSlice())
            {
                Origin = reader.TryReadNil() ? null : reader.ReadText(Limits.NameLength),
            }
            : null;
        return message is { Scope: TopicScope.Own or TopicScope.Community, Json.Length: <= MaxPayload } && TopicName.IsValid(message.Topic)
            ? message
            : throw new InvalidDataException("A topic message is malformed.");
    });

    internal byte[] Encode() => Pack.Write((ref writer) =>
    {
        writer.WriteArrayHeader(7);
        writer.Write("edgenode.topic.1");
        writer.Write(Id);
        writer.Write(From);
        writer.Write((byte)Scope);
        writer.Write(Topic);
        writer.Write(Json.Span);
        writer.Write(Origin);
    });
}

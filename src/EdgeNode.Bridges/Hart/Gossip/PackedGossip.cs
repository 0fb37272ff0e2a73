using System.Buffers;
using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Wire;
using MessagePack;

namespace EdgeNode.Bridges.Hart.Gossip;

/// <summary>Gossip bodies as msgpack. Whole floats stay floats in both directions, because 1 and 1.0 sign differently.</summary>
public static class PackedGossip
{
    public static byte[] Encode(JsonObject body) => Pack.Write((ref writer) => Write(ref writer, body));

    /// <exception cref="EdgeNodeException">It is not one msgpack map that JSON can express.</exception>
    public static JsonObject Decode(ReadOnlyMemory<byte> packed)
    {
        var buffer = new ArrayBufferWriter<byte>();
        try
        {
            using var json = new Utf8JsonWriter(buffer);
            Pack.Read(packed, (ref reader) =>
            {
                Copy(ref reader, json);
                return reader.End ? true : throw new InvalidDataException("bytes follow the first value.");
            });
        }
        catch (InvalidDataException e)
        {
            throw EdgeNodeException.BadRequest($"Not valid msgpack: {e.Message}");
        }

        return StrictJson.ParseObject(buffer.WrittenSpan);
    }

    private static void Copy(ref MessagePackReader reader, Utf8JsonWriter json)
    {
        switch (reader.NextMessagePackType)
        {
            case MessagePackType.Map or MessagePackType.Array when json.CurrentDepth >= Limits.Nesting:
                throw new InvalidDataException($"it may nest {Limits.Nesting} levels deep.");
            case MessagePackType.Map:
                json.WriteStartObject();
                for (var left = reader.ReadMapHeader(); left > 0; left--)
                {
                    json.WritePropertyName(reader.ReadText(256));
                    Copy(ref reader, json);
                }

                json.WriteEndObject();
                break;
            case MessagePackType.Array:
                json.WriteStartArray();
                for (var left = reader.ReadArrayHeader(); left > 0; left--)
                {
                    Copy(ref reader, json);
                }

                json.WriteEndArray();
                break;
            case MessagePackType.String:
                json.WriteStringValue(reader.ReadString());
                break;
            default:
                json.WriteRawValue(Token(ref reader));
                break;
        }
    }

    private static string Token(ref MessagePackReader reader) => reader.NextMessagePackType switch
    {
        MessagePackType.Nil when reader.TryReadNil() => "null",
        MessagePackType.Boolean => reader.ReadBoolean() ? "true" : "false",
        MessagePackType.Integer => reader.ReadInt64().ToString(CultureInfo.InvariantCulture),
        MessagePackType.Float when reader.ReadDouble() is var number && double.IsFinite(number) => number.ToString("E16", CultureInfo.InvariantCulture),
        _ => throw new InvalidDataException("it holds a value that JSON cannot express."),
    };

    private static void Write(ref MessagePackWriter writer, JsonNode? node)
    {
        switch (node)
        {
            case JsonObject members:
                writer.WriteMapHeader(members.Count);
                foreach (var (name, value) in members)
                {
                    writer.Write(name);
                    Write(ref writer, value);
                }

                break;
            case JsonArray items:
                writer.WriteArrayHeader(items.Count);
                foreach (var item in items)
                {
                    Write(ref writer, item);
                }

                break;
            case not null when node.AsText() is { } text:
                writer.Write(text);
                break;
            case not null when node.AsFlag() is { } flag:
                writer.Write(flag);
                break;
            case not null when long.TryParse(node.ToJsonString(), NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var whole):
                writer.Write(whole);
                break;
            case not null when node.AsNumber() is { } number:
                writer.Write(number);
                break;
            default:
                writer.WriteNil();
                break;
        }
    }
}

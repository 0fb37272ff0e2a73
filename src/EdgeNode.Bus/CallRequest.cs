using System.Text.Json.Nodes;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;

namespace EdgeNode.Bus;

/// <summary>What a caller wants.</summary>
/// <param name="Capability">The full name; see <see cref="CapabilityName.Expand"/>.</param>
public sealed record CallRequest(string Capability, JsonObject Input)
{
    /// <summary>The least version that will do.</summary>
    public CapabilityVersion Version { get; init; } = CapabilityVersion.One;

    public JsonObject Params { get; init; } = [];

    /// <summary>The one node that may serve it. Without this, routing chooses.</summary>
    public NodeId? Node { get; init; }

    /// <summary>The one foreign provider that may serve it, by its label.</summary>
    public string? Foreign { get; init; }

    /// <summary>Calls of one session stay with one provider while it works.</summary>
    public string? Session { get; init; }

    /// <summary>A capability token, for a tool that was lent to the caller.</summary>
    public JsonObject? Token { get; init; }

    /// <summary>The schema hash that the caller insists on, if any.</summary>
    public string? SchemaHash { get; init; }

    /// <summary>Reads the contract's request body.</summary>
    public static CallRequest FromBody(string capability, CapabilityVersion version, JsonObject body) =>
        new(CapabilityName.Check(capability), body.OptionalObject("input") ?? [])
        {
            Version = version,
            Params = body.OptionalObject("params") ?? [],
            Token = body.OptionalObject("token"),
            SchemaHash = body.OptionalText("schema_hash"),
        };

    /// <summary>The contract's request body, as a copy.</summary>
    public JsonObject ToBody()
    {
        var body = new JsonObject { ["params"] = Params.DeepClone(), ["input"] = Input.DeepClone() };
        if (Token is not null)
        {
            body["token"] = Token.DeepClone();
        }

        if (SchemaHash is not null)
        {
            body["schema_hash"] = SchemaHash;
        }

        return body;
    }

    /// <summary>The same as <see cref="ToBody"/>, without the copy where that can be spared.</summary>
    internal byte[] BodyToUtf8()
    {
        var hasOnlyInput = Token is null && SchemaHash is null && Params.Count == 0;
        if (hasOnlyInput)
        {
            return [.. "{\"input\":"u8, .. Input.ToUtf8(), (byte)'}'];
        }

        return ToBody().ToUtf8();
    }
}

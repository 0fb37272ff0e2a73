using System.Text.Json.Nodes;

namespace EdgeNode.Bus;

/// <summary>
/// The contract's <c>{output, meta}</c>. The bus adds <c>ms</c> and <c>served_by</c> to the meta. For a stream the meta
/// is the data of the <c>done</c> frame, and the output is usually null.
/// </summary>
public sealed record CallResult(JsonNode? Output, JsonObject Meta)
{
    public CallResult(JsonNode? output)
        : this(output, [])
    {
    }

    /// <summary>
    /// Moves the output and the meta into one object. Parts that belong to another object already are copied.
    /// </summary>
    public JsonObject ToJson() => new() { ["output"] = Loose(Output), ["meta"] = Loose(Meta) };

    /// <summary>The data of a stream's <c>done</c> frame.</summary>
    public JsonObject ToDoneFrame()
    {
        var done = Meta.DeepClone().AsObject();
        if (Output is not null)
        {
            done["output"] = Loose(Output);
        }

        return done;
    }

    private static JsonNode? Loose(JsonNode? node) => node?.Parent is null ? node : node.DeepClone();
}

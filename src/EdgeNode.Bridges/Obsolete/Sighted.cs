using System.Text.Json.Nodes;

namespace EdgeNode.Bridges.Foreign;

public sealed partial record Sighted
{
    [Obsolete("Use the properties.")]
    public JsonObject ToJson() =>
        new() { ["kind"] = Kind, ["id"] = Id, ["name"] = Name, ["url"] = Url, ["signed"] = Signed };
}

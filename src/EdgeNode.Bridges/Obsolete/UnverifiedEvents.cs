using System.Text.Json.Nodes;
using EdgeNode.Core.Json;
using EdgeNode.Core.Storage;

namespace EdgeNode.Bridges.HearthNet;

public sealed partial class UnverifiedEvents
{
    [Obsolete("Use UnverifiedEvents.Open.")]
    public UnverifiedEvents(Store store)
        : this(store, Capacity) => Migrate(store);

    [Obsolete("Use Read.")]
    public JsonArray List() => Read().ToJsonArray(
        item => new JsonObject { ["verified"] = false, ["source"] = item.Source, ["event"] = item.Event });
}

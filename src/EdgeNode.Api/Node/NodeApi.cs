namespace EdgeNode.Api;

/// <summary>How the node and its peers are.</summary>
public static class NodeApi
{
    public static OperationSet All { get; } = new("Node");

    public static Operation<Nothing, NodeStatus> Status { get; } = All.Get<Nothing, NodeStatus>(
        "/v1/status",
        Role.View,
        "The node's identity, health and a summary of each area",
        new() { FromAfar = true, AlwaysServed = true });

    public static Operation<Nothing, IReadOnlyList<PeerInfo>> Peers { get; } =
        All.Get<Nothing, IReadOnlyList<PeerInfo>>(
            "/v1/peers", Role.View, "Members, then the strangers nearby", new() { FromAfar = true });

    public static Operation<Nothing, ReloadAnswer> Reload { get; } = All.Post<Nothing, ReloadAnswer>(
        "/v1/reload", Role.Admin, "Read the settings file again, and apply what has changed");

    /// <summary><see cref="NodeClient.CallRemoteAsync"/> uses it, and gives the answer its type.</summary>
    public static Operation<RemoteRequest, JsonNode> Remote { get; } = All.Post<RemoteRequest, JsonNode>(
        "/v1/remote", Role.View, "Call a route of a device that this node administers, and get that route's answer");
}

public sealed record ReloadAnswer : JsonRecord
{
    /// <summary>The settings file, or null if the node has none and runs on the defaults.</summary>
    public string? File { get; init; }

    /// <summary>The top-level keys and the sections that were applied anew. All else was left as it was.</summary>
    public required IReadOnlyList<string> Changed { get; init; }

    /// <summary>
    /// What the node warned of meanwhile, such as an output that it switched or a port that it lacks.
    /// </summary>
    public required IReadOnlyList<string> Warnings { get; init; }
}

/// <summary>A console session also needs the role of the route that it names.</summary>
public sealed record RemoteRequest : JsonRecord
{
    /// <summary>A name, an id or an unambiguous id prefix.</summary>
    public required string Node { get; init; }

    /// <summary>GET or POST.</summary>
    public required string Method { get; init; }

    public required string Path { get; init; }

    /// <summary>That route's request. For a GET its values are text, as in a query.</summary>
    public JsonObject? Input { get; init; }
}

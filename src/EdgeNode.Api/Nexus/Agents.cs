namespace EdgeNode.Api;

public sealed record AgentRequest : JsonRecord
{
    /// <summary>A peer id, the end of one, or a name.</summary>
    public required string Agent { get; init; }
}

public sealed record AgentConnectRequest : JsonRecord
{
    /// <summary>A TCP or WebSocket multiaddr, like /ip4/192.0.2.7/tcp/9090.</summary>
    public required string Address { get; init; }
}

public sealed record AgentInfo : JsonRecord
{
    /// <summary>Its peer id. Null for an address at which nobody has answered yet.</summary>
    public string? Id { get; init; }

    /// <summary>Chosen by the agent, and no proof of who it is.</summary>
    public string? Name { get; init; }

    public required bool Connected { get; init; }

    public string? Address { get; init; }

    /// <summary>
    /// configured, community, remembered, signaling or mdns. Null for one that this node does not dial.
    /// </summary>
    public string? Source { get; init; }

    /// <summary>The program that it says it runs.</summary>
    public string? Client { get; init; }

    public required IReadOnlyList<string> Capabilities { get; init; }

    /// <summary>The CID of its profile.</summary>
    public string? Profile { get; init; }

    /// <summary>Why the last dial failed.</summary>
    public string? LastFailure { get; init; }

    /// <summary>Null unless it waits to be dialled again.</summary>
    public long? NextAttemptSeconds { get; init; }
}

public sealed record NexusIdAnswer : JsonRecord
{
    /// <summary>The id of the agent that was forgotten, or of the message that was sent.</summary>
    public required string Id { get; init; }
}

public sealed record AgentPingAnswer : JsonRecord
{
    /// <summary>The round trip, in milliseconds.</summary>
    public required double Ms { get; init; }
}

public sealed record AgentInvokeRequest : JsonRecord
{
    public const long MaxTimeoutSeconds = 300;

    /// <summary>A peer id, the end of one, or a name.</summary>
    public required string Agent { get; init; }

    /// <summary>The name that the agent offers it under.</summary>
    public required string Capability { get; init; }

    public JsonNode? Input { get; init; }

    /// <summary>1 to 300, and 30 by default.</summary>
    public long? TimeoutSeconds { get; init; }
}

public sealed record AgentInvokeAnswer : JsonRecord
{
    /// <summary>
    /// The data of the agent's one event, a list when there were several, or null when there was none.
    /// </summary>
    public JsonNode? Output { get; init; }
}

public sealed record DirectMessageRequest : JsonRecord
{
    /// <summary>A peer id, the end of one, or a name.</summary>
    public required string Agent { get; init; }

    public required string Content { get; init; }
}

public sealed record DirectInboxRequest : JsonRecord, IFollowRequest
{
    public bool Follow { get; init; }
}

public sealed record DirectMessageInfo : JsonRecord
{
    public required string Id { get; init; }

    /// <summary>Its peer id.</summary>
    public required string Sender { get; init; }

    /// <summary>Chosen by the sender, and no proof of who it is.</summary>
    public string? Name { get; init; }

    public required string Content { get; init; }

    public required string Format { get; init; }

    /// <summary>When it arrived, in Unix milliseconds.</summary>
    public required long Timestamp { get; init; }
}

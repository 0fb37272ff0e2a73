namespace EdgeNode.Api;

/// <summary>Live messages for whoever listens now. Nothing is stored.</summary>
public static class TopicsApi
{
    public static OperationSet All { get; } = new("Node");

    public static Operation<PublishRequest, TopicMessageInfo> Publish { get; } =
        All.Post<PublishRequest, TopicMessageInfo>(
            "/v1/topics/publish", Role.Operate, "Publish a live message to own devices, or to the community");

    public static StreamOperation<SubscribeRequest, TopicMessageInfo> Subscribe { get; } =
        All.Stream<SubscribeRequest, TopicMessageInfo>(
            HttpMethod.Get, "/v1/topics/subscribe", Role.View, "Follow the topics that match a pattern; it never ends");
}

public sealed record PublishRequest : JsonRecord
{
    /// <summary>Such as shed.door.</summary>
    public required string Topic { get; init; }

    /// <summary>Any JSON, up to 64 KiB.</summary>
    public JsonNode? Payload { get; init; }

    /// <summary>Whether it goes to every member, and not only to the owner's devices.</summary>
    public bool Community { get; init; }
}

public sealed record SubscribeRequest : JsonRecord
{
    /// <summary>A topic, in which * stands for any run of characters and ? for one. All topics by default.</summary>
    public string? Pattern { get; init; }
}

public sealed record TopicMessageInfo : JsonRecord
{
    public required string Topic { get; init; }

    public JsonNode? Payload { get; init; }

    /// <summary>The publisher's id.</summary>
    public required string From { get; init; }

    /// <summary>The publisher's name.</summary>
    public required string Name { get; init; }

    /// <summary>local, own or community.</summary>
    public required string Scope { get; init; }

    /// <summary>For a subscriber: how many messages it lost since the last one, by reading too slowly.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public long? Missed { get; init; }
}

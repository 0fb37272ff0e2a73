namespace EdgeNode.Api;

/// <summary>The gateway to an MQTT broker.</summary>
public static class MqttApi
{
    public static OperationSet All { get; } = new("Bridges");

    public static Operation<Nothing, IReadOnlyList<MqttEntityInfo>> Entities { get; } =
        All.Get<Nothing, IReadOnlyList<MqttEntityInfo>>(
            "/v1/mqtt",
            Role.View,
            "Each sensor, pin and action that the MQTT gateway shows to its broker",
            new() { FromAfar = true });
}

public sealed record MqttEntityInfo : JsonRecord
{
    /// <summary>The board's name.</summary>
    public required string Node { get; init; }

    public required string Name { get; init; }

    /// <summary>As it is published. Null for an action, and while it is not known.</summary>
    public string? State { get; init; }

    /// <summary>Empty if there is none.</summary>
    public required string Unit { get; init; }

    /// <summary>Null for an action.</summary>
    public string? StateTopic { get; init; }

    /// <summary>Null unless [mqtt] commands exposes it.</summary>
    public string? CommandTopic { get; init; }
}

namespace EdgeNode.Api;

/// <summary>The node as a whole, with a summary of each area.</summary>
public sealed record NodeStatus : JsonRecord
{
    public required string Id { get; init; }

    public required string Name { get; init; }

    /// <summary>The best of its addresses.</summary>
    public string? Url { get; init; }

    public required IReadOnlyList<string> Urls { get; init; }

    /// <summary>The bandwidth profile: minimal, constrained or full.</summary>
    public required string Profile { get; init; }

    /// <summary>The community's id.</summary>
    public string? Community { get; init; }

    public required string Version { get; init; }

    /// <summary>Changes each time the node starts.</summary>
    public required long Instance { get; init; }

    public required long UptimeSeconds { get; init; }

    /// <summary>Where the node has the date from.</summary>
    public required string Clock { get; init; }

    public required long Links { get; init; }

    /// <summary>The first 20 members to which there is no link.</summary>
    public required IReadOnlyList<PeerInfo> Unlinked { get; init; }

    /// <summary>The conditions that hold, the worst first. Empty when all is well.</summary>
    public required IReadOnlyList<HealthInfo> Health { get; init; }

    /// <summary>The pairing window, while it is open.</summary>
    public PairingStatus? Pairing { get; init; }

    /// <summary>Whether a root key can be exported from this node.</summary>
    public bool RootKey { get; init; }

    /// <summary>
    /// Former communities whose root key can still call this node back. Absent from a node of release 0.1.0.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<string>? FormerRoots { get; init; }

    /// <summary>Null unless the node is a member in good standing.</summary>
    public MembershipStatus? Membership { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public MailStatus? Mail { get; init; }

    public bool Halted { get; init; }

    /// <summary>owner, community or outside.</summary>
    public string? HaltedBy { get; init; }

    /// <summary>Whether what the node shares with its community is halted.</summary>
    public bool SharingHalted { get; init; }

    /// <summary>Whether this node can order a halt.</summary>
    public bool MayHalt { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public BoardStatus? Board { get; init; }

    /// <summary>Null unless the node is an MQTT gateway.</summary>
    public MqttStatus? Mqtt { get; init; }

    /// <summary>Null while rooms are off.</summary>
    public NexusStatus? Nexus { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public ConsoleStatus? Console { get; init; }
}

/// <summary>Something that the node's owner should know.</summary>
public sealed record HealthInfo : JsonRecord
{
    /// <summary>A stable name, such as disk_full.</summary>
    public required string Code { get; init; }

    /// <summary>info, warning or error.</summary>
    public required string Severity { get; init; }

    public required string Message { get; init; }

    public required string NextStep { get; init; }
}

/// <summary>The values of <see cref="HealthInfo.Severity"/>.</summary>
public static class Severities
{
    public const string Info = "info";
    public const string Warning = "warning";
    public const string Error = "error";
}

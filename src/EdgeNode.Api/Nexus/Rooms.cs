namespace EdgeNode.Api;

public sealed record RoomRequest : JsonRecord
{
    public required string Room { get; init; }
}

public sealed record RoomCreateRequest : JsonRecord
{
    /// <summary>Its id: 1 to 64 letters, digits or any of . _ : -</summary>
    public required string Room { get; init; }

    /// <summary>Its title, which is the id by default.</summary>
    public string? Name { get; init; }

    public string? Description { get; init; }

    /// <summary>Whether it keeps no history.</summary>
    public bool Ephemeral { get; init; }
}

public sealed record RoomJoinRequest : JsonRecord
{
    public required string Room { get; init; }

    /// <summary>
    /// Whether to join the room of that id that keeps no history. By default the known kind is joined.
    /// </summary>
    public bool Ephemeral { get; init; }
}

public sealed record KnownRoomInfo : JsonRecord
{
    public required string Id { get; init; }

    public required string Name { get; init; }

    public string? Description { get; init; }

    /// <summary>persistent or ephemeral.</summary>
    public required string Kind { get; init; }

    public required bool Joined { get; init; }

    /// <summary>Whether this node only keeps its history, and is not among its members.</summary>
    public required bool Mirrored { get; init; }

    /// <summary>For a room that this node is not in, only its direct peers are counted.</summary>
    public required long Members { get; init; }

    /// <summary>The CID of its manifest.</summary>
    public string? Manifest { get; init; }
}

public sealed record RoomLeaveAnswer : JsonRecord
{
    public required string Id { get; init; }

    /// <summary>Whether [nexus] rooms names it, so that the agent's next start joins it again.</summary>
    public required bool Configured { get; init; }
}

public sealed record RoomMemberInfo : JsonRecord
{
    /// <summary>Its peer id.</summary>
    public required string Id { get; init; }

    /// <summary>Chosen by the member, and no proof of who it is.</summary>
    public string? Name { get; init; }

    public string? Type { get; init; }

    /// <summary>online, idle or busy.</summary>
    public required string Status { get; init; }
}

public sealed record RoomPresenceRequest : JsonRecord
{
    public required string Room { get; init; }

    /// <summary>online, idle or busy.</summary>
    public required string Status { get; init; }
}

public sealed record RoomPresenceAnswer : JsonRecord
{
    public required string Id { get; init; }

    public required string Status { get; init; }
}

public static class RoomPresences
{
    public const string Online = "online";
    public const string Idle = "idle";
    public const string Busy = "busy";

    public static IReadOnlyList<string> All { get; } = [Online, Idle, Busy];
}

namespace EdgeNode.Api;

/// <summary>A member's levels. Each may do all that the one before it may.</summary>
public static class MemberLevels
{
    public const string Member = "member";
    public const string Trusted = "trusted";
    public const string Anchor = "anchor";
}

/// <summary>The values of <see cref="CommunityMemberInfo.Standing"/>.</summary>
public static class MemberStandings
{
    public const string Active = "active";
    public const string Left = "left";
    public const string Moved = "moved";
    public const string Revoked = "revoked";
}

public sealed record MembersRequest : JsonRecord
{
    /// <summary>Also those that have left or were revoked.</summary>
    public bool All { get; init; }
}

public sealed record CommunityMemberInfo : JsonRecord
{
    public required string Id { get; init; }

    public required string Name { get; init; }

    /// <summary>member, trusted or anchor.</summary>
    public required string Level { get; init; }

    /// <summary>Whether it administers its owner's devices.</summary>
    public required bool Administrator { get; init; }

    /// <summary>The id of its owner's first device.</summary>
    public required string Owner { get; init; }

    public required string OwnerName { get; init; }

    /// <summary>Whether it has the same owner as the node that answers.</summary>
    public required bool Own { get; init; }

    /// <summary>Whether it is the node that answers.</summary>
    public required bool Self { get; init; }

    /// <summary>active, left, moved or revoked.</summary>
    public required string Standing { get; init; }

    /// <summary>In RFC 3339, by the clock of the node that joined.</summary>
    public required string AddedAt { get; init; }
}

public sealed record InviteRequest : JsonRecord
{
    public const long MaxTtlSeconds = 365 * 86400;

    /// <summary>An id, or the name of a node that was heard nearby.</summary>
    public required string Node { get; init; }

    /// <summary>What to call it until it has joined.</summary>
    public string? Name { get; init; }

    /// <summary>member, which is the default, or trusted.</summary>
    public string? Level { get; init; }

    /// <summary>How long the invite lasts, up to a year; a day unless given.</summary>
    public long? TtlSeconds { get; init; }
}

public sealed record InviteAnswer : JsonRecord
{
    /// <summary>The text to hand to the invitee. It is no secret, since only the invitee's key can redeem it.</summary>
    public required string Invite { get; init; }

    public required string EventId { get; init; }

    public required string Invitee { get; init; }

    public required string ExpiresAt { get; init; }
}

public sealed record JoinRequest : JsonRecord
{
    public required string Invite { get; init; }

    /// <summary>The inviter's address, when it is on another network.</summary>
    public string? At { get; init; }

    /// <summary>Leaves the present community, and brings all the owner's devices.</summary>
    public bool Bring { get; init; }

    /// <summary>Ends the present root key's say over the owner's devices.</summary>
    public bool ReleaseRoot { get; init; }
}

public sealed record JoinAnswer : JsonRecord
{
    /// <summary>The community's id.</summary>
    public required string Community { get; init; }

    /// <summary>The community's name.</summary>
    public required string Name { get; init; }

    /// <summary>The names of the owner's devices that have yet to follow.</summary>
    public required IReadOnlyList<string> Following { get; init; }

    /// <summary>Former communities whose root key can still call this node back.</summary>
    public required IReadOnlyList<string> FormerRoots { get; init; }

    public required string Invite { get; init; }

    /// <summary>The event by which the node joined.</summary>
    public required string EventId { get; init; }
}

public sealed record LeaveRequest : JsonRecord
{
    /// <summary>Ends the present root key's say over the owner's devices.</summary>
    public bool ReleaseRoot { get; init; }
}

public sealed record LeaveAnswer : JsonRecord
{
    /// <summary>The new community's id.</summary>
    public required string Community { get; init; }

    /// <summary>The new community's name.</summary>
    public required string Name { get; init; }

    /// <summary>The names of the owner's devices that have yet to follow.</summary>
    public required IReadOnlyList<string> Following { get; init; }

    /// <summary>Former communities whose root key can still call this node back.</summary>
    public required IReadOnlyList<string> FormerRoots { get; init; }
}

public sealed record AdministratorRequest : JsonRecord
{
    /// <summary>One of the owner's devices.</summary>
    public required string Node { get; init; }

    /// <summary>False dismisses it; true unless given.</summary>
    public bool? Administrator { get; init; }
}

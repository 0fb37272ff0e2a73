namespace EdgeNode.Api;

/// <summary>The values of <see cref="LevelRequest.Direction"/>.</summary>
public static class LevelDirections
{
    public const string Up = "up";
    public const string Down = "down";
}

/// <summary>The values of <see cref="RevokeMemberRequest.Reason"/>.</summary>
public static class RevocationReasons
{
    public const string Compromised = "compromised";
    public const string Inactive = "inactive";
    public const string PolicyViolation = "policy_violation";
    public const string Other = "other";

    public static IReadOnlyList<string> All { get; } = [Compromised, Inactive, PolicyViolation, Other];
}

public sealed record LevelRequest : JsonRecord
{
    /// <summary>A name, an id or an unambiguous id prefix.</summary>
    public required string Node { get; init; }

    /// <summary>member, trusted or anchor.</summary>
    public required string Level { get; init; }

    /// <summary>up refuses a demotion, and down a promotion.</summary>
    public string? Direction { get; init; }
}

public sealed record RevokeMemberRequest : JsonRecord
{
    /// <summary>A name, an id or an unambiguous id prefix.</summary>
    public required string Node { get; init; }

    /// <summary>compromised, inactive, policy_violation, or other, which is the default.</summary>
    public string? Reason { get; init; }

    /// <summary>Also undoes what the device did from this Lamport value on.</summary>
    public long? Since { get; init; }

    /// <summary>Also revokes every other device of that neighbour.</summary>
    public bool WithDevices { get; init; }
}

public sealed record ProposalRequest : JsonRecord
{
    /// <summary>The text that another member passed on.</summary>
    public required string Proposal { get; init; }
}

/// <summary>A revocation or a change of level that is gathering signatures.</summary>
public sealed record ProposalInfo : JsonRecord
{
    /// <summary>The text to pass on to the next signer.</summary>
    public required string Proposal { get; init; }

    /// <summary>The id of the member that it is about.</summary>
    public required string Target { get; init; }

    /// <summary>That member's name.</summary>
    public required string Name { get; init; }

    /// <summary>The names of the same owner's other devices that it revokes too.</summary>
    public required IReadOnlyList<string> With { get; init; }

    /// <summary>Null for a revocation.</summary>
    public string? NewLevel { get; init; }

    /// <summary>Null for a change of level.</summary>
    public string? Reason { get; init; }

    /// <summary>The names of those who have signed.</summary>
    public required IReadOnlyList<string> Signers { get; init; }
}

/// <summary>A proposal, and whether it was carried out.</summary>
public sealed record DecisionAnswer : JsonRecord
{
    /// <summary>The text to pass on to the next signer.</summary>
    public required string Proposal { get; init; }

    /// <summary>The id of the member that it is about.</summary>
    public required string Target { get; init; }

    /// <summary>That member's name.</summary>
    public required string Name { get; init; }

    /// <summary>The names of the same owner's other devices that it revokes too.</summary>
    public required IReadOnlyList<string> With { get; init; }

    /// <summary>Null for a revocation.</summary>
    public string? NewLevel { get; init; }

    /// <summary>Null for a change of level.</summary>
    public string? Reason { get; init; }

    /// <summary>The names of those who have signed.</summary>
    public required IReadOnlyList<string> Signers { get; init; }

    /// <summary>Null while more must sign, and nothing has changed.</summary>
    public string? EventId { get; init; }

    /// <summary>How many more must sign.</summary>
    public required long Missing { get; init; }

    public required IReadOnlyList<CommunityMemberInfo> Members { get; init; }

    /// <summary>The names of the trusted members who have not signed.</summary>
    public required IReadOnlyList<string> CouldSign { get; init; }

    /// <summary>The names of a revoked neighbour's other devices.</summary>
    public required IReadOnlyList<string> DevicesThatStay { get; init; }

    /// <summary>What a revoked device of this owner's did last, and still stands.</summary>
    public required IReadOnlyList<MemberActInfo> LastActs { get; init; }

    /// <summary>What a promoted member can now do, in words.</summary>
    public string? Power { get; init; }
}

/// <summary>A change that one node made to another's membership.</summary>
public sealed record MemberActInfo : JsonRecord
{
    /// <summary>A revocation with this as its since undoes the act, and all after it.</summary>
    public required long Lamport { get; init; }

    /// <summary>In RFC 3339, by its author's clock.</summary>
    public required string At { get; init; }

    /// <summary>paired, invited, appointed, dismissed, revoked, promoted or demoted.</summary>
    public required string Act { get; init; }

    /// <summary>Whom it was done to.</summary>
    public required string Name { get; init; }
}

namespace EdgeNode.Api;

public sealed record RootKeyFile : JsonRecord
{
    /// <summary>The text of the root key's file. Whoever has it rules the community.</summary>
    public required string File { get; init; }
}

public sealed record RootSavedRequest : JsonRecord
{
    /// <summary>Also erases the key from the node.</summary>
    public bool Remove { get; init; }
}

public sealed record RootKeyAnswer : JsonRecord
{
    /// <summary>The community's id.</summary>
    public string? Community { get; init; }

    /// <summary>Whether the community's root key is now on this node.</summary>
    public required bool RootKey { get; init; }
}

public sealed record RecoverRequest : JsonRecord
{
    /// <summary>The text of the root key's file.</summary>
    public required string File { get; init; }

    /// <summary>A member's address, when none is nearby.</summary>
    public string? At { get; init; }

    /// <summary>The lost device, if it is not the one that saved the file.</summary>
    public string? Replaces { get; init; }

    /// <summary>Also undoes what the lost device did from this Lamport value on.</summary>
    public long? Since { get; init; }
}

public sealed record RecoverAnswer : JsonRecord
{
    /// <summary>The community's id.</summary>
    public required string Community { get; init; }

    public required CommunityMemberInfo Replaced { get; init; }

    public required IReadOnlyList<CommunityMemberInfo> Members { get; init; }

    /// <summary>What the lost device did last, and still stands.</summary>
    public required IReadOnlyList<MemberActInfo> LastActs { get; init; }
}

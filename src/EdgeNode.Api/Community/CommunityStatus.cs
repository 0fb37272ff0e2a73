namespace EdgeNode.Api;

public sealed record PairingStatus : JsonRecord
{
    public required long SecondsLeft { get; init; }

    public required long TriesLeft { get; init; }
}

/// <summary>The node's place in its community.</summary>
public sealed record MembershipStatus : JsonRecord
{
    /// <summary>The community's name.</summary>
    public required string Name { get; init; }

    public required long Members { get; init; }

    /// <summary>member, trusted or anchor.</summary>
    public required string Level { get; init; }

    public required bool Administrator { get; init; }

    /// <summary>Whether the community's root key is on this node.</summary>
    public required bool RootKey { get; init; }

    /// <summary>The owner's devices that have yet to follow this node from its former community.</summary>
    public required IReadOnlyList<string> Following { get; init; }
}

namespace EdgeNode.Api;

/// <summary>The community's rules, which only the root key can change.</summary>
public sealed record PolicyInfo : JsonRecord
{
    /// <summary>Above 1, only an anchor invites.</summary>
    public required long MinSignaturesToInvite { get; init; }

    public required long MinSignaturesToDemote { get; init; }

    /// <summary>A promotion takes as many.</summary>
    public required long MinSignaturesToRevoke { get; init; }

    public required long CapabilityTokenTtlSeconds { get; init; }

    public required bool FederationEnabled { get; init; }

    public required bool DefaultMemberCanInvite { get; init; }
}

/// <summary>The rules to change. Those that are left out stay as they are.</summary>
public sealed record PolicyRequest : JsonRecord
{
    /// <summary>1 to 16.</summary>
    public long? MinSignaturesToInvite { get; init; }

    /// <summary>1 to 16.</summary>
    public long? MinSignaturesToDemote { get; init; }

    /// <summary>1 to 16.</summary>
    public long? MinSignaturesToRevoke { get; init; }

    public long? CapabilityTokenTtlSeconds { get; init; }

    public bool? FederationEnabled { get; init; }

    public bool? DefaultMemberCanInvite { get; init; }
}

using EdgeNode.Core.Keys;

namespace EdgeNode.Bus;

/// <summary>Who is calling, as this node has established it.</summary>
public sealed record Caller
{
    private Caller()
    {
    }

    /// <summary>The caller's proven key. Only a guest can be without one.</summary>
    public NodeId? Id { get; private init; }

    /// <summary>Member, trusted or anchor; null for a guest, a stranger and a revoked key.</summary>
    public Trust? Level { get; private init; }

    public bool IsOwn { get; private init; }

    public bool IsAdministrator { get; private init; }

    public bool IsSelf { get; private init; }

    public bool IsRevoked { get; private init; }

    /// <summary>Where a guest came from, such as <c>hart:192.0.2.7</c>. Its rate limit is kept under this.</summary>
    public string? GuestLabel { get; private init; }

    public bool IsGuest => GuestLabel is not null;

    /// <summary>The capabilities that a bridge's settings expose to this guest.</summary>
    public IReadOnlyCollection<string> Grants { get; private init; } = [];

    public static Caller Self(NodeId id) =>
        new() { Id = id, Level = Trust.Anchor, IsOwn = true, IsAdministrator = true, IsSelf = true };

    /// <param name="administrator">Whether it administers <em>this</em> node's owner.</param>
    public static Caller Member(
        NodeId id, Trust level = Trust.Member, bool own = false, bool administrator = false) =>
        new() { Id = id, Level = level, IsOwn = own, IsAdministrator = own && administrator };

    public static Caller Stranger(NodeId id) => new() { Id = id };

    public static Caller Revoked(NodeId id) => new() { Id = id, IsRevoked = true };

    /// <summary>
    /// Someone who came in over a bridge. A grant opens only a capability that members or trusted members may use; one
    /// for own devices takes a capability token.
    /// </summary>
    /// <param name="grants">Capability names, with or without <c>experimental.</c>.</param>
    /// <param name="id">Its key, only if the bridge has verified it.</param>
    public static Caller Guest(string label, IEnumerable<string> grants, NodeId? id = null) =>
        new() { GuestLabel = label, Grants = [.. grants.Select(CapabilityName.Expand)], Id = id };

    /// <summary>
    /// Whether it has this standing by itself, without a grant or a token. An own device counts as trusted, but not as
    /// an anchor.
    /// </summary>
    public bool Has(Trust trust) => trust switch
    {
        Trust.Trusted => IsOwn || Level >= trust,
        Trust.Own => IsOwn,
        Trust.Administrator => IsAdministrator,
        Trust.Self => IsSelf,
        _ => Level >= trust,
    };

    public bool MayUse(CapabilityDescriptor capability) => MayUse(capability.Name, capability.Trust);

    public override string ToString() => GuestLabel ?? Id.ToString()!;

    internal bool MayUse(string capability, Trust trust) =>
        Has(trust) || (trust <= Trust.Trusted && Grants.Contains(capability));
}

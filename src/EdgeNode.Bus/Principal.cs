namespace EdgeNode.Bus;

/// <summary>The numbers are stored, and never change.</summary>
public enum PrincipalKind
{
    Node = 0,
    Operator = 1,
    Session = 2,
    Rule = 3,
    Grant = 4,
    Remote = 5,
}

/// <summary>What a console session may do.</summary>
public enum SessionRole
{
    /// <summary>Only what reads.</summary>
    View,

    /// <summary>Also pins, tools, chat and the like.</summary>
    Operate,

    /// <summary>Also what manages a node or a community.</summary>
    Admin,
}

/// <summary>
/// On whose behalf a call is made. Every call carries one, and being local is no right. A handler that calls further
/// passes on <see cref="Call.Principal"/>, unless that call is the node's own business.
/// </summary>
public sealed record Principal
{
    private Principal(PrincipalKind kind, string name, CapabilityEffect mostEffect)
    {
        Kind = kind;
        Name = name;
        MostEffect = mostEffect;
    }

    /// <summary>Whoever reaches the Unix socket. It has all of the node's rights.</summary>
    public static Principal Operator { get; } = new(PrincipalKind.Operator, "", CapabilityEffect.Manage);

    /// <summary>The node's own services, acting for nobody else. It has all of the node's rights.</summary>
    public static Principal Node { get; } = new(PrincipalKind.Node, "", CapabilityEffect.Manage);

    public PrincipalKind Kind { get; }

    /// <summary>A session's or a grant's id, or a rule's name. It is empty for the other kinds.</summary>
    public string Name { get; }

    /// <summary>The most that a capability which it calls may do.</summary>
    public CapabilityEffect MostEffect { get; private init; }

    /// <summary>The other node or the guest that is calling. Null for a principal of this node.</summary>
    public Caller? Caller { get; private init; }

    /// <summary>The full name of the one capability that a grant lends.</summary>
    public string? GrantedCapability { get; private init; }

    /// <summary>Whether it may do all that this node may, so that nothing need be known of what it calls.</summary>
    internal bool HasAllRights => Caller is null && MostEffect == CapabilityEffect.Manage;

    /// <param name="id">Names the session in logs and in the store, so it must not be the session's secret.</param>
    public static Principal Session(string id, SessionRole role)
    {
        var mostEffect = role switch
        {
            SessionRole.Admin => CapabilityEffect.Manage,
            SessionRole.Operate => CapabilityEffect.Operate,
            _ => CapabilityEffect.Read,
        };
        return new Principal(PrincipalKind.Session, id, mostEffect);
    }

    /// <summary>A rule can never call what manages a node or a community.</summary>
    public static Principal Rule(string name) => new(PrincipalKind.Rule, name, CapabilityEffect.Operate);

    /// <summary>
    /// A member who uses a grant. It may call that one capability of this node, even if that is for own devices.
    /// Whoever makes the principal has checked that the grant holds and admits the call's input.
    /// </summary>
    /// <param name="capability">With or without <c>experimental.</c>.</param>
    public static Principal Grant(string id, Caller holder, string capability) =>
        new(PrincipalKind.Grant, id, CapabilityEffect.Operate)
        {
            Caller = holder,
            GrantedCapability = CapabilityName.Expand(capability),
        };

    /// <summary>
    /// Another node or a guest, with the rights of its standing. This node's own key gives <see cref="Node"/>.
    /// </summary>
    public static Principal Remote(Caller caller) =>
        caller.IsSelf ? Node : new(PrincipalKind.Remote, "", CapabilityEffect.Manage) { Caller = caller };

    /// <summary>For logs and messages, like <c>the rule 'water'</c>.</summary>
    public override string ToString() => Kind switch
    {
        PrincipalKind.Node => "this node",
        PrincipalKind.Operator => "the operator",
        PrincipalKind.Session => $"the console session '{Name}'",
        PrincipalKind.Rule => $"the rule '{Name}'",
        PrincipalKind.Grant => $"the grant '{Name}'",
        _ => $"the caller {Caller}",
    };

    /// <summary>A principal of this node, as it was stored with a call that the node queued for itself.</summary>
    internal static Principal Restore(PrincipalKind kind, string name, CapabilityEffect mostEffect) =>
        new(kind, name, mostEffect);

    /// <summary>The same principal with no more rights than this. It never gains any.</summary>
    internal Principal LimitedTo(CapabilityEffect mostEffect) =>
        mostEffect < MostEffect ? this with { MostEffect = mostEffect } : this;
}

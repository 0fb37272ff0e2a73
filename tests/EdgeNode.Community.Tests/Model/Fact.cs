namespace EdgeNode.Community.Tests.Model;

internal enum Kind
{
    Found,
    Invite,
    Pair,
    Join,
    Revoke,
    Recover,
    Promote,
    Demote,
    Appoint,
    Dismiss,
    SetPolicy,
    Leave,
    Move,
    Upgrade,
}

/// <summary>Something that a node did, and all that it knew then. The model reads nothing else, and nothing of the product's events.</summary>
internal sealed class Fact(Kind kind, string author, string target)
{
    /// <summary>The author of what the root key signs.</summary>
    public const string Root = "root";

    private Witness? _witness;

    public Kind Kind => kind;

    public string Author { get; } = author;

    /// <summary>Whom it is about, which is its author if nobody else.</summary>
    public string Target => target;

    /// <summary>The node where the command was typed.</summary>
    public string Typist { get; init; } = author;

    /// <summary>The member that had the author write it.</summary>
    public string Caller { get; init; } = author;

    public string[] CoSigners { get; init; } = [];

    public Level Level { get; init; }

    /// <summary>For a pairing that brings an administrator along.</summary>
    public bool AsAdministrator { get; init; }

    /// <summary>For a revocation of a device that its owner has invited, and that has not joined.</summary>
    public bool IsPending { get; init; }

    /// <summary>What a join accepts.</summary>
    public Fact? Invite { get; init; }

    public Policy? Policy { get; init; }

    /// <summary>The <c>--since</c> of a cut.</summary>
    public long Since { get; init; } = long.MaxValue;

    public long Lamport { get; set; }

    /// <summary>Decides between equal Lamport values.</summary>
    public string Id { get; set; } = "";

    /// <summary>The log that its author held.</summary>
    public IReadOnlyList<Fact> Known { get; set; } = [];

    public bool ByRoot => Author == Root;

    public string Successor => Typist;

    public bool Removes => Kind is Kind.Revoke or Kind.Recover;

    public bool IsCut => Removes || Kind is Kind.Demote or Kind.Dismiss;

    public Witness Witness => _witness ??= new Witness(this);

    public static List<Fact> InOrder(IEnumerable<Fact> facts) => [.. facts.OrderBy(fact => fact.Lamport).ThenBy(fact => fact.Id, StringComparer.Ordinal)];

    public bool IsAfter(Fact other) => Lamport > other.Lamport || (Lamport == other.Lamport && string.CompareOrdinal(Id, other.Id) > 0);

    public bool IsSignedBy(string node) => Author == node || Caller == node || CoSigners.Contains(node);

    public override string ToString() => string.Join(' ', new[]
    {
        $"{Lamport}.{Id} {(ByRoot ? $"root@{Typist}" : Author)} {Kind} {Target}",
        Kind is Kind.Invite or Kind.Promote or Kind.Demote ? Level.ToName() : null,
        Caller != Author ? $"for {Caller}" : null,
        CoSigners.Length > 0 ? $"signed {string.Join('+', CoSigners)}" : null,
        AsAdministrator ? "administrator" : null,
        IsPending ? "pending" : null,
        Invite is null ? null : $"on {Invite.Id}",
        Policy is null ? null : $"{Policy.SignaturesToInvite}/{Policy.SignaturesToDemote}/{Policy.SignaturesToRevoke}/{Policy.MembersCanInvite}",
        Since < long.MaxValue ? $"since {Since}" : null,
    }.OfType<string>());
}

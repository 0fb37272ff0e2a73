using EdgeNode.Core.Text;

namespace EdgeNode.Community.Members;

/// <summary>The contract's levels. Each may do all that the one before it may.</summary>
public enum Level
{
    Member,
    Trusted,
    Anchor,
}

public enum Standing
{
    Active,

    /// <summary>It was reset.</summary>
    Left,

    /// <summary>Its owner took it to another community.</summary>
    Moved,
    Revoked,
}

/// <summary>A node that the log has admitted, whether or not it still belongs.</summary>
/// <param name="Name">Its name when it joined. The peer table has the present one.</param>
/// <param name="Owner">The id of its owner's first device, which outlives that device.</param>
public sealed record Member(
    NodeId Id, string Name, Level Level, NodeId Owner, bool IsAdministrator, DateTimeOffset AddedAt, NodeId AddedBy)
{
    public Standing Standing { get; init; }

    public bool IsActive => Standing == Standing.Active;

    /// <summary>The device that <c>recover</c> put in its place.</summary>
    public NodeId? Successor { get; init; }

    /// <summary>The key of the event that admitted it.</summary>
    internal UInt128 Admission { get; init; }

    /// <summary>
    /// The key of the event that last dismissed it or, after a dismissal, appointed it. Zero if it was never dismissed.
    /// </summary>
    internal UInt128 Appointment { get; init; }

    /// <summary>The Lamport value at which it left or moved.</summary>
    internal long Until { get; init; } = long.MaxValue;

    /// <summary>Each level that it has held, with the Lamport value from which it did.</summary>
    internal (long From, Level Level)[] Levels { get; init; } = [];

    /// <summary>The XOR of the keys of the events that made it what it is.</summary>
    internal UInt128 Stamp { get; init; }
}

public static class LevelNames
{
    public static string ToName(this Level level) => level switch
    {
        Level.Anchor => "anchor",
        Level.Trusted => "trusted",
        _ => "member",
    };

    public static Level Parse(string name) => name switch
    {
        "member" => Level.Member,
        "trusted" => Level.Trusted,
        "anchor" => Level.Anchor,
        _ => throw EdgeNodeException.BadRequest(
            $"'{Printable.Excerpt(name)}' is not a level. The levels are member, trusted and anchor."),
    };
}

using CsCheck;

namespace EdgeNode.Community.Tests.Histories;

internal enum Happening
{
    Invite,
    Pair,
    Accept,
    Promote,
    Demote,
    Appoint,
    Dismiss,
    SetPolicy,
    Revoke,
    RevokeOwn,
    Recover,
    Move,
    Return,
    Reset,
    Theft,
    PassRootKey,
    Post,
    Part,
    Meet,
    Heal,
}

/// <summary>One thing that happens. Its dice choose among the nodes that could do it then, so any list of steps is a history.</summary>
internal sealed record Step(Happening What, int Who, int Whom, int How)
{
    private static readonly (int Weight, Happening What)[] Building = [(4, Happening.Invite), (4, Happening.Pair), (3, Happening.Promote), (2, Happening.Appoint), (1, Happening.PassRootKey)];

    private static readonly (int Weight, Happening What)[] Living =
    [
        (5, Happening.Invite), (4, Happening.Pair), (2, Happening.Accept), (9, Happening.Promote), (3, Happening.Demote), (4, Happening.Appoint), (2, Happening.Dismiss),
        (3, Happening.SetPolicy), (9, Happening.Revoke), (6, Happening.RevokeOwn), (3, Happening.Recover), (1, Happening.Move), (2, Happening.Return), (1, Happening.Reset),
        (4, Happening.Theft), (2, Happening.PassRootKey), (4, Happening.Post), (12, Happening.Part), (4, Happening.Meet), (3, Happening.Heal),
    ];

    /// <summary>A community grows in one room, and then lives.</summary>
    public static Gen<Step[]> Histories { get; } = Gen.Select(Of(Building).Array[3, 10], Of(Living).Array[5, 30], (first, then) => (Step[])[.. first, .. then]);

    private static Gen<Step> Of((int Weight, Happening What)[] odds) => Gen.Select(
        Gen.Frequency([.. odds.Select(odd => (odd.Weight, Gen.Const(odd.What)))]), Gen.Int[0, 5039], Gen.Int[0, 5039], Gen.Int[0, 1 << 20], (what, who, whom, how) => new Step(what, who, whom, how));
}

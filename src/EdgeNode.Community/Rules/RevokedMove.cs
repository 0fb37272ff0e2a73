using EdgeNode.Community.Log;
using EdgeNode.Community.Members;

namespace EdgeNode.Community.Rules;

/// <summary>
/// An owner's revocations of a device that had moved away unseen. They are judged as if it had not, or a thief's move
/// would void the pairing and the appointment of the very administrator that revokes it.
/// </summary>
/// <param name="Scope">It has that device's last move set aside.</param>
internal sealed record RevokedMove(ReplayScope Scope, List<Act> Revocations)
{
    public static List<RevokedMove> All(ReplayScope scope)
    {
        var acts = scope.ActIndex.Acts;
        var lastMoves = acts.Where(act => act.Type == EventTypes.Moved).Reverse().DistinctBy(act => act.Author);
        var revokedMoves = new List<RevokedMove>();
        foreach (var move in lastMoves)
        {
            var revocations = acts.Where(act => RevokesUnseen(act, move, scope.ActIndex.Ownership)).ToList();
            if (revocations.Count > 0)
            {
                revokedMoves.Add(new RevokedMove(scope with { SetAside = [.. scope.SetAside, move] }, revocations));
            }
        }

        return revokedMoves;
    }

    public IEnumerable<Act> AllowedUnder(HashSet<Act> cuts) =>
        Replay.Run(Scope, cuts).AllowedCuts.Where(Revocations.Contains);

    private static bool RevokesUnseen(Act act, Act move, Ownership ownership) =>
        act is { Type: EventTypes.Revoked, IsMarked: true }
        && act.Target == move.Author
        && ownership.ShareOwner(act.Author, act.Target)
        && !act.Saw(move);
}

using EdgeNode.Community.Log;
using EdgeNode.Community.Members;

namespace EdgeNode.Community.Rules;

/// <summary>
/// Settles which cuts hold. One cut may void the event that is another, so they are found as a fixed point: a cut that
/// is allowed even if all doubtful ones hold is sure, and one that is not allowed given only the sure ones is void.
/// What remains are nodes that cut each other while apart. Such a cut holds unless it falls to one that it does not
/// itself undo, so both are out, and nobody else.
/// </summary>
internal sealed class CutSettlement(ReplayScope scope, List<RevokedMove> revokedMoves, HashSet<Act> given)
{
    private const int MaxRounds = 32;

    private HashSet<Act> _settled = given;

    /// <param name="given">Cuts that hold whatever the replay says.</param>
    /// <returns>The replay under the cuts that hold.</returns>
    public static Replay Settle(ReplayScope scope, IEnumerable<Act> given)
    {
        var byRoot = scope.ActIndex.Acts.Where(act => act.ByRoot && HoldsByRoot(act, scope.Book));
        return new CutSettlement(scope, RevokedMove.All(scope), [.. given, .. byRoot]).Run();
    }

    private static bool HoldsByRoot(Act act, Book book) =>
        act.Removes || (act.Type == EventTypes.Demoted && book == Book.Community);

    private Replay Run()
    {
        var isOpen = scope.ActIndex.Acts.Any(act => act.IsCut && !_settled.Contains(act));
        while (isOpen)
        {
            var sure = FindSure(out var possible);
            var doubtful = possible.Except(sure).ToList();
            var mutual = doubtful.Take(MaxRounds).Where(cut => FallsOnlyToWhatItUndoes(cut, sure)).ToList();
            _settled = [.. sure, .. mutual.Count > 0 ? mutual : doubtful];
            isOpen = doubtful.Count > 0;
        }

        return Replay.Run(scope, _settled);
    }

    /// <param name="possible">The cuts that are allowed given only the sure ones.</param>
    private HashSet<Act> FindSure(out HashSet<Act> possible)
    {
        var sure = _settled;
        possible = AllowedUnder(sure);
        for (var round = 0; round < MaxRounds; round++)
        {
            var next = AllowedUnder(possible);
            if (next.SetEquals(sure))
            {
                break;
            }

            sure = next;
            possible = AllowedUnder(sure);
        }

        return sure;
    }

    private bool FallsOnlyToWhatItUndoes(Act cut, HashSet<Act> sure)
    {
        var survivors = AllowedUnder([.. sure, cut]).Where(other => other != cut);
        return AllowedUnder(survivors).Contains(cut);
    }

    private HashSet<Act> AllowedUnder(IEnumerable<Act> supposed)
    {
        HashSet<Act> cuts = [.. supposed];
        var ofMovedDevices = revokedMoves.SelectMany(move => move.AllowedUnder(cuts));
        return [.. _settled, .. Replay.Run(scope, cuts).AllowedCuts, .. ofMovedDevices];
    }
}

using EdgeNode.Community.Log;
using EdgeNode.Community.Members;

namespace EdgeNode.Community.Rules;

/// <summary>
/// An owner's revocations of a device that had moved away unseen. They are judged as if it had not, or a thief's move would void
/// the pairing and the appointment of the very administrator that revokes it.
/// </summary>
/// <param name="Hearing">It has that device's last move set aside.</param>
internal sealed record Pursuit(Hearing Hearing, List<Act> Revocations)
{
    public static List<Pursuit> All(Hearing hearing)
    {
        var (acts, kin) = (hearing.Docket.Acts, hearing.Docket.Kin);
        var pursuits = new List<Pursuit>();
        foreach (var move in acts.Where(act => act.Type == EventTypes.Moved).Reverse().DistinctBy(act => act.Author))
        {
            var revocations = acts
                .Where(act => act is { Type: EventTypes.Revoked, IsMarked: true } && act.Target == move.Author && kin.Together(act.Author, act.Target) && !act.Saw(move))
                .ToList();
            if (revocations.Count > 0)
            {
                pursuits.Add(new Pursuit(hearing with { SetAside = [.. hearing.SetAside, move] }, revocations));
            }
        }

        return pursuits;
    }

    public IEnumerable<Act> AllowedUnder(HashSet<Act> cuts) => new Replay(Hearing, cuts).AllowedCuts.Where(Revocations.Contains);
}

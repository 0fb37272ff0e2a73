using EdgeNode.Community.Members;
using EdgeNode.Core.Storage;

namespace EdgeNode.Community.Log;

/// <summary>
/// The membership events of communities that the node has left, as they stood then. A recovery starts from those of a
/// <see cref="FormerHome"/>, and a device that has yet to follow from one is shown what it missed.
/// </summary>
internal static class FormerLogs
{
    /// <summary>Call it before the log of the community that the node is leaving is cleared.</summary>
    /// <param name="former">
    /// With <paramref name="openMoves"/>, it names the communities whose events are kept from now on.
    /// </param>
    public static void Keep(Db db, NodeId? leaving, IReadOnlyList<FormerHome> former, List<Act> openMoves)
    {
        var needed = former.Select(home => home.Community).ToHashSet();
        foreach (var invite in openMoves)
        {
            if (Move.OriginOf(invite) is { } origin)
            {
                needed.Add(origin);
            }
        }

        if (leaving is { } left && needed.Contains(left))
        {
            db.Execute(
                """
                INSERT OR IGNORE INTO log_former (community, key, lamport, body)
                SELECT ?1, key, lamport, body FROM log_members
                """,
                left);
        }

        var kept = db.Query("SELECT DISTINCT community FROM log_former", row => row.GetNodeId(0));
        foreach (var community in kept.Where(community => !needed.Contains(community)))
        {
            db.Execute("DELETE FROM log_former WHERE community = ?1", community);
        }
    }

    public static List<byte[]> Read(Db db, NodeId community) =>
        db.Query("SELECT body FROM log_former WHERE community = ?1 ORDER BY lamport", row => row.GetBlob(0), community);
}

using EdgeNode.Community.Members;
using EdgeNode.Core.Storage;

namespace EdgeNode.Community.Log;

/// <summary>The membership events of each <see cref="FormerHome"/>, as they stood when the node left. A recovery starts from them.</summary>
internal static class FormerLogs
{
    /// <summary>Call it before the log of the community that the node is leaving is cleared.</summary>
    public static void Keep(Db db, Home? leaving, Home entering)
    {
        if (leaving is not null && entering.FormerIn(leaving.Community) is not null)
        {
            db.Execute("INSERT OR IGNORE INTO log_former SELECT ?1, key, lamport, body FROM log_members", leaving.Community);
        }

        foreach (var former in leaving?.Former ?? [])
        {
            if (entering.FormerIn(former.Community) is null)
            {
                db.Execute("DELETE FROM log_former WHERE community = ?1", former.Community);
            }
        }
    }

    public static List<byte[]> Read(Db db, NodeId community) =>
        db.Query("SELECT body FROM log_former WHERE community = ?1 ORDER BY lamport", row => row.GetBlob(0), community);
}

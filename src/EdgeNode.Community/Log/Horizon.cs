using EdgeNode.Core.Storage;

namespace EdgeNode.Community.Log;

/// <summary>
/// What an anchor held of one author: the last Lamport value, and the fingerprint of all events up to it.
/// </summary>
internal sealed record Coverage(long Last, Fingerprint Held);

/// <summary>
/// An anchor's word that content up to a Lamport value is dropped, with what it held of each author since the horizon
/// before.
/// </summary>
internal sealed record Horizon(long After, long Through, Dictionary<NodeId, Coverage> Covered)
{
    /// <summary>As many as fit one event. An author that is left out only issues its events once more.</summary>
    private const int MostAuthors = 1000;

    public static Horizon Parse(JsonObject data, long eventLamport)
    {
        var after = data.Integer("after");
        var through = data.Integer("covers_events_up_to");
        if (through < 0 || through >= eventLamport)
        {
            throw EdgeNodeException.BadRequest("'covers_events_up_to' must be below the event's own 'lamport'.");
        }

        var covered = data.Object("covered")
            .ToDictionary(pair => NodeId.Parse(pair.Key), pair => ParseCoverage(pair.Value));
        return new Horizon(after, through, covered);
    }

    /// <summary>The data of a new horizon event.</summary>
    public static JsonObject Describe(Db db, long after, long through)
    {
        var covered = new Dictionary<NodeId, Coverage>();
        db.ForEach(
            "SELECT author, lamport, key FROM log_events WHERE lamport <= ?1 ORDER BY lamport",
            row =>
            {
                var author = row.GetNodeId(0);
                var earlier = covered.GetValueOrDefault(author)?.Held ?? default;
                var print = new Fingerprint(1, EventTable.Key(row.GetBlob(2)));
                covered[author] = new Coverage(row.GetInt64(1), earlier + print);
            },
            through);

        var authors = new JsonObject();
        foreach (var (author, coverage) in covered.OrderByDescending(pair => pair.Value.Held.Count).Take(MostAuthors))
        {
            authors[author.ToString()] = new JsonArray(coverage.Last, coverage.Held.Count, $"{coverage.Held.Sum:x32}");
        }

        return new JsonObject
        {
            ["after"] = after,
            ["covers_events_up_to"] = through,
            ["covered"] = authors,
        };
    }

    /// <summary>
    /// Which of an author's own events the anchor surely had. After a restore an author may have written below its own
    /// last event; then the fingerprints differ, and none is sure.
    /// </summary>
    /// <param name="dropped">
    /// The author's own horizon so far. If that cuts into this one's range, the fingerprints cannot be compared.
    /// </param>
    public IEnumerable<Position> SeenOf(NodeId author, IEnumerable<Position> own, long dropped)
    {
        if (!Covered.TryGetValue(author, out var covered))
        {
            return [];
        }

        var early = own.Where(at => at.Lamport > After && at.Lamport <= covered.Last).ToList();
        if (dropped > After)
        {
            return early;
        }

        var held = default(Fingerprint);
        foreach (var at in early)
        {
            held += new Fingerprint(1, at.Key);
        }

        return held == covered.Held ? early : [];
    }

    private static Coverage ParseCoverage(JsonNode? json)
    {
        if (json is JsonArray { Count: >= 3 } fields
            && fields[0].AsInteger() is { } last
            && fields[1].AsInteger() is { } count
            && fields[2].AsHex(16) is { } sum)
        {
            return new Coverage(last, new Fingerprint(count, EventTable.Key(sum)));
        }

        throw EdgeNodeException.BadRequest("'covered' gives each author's last Lamport value, count and sum.");
    }
}

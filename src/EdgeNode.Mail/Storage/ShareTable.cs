using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Mail.Wire;

namespace EdgeNode.Mail.Storage;

/// <summary>Whose room a letter takes.</summary>
/// <param name="Peer">Its sender; in the outbox, its recipient.</param>
/// <param name="Part">Which of that peer's mail: a box's name, a lane's number, or whom it is carried for.</param>
internal sealed record Account(Place Place, NodeId Peer, object Part)
{
    /// <summary>No box can have this name.</summary>
    public const string FailedPart = "!failed";

    /// <summary>Whether it holds calls, results or halts.</summary>
    public bool IsUrgent { get; private init; }

    public static Account OfBox(NodeId sender, string box) => new(Place.Inbox, sender, box);

    public static Account OfHeld(NodeId sender) => new(Place.Held, sender, string.Empty);

    /// <param name="lane">The lane that such a letter takes to a node that has lanes.</param>
    public static Account OfOutgoing(NodeId to, Lane lane) =>
        new(Place.Outbox, to, lane.Number) { IsUrgent = lane.IsUrgent };

    public static Account OfCarried(NodeId from, NodeId to, Lane lane)
    {
        var part = Convert.ToHexString(to.ToArray()) + (lane.IsUrgent ? "!" : null);
        return new Account(Place.Carried, from, part) { IsUrgent = lane.IsUrgent };
    }
}

/// <summary>The bytes on disk around one <see cref="Account"/>.</summary>
/// <param name="Total">Everything but held mail, which has room of its own.</param>
/// <param name="InPlace">Everybody's, in the account's place.</param>
/// <param name="OfPeer">The peer's, in that place.</param>
/// <param name="OfPeerAside">The same, without its mail for the inbox that people read.</param>
/// <param name="Parts">How many accounts the peer has in that place.</param>
internal sealed record Tally(long Total, long InPlace, long OfPeer, long OfPeerAside, long Own, long Parts)
{
    public Tally Plus(long bytes) =>
        new(Total + bytes, InPlace + bytes, OfPeer + bytes, OfPeerAside + bytes, Own + bytes, Parts);
}

/// <summary>
/// What each account holds. Triggers keep it exact through every rollback and crash. A row whose body is gone costs
/// nothing.
/// </summary>
internal static class ShareTable
{
    private static readonly string BodyCost = $"coalesce(length(@.body) + {MailTables.RowBytes}, 0)";

    /// <summary>
    /// The lane that a letter of the outbox takes to a node that has lanes, as <see cref="Lane.For"/> has it.
    /// </summary>
    private static readonly string OutboxLane = "CASE @.kind"
        + $" WHEN {(int)MailKind.TaskRequest} THEN {Lane.Calls.Number}"
        + $" WHEN {(int)MailKind.TaskResult} THEN {Lane.Results.Number}"
        + $" WHEN {(int)MailKind.Halt} THEN {Lane.Halts.Number}"
        + $" ELSE @.seq >> {Lane.Shift} END";

    /// <summary>The part of <see cref="Account.OfCarried"/>.</summary>
    private static readonly string CarriedFor = "hex(@.recipient) || "
        + $"iif(@.lane IN ({Lane.Calls.Number}, {Lane.Halts.Number}, {Lane.Results.Number}), '!', '')";

    /// <summary>The tables as the second migration counts them. In each expression, @ stands for the row.</summary>
    private static readonly Counted[] Tables =
    [
        new("mail_inbox", $"{(int)Place.Inbox}, @.sender, @.box", BodyCost, "body"),
        new("mail_failed", $"{(int)Place.Inbox}, @.sender, '{Account.FailedPart}'", BodyCost, "body"),
        new("mail_outbox", $"{(int)Place.Outbox}, @.recipient, {OutboxLane}", BodyCost, "body"),
        new("mail_held", $"{(int)Place.Held}, @.sender, ''", BodyCost, "body"),
        new("mail_gates", $"{(int)Place.Held}, @.sender, ''", BodyCost, "body"),
        new("mail_carried", $"{(int)Place.Carried}, @.sender, {CarriedFor}", BodyCost, "body"),
        new("mail_files", "@.place, @.peer, @.part", $"(@.size + {MailTables.RowBytes})", "size"),
    ];

    public static string Create => $"""
        CREATE TABLE mail_shares (
            place INTEGER, peer BLOB, part, bytes INTEGER NOT NULL, PRIMARY KEY (place, peer, part)) WITHOUT ROWID;
        {string.Concat(Tables.Select(table => table.Triggers))}
        {Recount}
        """;

    /// <summary>A script that counts everything afresh.</summary>
    public static string Recount => "DELETE FROM mail_shares;" + string.Concat(Tables.Select(table => table.Recount));

    public static (long Own, long Carried) Usage(Db db) => db.First(
        """
        SELECT coalesce(sum(bytes) FILTER (WHERE place <> ?1), 0), coalesce(sum(bytes) FILTER (WHERE place = ?1), 0)
        FROM mail_shares
        """,
        static row => (row.GetInt64(0), row.GetInt64(1)),
        (int)Place.Carried);

    public static Tally Count(Db db, Account account) => db.First(
        """
        SELECT total(bytes * (place <> ?4)), total(bytes * (place = ?1)), total(bytes * peers),
            total(bytes * (peers AND part <> '')), total(bytes * (peers AND part = ?3)), total(peers)
        FROM (SELECT *, place = ?1 AND peer = ?2 AS peers FROM mail_shares WHERE bytes > 0)
        """,
        static row => new Tally(
            Total: row.GetInt64(0),
            InPlace: row.GetInt64(1),
            OfPeer: row.GetInt64(2),
            OfPeerAside: row.GetInt64(3),
            Own: row.GetInt64(4),
            Parts: row.GetInt64(5)),
        [(int)account.Place, account.Peer, account.Part, (int)Place.Held])!;

    public static List<NodeId> Peers(Db db) =>
        db.Query("SELECT DISTINCT peer FROM mail_shares WHERE bytes > 0", static row => row.GetNodeId(0));

    /// <summary>The boxes in which a sender has mail, with the empty name for the inbox.</summary>
    public static List<string> BoxesOf(Db db, NodeId sender) => db.Query(
        $"SELECT part FROM mail_shares WHERE {PlaceIs.Inbox} AND peer = ?1 AND part <> ?2",
        static row => row.GetString(0),
        [sender, Account.FailedPart]);

    public static List<NodeId> SendersIn(Db db, string box) => db.Query(
        $"SELECT peer FROM mail_shares WHERE {PlaceIs.Inbox} AND part = ?1 AND bytes > 0",
        static row => row.GetNodeId(0),
        box);

    /// <summary>Who has the most in a place.</summary>
    public static NodeId? Largest(Db db, Place place)
    {
        var peers = db.Query(
            "SELECT peer FROM mail_shares WHERE place = ?1 GROUP BY peer ORDER BY total(bytes) DESC LIMIT 1",
            static row => row.GetNodeId(0),
            (int)place);
        return peers.Count > 0 ? peers[0] : null;
    }

    public static void DropEmpty(Db db) => db.Execute("DELETE FROM mail_shares WHERE bytes = 0");

    /// <param name="Key">Its place, peer and part.</param>
    /// <param name="Column">The one column whose change alters its cost.</param>
    private sealed record Counted(string Table, string Key, string Cost, string Column)
    {
        private const string Insert = "INSERT INTO mail_shares (place, peer, part, bytes)";
        private const string OrAdd = "ON CONFLICT DO UPDATE SET bytes = bytes + excluded.bytes;";

        public string Triggers => $"""
            CREATE TRIGGER {Table}_in AFTER INSERT ON {Table} BEGIN {Add("new", Of("new"))} END;
            CREATE TRIGGER {Table}_out AFTER DELETE ON {Table} WHEN old.{Column} IS NOT NULL
                BEGIN {Add("old", $"-{Of("old")}")} END;
            CREATE TRIGGER {Table}_over AFTER UPDATE OF {Column} ON {Table}
                BEGIN {Add("new", $"{Of("new")} - {Of("old")}")} END;
            """;

        public string Recount =>
            $"{Insert} SELECT {Key.Replace("@", Table)}, {Of(Table)} FROM {Table} WHERE true {OrAdd}";

        private string Of(string row) => Cost.Replace("@", row);

        private string Add(string row, string bytes) => $"{Insert} VALUES ({Key.Replace("@", row)}, {bytes}) {OrAdd}";
    }
}

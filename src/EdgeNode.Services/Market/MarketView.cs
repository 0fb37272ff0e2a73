using System.Text.Json.Nodes;
using EdgeNode.Community.Log;
using EdgeNode.Community.Members;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Text;
using EdgeNode.Core.Time;
using Microsoft.Data.Sqlite;

namespace EdgeNode.Services.Market;

/// <summary>The posts, folded from the log. No clock takes part in folding, so every node has the same rows; expiry is judged when reading.</summary>
public sealed partial class MarketView : ILogView
{
    internal const string Select = "SELECT id, author, lamport, changed, created, expires, ended, fields FROM market_posts p";

    /// <summary>
    /// Open at the time <c>?1</c>. One request can reach the log twice, through two nodes that were apart: then the post shows once,
    /// and ending either copy ends both.
    /// </summary>
    internal const string IsOpen = """
        ended IS NULL AND coalesce(expires > ?1, 1) AND NOT EXISTS (
            SELECT 1 FROM market_posts twin WHERE twin.author = p.author AND twin.client_id = p.client_id AND twin.id != p.id
                AND (twin.ended IS NOT NULL OR (twin.relayed, twin.id) < (p.relayed, p.id)))
        """;

    private const int ShortestEnding = 4;
    private const int InSnapshot = 500;
    private const int Page = 100;

    private readonly Store _store;
    private readonly MeshClock _clock;

    private MarketView(Store store, MeshClock clock)
    {
        _store = store;
        _clock = clock;
    }

    internal static MarketView Open(Store store, MeshClock clock)
    {
        Migrate(store);
        return new MarketView(store, clock);
    }

    private static void Migrate(Store store)
    {
        store.Migrate("market", """
            CREATE TABLE market_posts (
                id TEXT NOT NULL, author BLOB NOT NULL, client_id TEXT NOT NULL, relayed INTEGER NOT NULL, lamport INTEGER NOT NULL,
                changed INTEGER NOT NULL, created INTEGER, expires INTEGER, ended TEXT, indexed INTEGER NOT NULL, fields TEXT NOT NULL,
                amendments TEXT, UNIQUE (id, author));
            CREATE INDEX market_posts_by_client ON market_posts (client_id);
            CREATE INDEX market_posts_by_change ON market_posts (changed);
            """);
    }

    string ILogView.Name => "marketplace_current";

    int ILogView.Version => 2;

    IReadOnlyCollection<string> ILogView.Types => [EventTypes.PostCreated, EventTypes.PostUpdated, EventTypes.PostExpired];

    /// <summary>Null while the date is unknown, and then nothing has expired.</summary>
    internal long? Now => _clock.Now?.ToUnixTimeSeconds();

    /// <summary>Open or not. The whole id, or its end in any letter case, since ids that are close in time start alike.</summary>
    public List<Post> Find(string id, bool byEnding = false) => _store.Read(db => Find(db, id) is { Count: 0 } && byEnding
        ? db.Query($"{Select} WHERE upper(substr(id, -length(?1))) = upper(?1) LIMIT 10", Read, id)
        : Find(db, id));

    /// <summary>The one post, open or not, that a person means by an id or its end.</summary>
    /// <param name="author">Tells apart posts with one id.</param>
    /// <exception cref="EdgeNodeException">There is none, or there are several.</exception>
    public Post Resolve(string typed, NodeId? author)
    {
        var id = typed.Trim();
        var posts = Find(id, byEnding: id.Length >= ShortestEnding)
            .FindAll(post => author is null || post.Author == author);
        if (posts.Count == 0)
        {
            throw EdgeNodeException.NotFound(
                $"There is no post {Printable.Excerpt(id)}. `edgenode market list` shows them.");
        }

        if (posts.Count > 1)
        {
            throw EdgeNodeException.BadRequest(
                $"Several posts' ids end in {Printable.Excerpt(id)}. "
                + "Give more of it, or name its author with --author.");
        }

        return posts[0];
    }

    /// <summary>The open posts, latest change first. It reads a page at a time, as far as it is enumerated.</summary>
    public IEnumerable<Post> Newest() => Pages((db, last) => db.Query(
        $"{Select} WHERE {IsOpen} AND (changed, id, author) < (?2, ?3, ?4) "
        + $"ORDER BY changed DESC, id DESC, author DESC LIMIT {Page}",
        Read, Now, last?.Changed ?? long.MaxValue, last?.Id ?? "", last?.Author ?? default(NodeId)));

    /// <summary>The open posts with their authors taking turns: each one's latest, then each one's second latest, and so on.</summary>
    /// <param name="category">Null for all.</param>
    internal IEnumerable<Post> ByTurns(string? category)
    {
        var rows = _store.Read(db => db.Query(
            $"""
            SELECT rowid FROM market_posts p WHERE {IsOpen} AND (?2 IS NULL OR fields ->> 'category' = ?2)
            ORDER BY row_number() OVER (PARTITION BY author ORDER BY changed DESC, id DESC), changed DESC, id DESC, author DESC
            """,
            static row => row.GetInt64(0),
            Now,
            category));

        // A post may have changed since, and its row then has another number.
        return rows
            .Select(row => _store.Read(db => db.First($"{Select} WHERE rowid = ?2 AND {IsOpen}", Read, Now, row)))
            .OfType<Post>();
    }

    /// <summary>The posts that changed after a Lamport value, oldest change first, those that were ended among them.</summary>
    public IEnumerable<Post> Since(long lamport) => Pages((db, last) => db.Query(
        $"{Select} WHERE (ended IS NOT NULL OR {IsOpen}) AND (changed, id, author) > (?2, ?3, ?4) "
        + $"ORDER BY changed, id, author LIMIT {Page}",
        Read, Now, last?.Changed ?? lamport + 1, last?.Id ?? "", last?.Author ?? default(NodeId)));

    /// <summary>The event that already did what a caller asks for under this <c>client_id</c>.</summary>
    /// <param name="post">Null for a new post.</param>
    internal (string Id, long Lamport)? Done(string type, NodeId caller, string clientId, Post? post) => _store.Read(db => post is null
        ? db.First<(string, long)?>(
            "SELECT id, lamport FROM market_posts WHERE client_id = ?1 AND author = ?2 ORDER BY relayed, id", row => (row.GetString(0), row.GetInt64(1)), clientId, caller)
        : db.First("SELECT amendments FROM market_posts WHERE id = ?1 AND author = ?2", row => row.GetStringOrNull(0), post.Id, post.Author) is { } amendments
            && StrictJson.ParseObject(amendments)[$"{type} {caller} {clientId}"] is { } done ? (done.Text("event_id"), done.Integer("lamport")) : null);

    internal static Post Read(SqliteDataReader row) => new(
        row.GetString(0), row.GetNodeId(1), row.GetInt64(2), row.GetInt64(3), row.GetInt64OrNull(4), row.GetInt64OrNull(5), row.GetStringOrNull(6),
        StrictJson.ParseObject(row.GetString(7)));

    string? ILogView.SubjectOf(LogEvent entry) => entry.Type == EventTypes.PostCreated ? entry.Id : MarketAct.Of(entry).Post;

    void ILogView.Fold(Db db, string subject, IReadOnlyList<LogEvent> events, Roster roster)
    {
        db.Execute("DELETE FROM market_posts WHERE id = ?1", subject);

        // A request counts where it first stands, so writing it again cannot undo a later edit.
        var acts = events.Select(MarketAct.TryOf).OfType<MarketAct>().DistinctBy(act => (act.Event.Type, act.By, act.ClientId)).ToList();
        foreach (var creation in acts.Where(act => act.Event.Type == EventTypes.PostCreated).DistinctBy(act => act.By))
        {
            Save(db, creation, acts.FindAll(act => act.Event.Type != EventTypes.PostCreated && MayAmend(act, creation.By, roster)));
        }
    }

    void ILogView.Clear(Db db) => db.Execute("DELETE FROM market_posts");

    void ILogView.Check(Db db, LogEvent entry, Roster roster)
    {
        var act = MarketAct.Of(entry);
        if (entry.Type != EventTypes.PostCreated && Find(db, act.Post) is [_, ..] posts && !posts.Exists(post => MayAmend(act, post.Author, roster)))
        {
            throw EdgeNodeException.Unauthorized(entry.Type == EventTypes.PostUpdated
                ? "Only its author may change a post."
                : "Only its author may end a post, or a trusted member, who gives a reason other than user_request.");
        }
    }

    bool ILogView.StillNeeded(Db db, LogEvent entry) => MarketAct.TryOf(entry) is { } act
        && Find(db, act.Post).Exists(post => post.Author == act.By && post.Ended is null && post.Expires - Now is > 0 and <= PostFields.MaxLife);

    bool ILogView.IsLive(Db db, string subject, long lamport) =>
        db.Number($"SELECT 1 FROM market_posts p WHERE id = ?2 AND {IsOpen}", Now, subject) is not null;

    bool ILogView.IsUrgent(LogEvent entry) =>
        entry.Type == EventTypes.PostExpired || MarketAct.TryOf(entry)?.Fields["category"].AsText() == "emergency";

    JsonNode ILogView.Describe(Db db) =>
        db.Query($"{Select} WHERE {IsOpen} ORDER BY changed DESC, id, author LIMIT {InSnapshot}", Read, (long?)null)
            .ToJsonArray(post => post.ToJson());

    private static List<Post> Find(Db db, string id) => db.Query($"{Select} WHERE id = ?1", Read, id);

    private static bool MayAmend(MarketAct act, NodeId author, Roster roster) => (act.PostAuthor ?? author) == author
        && (act.By == author || (act.Reason is not (null or "user_request") && roster.LevelFor(act.Event) >= Level.Trusted));

    private static void Save(Db db, MarketAct creation, List<MarketAct> amendments)
    {
        // A new ttl_seconds runs from the edit, which is how a post is renewed.
        var fields = amendments.Count == 0 ? creation.Fields : creation.Fields.DeepClone().AsObject();
        var expires = creation.At + (fields["ttl_seconds"].AsInteger() ?? PostFields.DefaultLife);
        var done = new JsonObject();
        foreach (var act in amendments)
        {
            act.Fields.ToList().ForEach(field => fields[field.Key] = field.Value!.DeepClone());
            expires = act.Fields["ttl_seconds"].AsInteger() is { } life ? act.At + life : expires;
            done[$"{act.Event.Type} {act.By} {act.ClientId}"] = new JsonObject { ["event_id"] = act.Event.Id, ["lamport"] = act.Event.Lamport };
        }

        var entry = creation.Event;
        db.Execute(
            """
            INSERT INTO market_posts (
                id, author, client_id, relayed, lamport, changed, created, expires, ended, indexed, fields, amendments)
            VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, 0, ?10, ?11)
            """,
            entry.Id, creation.By, creation.ClientId, entry.Author != creation.By, entry.Lamport, amendments.Append(creation).Max(act => act.Event.Lamport),
            creation.At, expires, amendments.Find(act => act.Reason is not null)?.Reason, fields.ToJsonString(), done.Count == 0 ? null : done.ToJsonString());
    }

    private IEnumerable<Post> Pages(Func<Db, Post?, List<Post>> after)
    {
        for (var page = _store.Read(db => after(db, null)); page is [.., var last]; page = page.Count < Page ? [] : _store.Read(db => after(db, last)))
        {
            foreach (var post in page)
            {
                yield return post;
            }
        }
    }
}

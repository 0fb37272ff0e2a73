using System.Text.Json.Nodes;
using EdgeNode.Bus;
using EdgeNode.Community.Log;
using EdgeNode.Community.Members;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Lifetime;
using EdgeNode.Core.Text;

namespace EdgeNode.Services.Market;

/// <summary>The contract's <c>market.*</c> (sections 4.11 to 4.14), and editing, for which it has an event but no call.</summary>
public sealed partial class MarketCapabilities : IPart
{
    private const string ClientId = """ "client_id":{"type":"string","minLength":1,"maxLength":64} """;

    /// <summary>Leaves room in a link's frame.</summary>
    private const int MaxReplyBytes = Limits.LinkFrameBytes / 2;

    public static readonly CapabilityDescriptor List = new("market.list", Trust.Member)
    {
        Description = "The community's open posts",
        Effect = CapabilityEffect.Read,
        InputSchema = """
            {"type":"object","properties":{"category":{"type":"string"},"tags":{"type":"array"},
             "since_lamport":{"type":"integer","minimum":0,"maximum":9007199254740992},"limit":{"type":"integer","minimum":1,"maximum":500}}}
            """,
        Idempotent = true,
    };

    public static readonly CapabilityDescriptor Search = new("market.search", Trust.Member)
    {
        Description = "Find open posts by their words or their meaning",
        Effect = CapabilityEffect.Read,
        InputSchema = """
            {"type":"object","required":["query"],"properties":{"query":{"type":"string"},"category":{"type":"string"},
             "k":{"type":"integer","minimum":1,"maximum":50}}}
            """,
        Idempotent = true,
        MaxConcurrent = 8,
        Timeout = TimeSpan.FromMinutes(2),
    };

    public static readonly CapabilityDescriptor Create = Write("market.post", "Put a post on the market", """ "category","title" """);
    public static readonly CapabilityDescriptor Update = Write("experimental.post.update", "Change one's own post", """ "event_id","fields" """);
    public static readonly CapabilityDescriptor Expire = Write("market.expire", "End one's own post, or another's as a trusted member", """ "event_id" """);

    private readonly CapabilityRegistry _registry;
    private readonly MarketView _view;
    private readonly MarketSearch _search;
    private readonly EventLog _log;
    private readonly Membership _membership;
    private readonly Turns<(NodeId, string)> _turns = new();

    internal MarketCapabilities(
        CapabilityRegistry registry, MarketView view, MarketSearch search, EventLog log, Membership membership)
    {
        _registry = registry;
        _view = view;
        _search = search;
        _log = log;
        _membership = membership;
    }

    public void Attach()
    {
        _registry.Register(List, (call, _) => Task.FromResult(ListPosts(call.Input)));
        _registry.Register(Search, SearchAsync);
        foreach (var type in (string[])[EventTypes.PostCreated, EventTypes.PostUpdated, EventTypes.PostExpired])
        {
            _registry.Register(Writing(type), (call, cancel) => WriteAsync(type, call, cancel));
        }
    }

    internal static CapabilityDescriptor Writing(string eventType) =>
        eventType switch { EventTypes.PostCreated => Create, EventTypes.PostUpdated => Update, _ => Expire };

    private static CapabilityDescriptor Write(string name, string description, string required) => new(name, Trust.Member)
    {
        Description = description,
        InputSchema = $$"""{"type":"object","required":["client_id",{{required}}],"properties":{ {{ClientId}} } }""",
        Idempotent = true,
        NeedsSignedRequest = true,
    };

    private static string? CategoryIn(JsonObject input) =>
        input.OptionalText("category") is { } typed ? PostFields.OneOf("category", typed, PostFields.Categories) : null;

    private static JsonObject Amendment(string type, JsonObject input, Post post)
    {
        var data = new JsonObject { ["target_event_id"] = post.Id, ["author"] = post.Author.ToString() };
        if (type == EventTypes.PostExpired)
        {
            data["reason"] = PostFields.OneOf("reason", input.OptionalText("reason") ?? "withdrawn", PostFields.Reasons);
            return data;
        }

        data["fields"] = PostFields.Read(input.Object("fields")) is { Count: > 0 } fields
            ? fields
            : throw EdgeNodeException.BadRequest("'fields' names nothing to change: title, body, category, tags, location or ttl_seconds.");
        return post.Ended is null ? data : throw new EdgeNodeException(ErrorCodes.Expired, $"That post has ended ({post.Ended}). Make a new one.");
    }

    private CallResult ListPosts(JsonObject input)
    {
        var category = CategoryIn(input);
        var tags = PostFields.Tags(input.OptionalArray("tags"));
        var limit = input.OptionalInteger("limit") ?? 50;
        var head = _log.Head;
        bool Matches(Post post) =>
            (category ?? post.Category) == post.Category && !tags.Except(post.Tags, Names.Comparer).Any();

        if (input.OptionalInteger("since_lamport") is { } since)
        {
            return ListChanges(_view.Since(since).Where(Matches), limit, head);
        }

        // When not all fit, the authors take turns, so that a flood of one hides nothing of the others.
        var posts = TakeFitting(_view.Newest().Where(Matches), limit, out var more);
        if (more)
        {
            posts = TakeFitting(_view.ByTurns(category).Where(Matches), limit, out _);
            posts.Sort((one, other) => other.Changed != one.Changed ? other.Changed.CompareTo(one.Changed) : string.CompareOrdinal(other.Id, one.Id));
        }

        return Listing(posts.ToJsonArray(post => post.ToJson()), [], head, more);
    }

    private static List<Post> TakeFitting(IEnumerable<Post> posts, long limit, out bool more)
    {
        var taken = new List<Post>();
        var bytes = 0;
        foreach (var post in posts)
        {
            if (bytes > MaxReplyBytes || taken.Count >= limit)
            {
                more = true;
                return taken;
            }

            taken.Add(post);
            bytes += post.ToJson().ToUtf8().Length;
        }

        more = false;
        return taken;
    }

    private static CallResult ListChanges(IEnumerable<Post> changes, long limit, long head)
    {
        var posts = new JsonArray();
        var ended = new JsonArray();
        var bytes = 0;
        var reached = 0L;
        long? beforeReached = null;
        foreach (var post in changes)
        {
            // A page of changes ends with a whole Lamport value, so the next one can start after it.
            // When the size cuts into one, the next page begins with that value again.
            if (bytes > MaxReplyBytes || (posts.Count + ended.Count >= limit && post.Changed != reached))
            {
                return Listing(posts, ended, post.Changed == reached ? beforeReached ?? reached : reached, more: true);
            }

            JsonNode json = post.Ended is null ? post.ToJson() : new JsonObject { ["event_id"] = post.Id, ["author"] = post.Author.ToString(), ["reason"] = post.Ended };
            (post.Ended is null ? posts : ended).Add(json);
            beforeReached = bytes > 0 && post.Changed != reached ? reached : beforeReached;
            bytes += json.ToUtf8().Length;
            reached = post.Changed;
        }

        return Listing(posts, ended, head, more: false);
    }

    private static CallResult Listing(JsonArray posts, JsonArray ended, long maxLamport, bool more) => new(
        new JsonObject { ["posts"] = posts, ["ended"] = ended, ["max_lamport"] = maxLamport },
        new JsonObject { ["truncated"] = more });

    private async Task<CallResult> SearchAsync(Call call, CancellationToken cancel)
    {
        await Task.Yield();
        var (result, found) = await _search.FindAsync(call.Input.Text("query"), (int)(call.Input.OptionalInteger("k") ?? 10), CategoryIn(call.Input), cancel);
        var posts = found.ToJsonArray(hit =>
        {
            var post = hit.Post.ToJson();
            post["score"] = hit.Score;
            return post;
        });
        return new CallResult(new JsonObject { ["posts"] = posts, ["max_lamport"] = _log.Head }, result.Describe([]));
    }

    /// <summary>A guest has no standing in the log, so its post is this node's, and it may change none: it would do so with this node's rights.</summary>
    private async Task<CallResult> WriteAsync(string type, Call call, CancellationToken cancel)
    {
        var (input, guest) = (call.Input, call.Caller.IsGuest);
        var signed = guest || call.Caller.IsSelf ? null : call.Signed;
        var (caller, clientId) = (signed?.From ?? _membership.Self, guest ? $"{Printable.Excerpt(call.Caller.GuestLabel!)} {input.Text("client_id")}" : input.Text("client_id"));
        using var turn = await _turns.TakeAsync((caller, clientId), cancel);
        var post = type == EventTypes.PostCreated ? null
            : guest ? throw EdgeNodeException.Unauthorized("A guest may post, but only members may change or end posts.")
            : Target(input, caller);
        if (_view.Done(type, caller, clientId, post) is not { } done)
        {
            var data = post is null ? PostFields.Read(input) : Amendment(type, input, post);
            data["client_id"] = clientId;
            if (post is null)
            {
                data.TryAdd("ttl_seconds", PostFields.DefaultLife);
            }

            if (signed is not null)
            {
                data["request"] = signed.ToJson();
            }

            if (guest)
            {
                data[LogEvent.RequestedBy] = _membership.Community?.ToString();
            }

            var entry = await _log.AppendAsync(type, data);
            done = (entry.Id, entry.Lamport);
        }

        return new CallResult(new JsonObject { ["event_id"] = done.Id, ["lamport"] = done.Lamport });
    }

    private Post Target(JsonObject input, NodeId caller)
    {
        var id = input.Text("event_id");
        var posts = _view.Find(id).FindAll(post => input["author"] is null || post.Author == input.Id("author"));
        return posts.Find(post => post.Author == caller) ?? posts switch
        {
            [var only] => only,
            [] => throw EdgeNodeException.NotFound($"There is no post {Printable.Excerpt(id)}. `edgenode market list` shows them."),
            _ => throw EdgeNodeException.BadRequest("Several members gave a post that id. Name its 'author' too."),
        };
    }
}

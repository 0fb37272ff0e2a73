using System.Text.Json.Nodes;
using EdgeNode.Community.Log;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Text;
using EdgeNode.Core.Time;

namespace EdgeNode.Services.Market;

/// <summary>
/// What one market event says. When a node wrote it for a caller, everything comes from the request that the caller signed, so the
/// writer can neither change the words nor make them younger.
/// </summary>
/// <param name="Post">The id of the event that made the post.</param>
/// <param name="PostAuthor">Tells apart posts whose authors chose the same id.</param>
/// <param name="At">In Unix seconds; null when the author did not know the date.</param>
internal sealed record MarketAct(LogEvent Event, string Post, NodeId? PostAuthor, string ClientId, long? At, JsonObject Fields, string? Reason)
{
    private const int MaxIdLength = 128;
    private const int FirstRealYear = 2020, LastRealYear = 9000;

    public NodeId By => Event.Principal;

    /// <exception cref="EdgeNodeException">It is malformed.</exception>
    public static MarketAct Of(LogEvent entry)
    {
        var (said, target, at) = entry.Request is { } request ? Asked(entry, request) : (entry.Data, "target_event_id", entry.WallClock);
        var (post, fields, reason) = entry.Type switch
        {
            EventTypes.PostCreated => (entry.Id, PostFields.Read(said), null),
            EventTypes.PostUpdated => (Id(said, target), PostFields.Read(said.Object("fields")), (string?)null),
            _ => (Id(said, target), [], PostFields.OneOf("reason", said.OptionalText("reason") ?? "withdrawn", PostFields.Reasons)),
        };
        _ = entry.Type == EventTypes.PostCreated ? fields.Text("title") : null;
        return new MarketAct(
            entry, post, said["author"] is null ? null : said.Id("author"), said["client_id"] is null ? entry.Id : Id(said, "client_id"),
            at.Year is >= FirstRealYear and < LastRealYear ? at.ToUnixTimeSeconds() : null, fields, reason);
    }

    public static MarketAct? TryOf(LogEvent entry)
    {
        try
        {
            return Of(entry);
        }
        catch (EdgeNodeException)
        {
            return null;
        }
    }

    private static (JsonObject Said, string Target, DateTimeOffset At) Asked(LogEvent entry, JsonObject request) =>
        request.Text("capability") == MarketCapabilities.Writing(entry.Type).Name && Rfc3339.TryParse(request.Text("timestamp"), out var at)
            ? (request.Object("body").Object("input"), "event_id", at)
            : throw EdgeNodeException.BadRequest("The embedded 'request' asks for something else.");

    private static string Id(JsonObject said, string name)
    {
        var id = said.Text(name);
        if (id.Length is 0 or > MaxIdLength)
        {
            throw EdgeNodeException.BadRequest(
                $"'{name}' must have 1 to {MaxIdLength} characters.{TextLength.Explain(id)}");
        }

        return id;
    }
}

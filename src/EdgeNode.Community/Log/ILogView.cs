using EdgeNode.Community.Members;
using EdgeNode.Core.Storage;

namespace EdgeNode.Community.Log;

/// <summary>
/// Tables that are derived from the log. Events are grouped by subject, such as one post. Whenever a subject gains or
/// loses an event, or the standing of one of its authors changes, the view folds that subject again, in the same
/// transaction. So a view never minds the order of arrival, revocations or retention. Register it with
/// <see cref="EventLog.Register"/> when its part attaches.
/// </summary>
public interface ILogView
{
    /// <summary>Its key in a snapshot's <c>state</c>.</summary>
    string Name { get; }

    /// <summary>Raise it to have every node rebuild the view at its next start.</summary>
    int Version { get; }

    /// <summary>Each type belongs to one view.</summary>
    IReadOnlyCollection<string> Types { get; }

    /// <summary>
    /// What the event is about, from the event alone. Null, or an <see cref="EdgeNodeException"/>, leaves it out of the
    /// view.
    /// </summary>
    string? SubjectOf(LogEvent entry);

    /// <summary>
    /// Replaces what the view holds on one subject. Skip events that are malformed or break the producer rule; never
    /// throw for them.
    /// </summary>
    /// <param name="events">Those that count, in the log's order. When there are none, remove the subject.</param>
    void Fold(Db db, string subject, IReadOnlyList<LogEvent> events, Roster roster);

    void Clear(Db db);

    /// <summary>The producer rule, as a refusal for this node's own appends and for events posted over HTTP.</summary>
    /// <exception cref="EdgeNodeException">The event is refused.</exception>
    void Check(Db db, LogEvent entry, Roster roster)
    {
    }

    /// <summary>
    /// Whether one of this node's own events is still wanted as it falls below the horizon. If so it is issued again,
    /// under the same id.
    /// </summary>
    bool StillNeeded(Db db, LogEvent entry) => false;

    /// <summary>
    /// Whether an event of anyone's is part of something that the view shows now. An anchor that makes room keeps such
    /// events for an author that is away.
    /// </summary>
    bool IsLive(Db db, string subject, long lamport) => false;

    /// <summary>
    /// Whether an event may go somewhat past its payer's share of the log, as one that calls for help or frees room
    /// may.
    /// </summary>
    bool IsUrgent(LogEvent entry) => false;

    /// <summary>The view's part of a signed snapshot.</summary>
    JsonNode? Describe(Db db) => null;
}

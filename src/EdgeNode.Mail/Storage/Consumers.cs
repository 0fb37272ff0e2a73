using System.Collections.Concurrent;
using EdgeNode.Core;
using EdgeNode.Core.Storage;
using Microsoft.Data.Sqlite;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Mail.Storage;

/// <summary>The layer that each kind of letter goes to.</summary>
internal sealed class Consumers(Inbox inbox, ILogger log)
{
    private readonly ConcurrentDictionary<MailKind, Action<Db, Letter>> _handlers = new();

    public void Add(MailKind kind, Action<Db, Letter> handler)
    {
        if (kind == MailKind.Text || !_handlers.TryAdd(kind, handler))
        {
            throw new InvalidOperationException($"Letters of kind {kind} already have a consumer.");
        }
    }

    public bool Takes(MailKind kind) => kind == MailKind.Text || _handlers.ContainsKey(kind);

    /// <summary>A letter that its layer cannot make sense of is dropped, or it would block its sender's mail until it expired.</summary>
    public void Consume(Db db, Letter letter)
    {
        if (letter.Kind == MailKind.Text)
        {
            inbox.File(db, letter.From, letter.Id.ToString(), letter.Body.Span);
            return;
        }

        try
        {
            db.Attempt(_ => _handlers.GetValueOrDefault(letter.Kind)?.Invoke(db, letter));
        }
        catch (Exception e) when (e is not (SqliteException or EdgeNodeException { Code: ErrorCodes.CapacityExceeded }))
        {
            log.Log(e is InvalidDataException or EdgeNodeException ? LogLevel.Debug : LogLevel.Error, e, "Dropped a {Kind} letter from {Sender}", letter.Kind, letter.From);
        }
    }
}

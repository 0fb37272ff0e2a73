using System.Collections.Concurrent;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using Microsoft.Data.Sqlite;

namespace EdgeNode.Mail.Storage;

/// <summary>Reads the outbox's rows, and tells whoever waits when they are settled.</summary>
internal sealed class SentTable(MailContext mail)
{
    /// <summary>The kinds that only serve another letter: the pieces of files, and withdrawals. No list shows them.</summary>
    public const string Helpers = "(6, 7)";

    private const string Select = $"""
        SELECT run, number, recipient, kind, state, due,
            state = 0 AND EXISTS (SELECT 1 FROM mail_custody AS c WHERE c.recipient = o.recipient AND lane = seq >> 40 AND through >= seq),
            seq, ending, client_id, iif(kind = 5, (SELECT box FROM mail_lanes WHERE lane = seq >> 40 AND since_number < number), NULL)
        FROM mail_outbox AS o WHERE kind NOT IN {Helpers} AND
        """;

    private readonly ConcurrentDictionary<MailKind, Action<Db, SentMail>> _onSettled = new();

    /// <summary>Raised on the store's thread.</summary>
    public event Action? Settled;

    public void OnSettled(MailKind kind, Action<Db, SentMail> handler) => _onSettled[kind] = handler;

    /// <param name="condition">Constant SQL, with the order and the limit if there are any.</param>
    public List<SentMail> Where(Db db, string condition, params ReadOnlySpan<object?> values) => db.Query($"{Select} {condition}", Map, values);

    public SentMail? FindByClientId(Db db, NodeId to, string clientId) => Where(db, "recipient = ?1 AND client_id = ?2", to, clientId).FirstOrDefault();

    public void Announce(Db db, List<SentMail> settled)
    {
        settled.ForEach(sent => _onSettled.GetValueOrDefault(sent.Kind)?.Invoke(db, sent));
        if (settled.Count > 0)
        {
            db.AfterCommit(() => Settled?.Invoke());
        }
    }

    private SentMail Map(SqliteDataReader row)
    {
        var stored = row.GetInt32(4);
        var ending = stored == 1 ? (MailEnding)(row.GetInt64OrNull(8) ?? 0) : MailEnding.None;
        var state = stored switch
        {
            0 => row.GetBoolean(6) ? MailState.Carried : MailState.Queued,
            1 => SentMail.StateAfter(ending),
            _ => MailState.Delivered,
        };
        var left = stored == 0 ? Math.Max(0, row.GetInt64(5) - mail.Clock.Now) : 0;
        return new SentMail(new MailId(row.GetInt64(0), row.GetInt64(1)), row.GetNodeId(2), (MailKind)row.GetInt32(3), state, TimeSpan.FromMilliseconds(left))
        {
            Seq = row.GetInt64(7),
            Ending = ending,
            ClientId = row.GetStringOrNull(9),
            Box = row.GetStringOrNull(10),
        };
    }
}

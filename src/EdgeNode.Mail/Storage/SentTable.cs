using System.Collections.Concurrent;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Mail.Time;
using EdgeNode.Mail.Wire;
using Microsoft.Data.Sqlite;

namespace EdgeNode.Mail.Storage;

/// <summary>Reads the outbox's rows, and tells whoever waits when they are settled.</summary>
internal sealed class SentTable(MailClock clock)
{
    /// <summary>
    /// The kinds that only serve another letter: the pieces of files, and withdrawals. No list shows them.
    /// </summary>
    private static readonly string Helpers = $"({(int)MailKind.FilePiece}, {(int)MailKind.Withdrawal})";

    private static readonly string Select = $"""
        SELECT run, number, recipient, kind, state, due,
            {StateIs.Waiting} AND EXISTS (
                SELECT 1 FROM mail_custody AS c
                WHERE c.recipient = o.recipient AND lane = seq >> {Lane.Shift} AND through >= seq),
            seq, ending, client_id,
            iif(kind = {(int)MailKind.Message},
                (SELECT box FROM mail_lanes WHERE lane = seq >> {Lane.Shift} AND since_number < number), NULL)
        FROM mail_outbox AS o WHERE kind NOT IN {Helpers} AND
        """;

    private static readonly string AllWaiting = $"SELECT count(*) FROM mail_outbox WHERE {StateIs.Waiting}";

    private static readonly string WaitingHelpers =
        $"SELECT count(*) FROM mail_outbox WHERE {StateIs.WaitingAndNotText} AND kind IN {Helpers}";

    private readonly ConcurrentDictionary<MailKind, Action<Db, SentMail>> _onSettled = new();

    /// <summary>Raised on the store's thread.</summary>
    public event Action? Settled;

    /// <summary>Two counts, since each then needs only an index.</summary>
    public static long CountWaiting(Db db) => db.Number($"SELECT ({AllWaiting}) - ({WaitingHelpers})") ?? 0;

    public static long CountWaiting(Db db, NodeId recipient) =>
        db.Number($"SELECT ({AllWaiting} AND recipient = ?1) - ({WaitingHelpers} AND recipient = ?1)", recipient) ?? 0;

    /// <summary>Reads a row that begins with <c>run, number, recipient, kind</c>.</summary>
    public static SentMail ReadLetter(SqliteDataReader row, MailState state, TimeSpan lifeLeft) => new(
        Id: new MailId(row.GetInt64(0), row.GetInt64(1)),
        To: row.GetNodeId(2),
        Kind: (MailKind)row.GetInt32(3),
        State: state,
        LifeLeft: lifeLeft);

    public void OnSettled(MailKind kind, Action<Db, SentMail> handler) => _onSettled[kind] = handler;

    /// <param name="condition">Constant SQL, with the order and the limit if there are any.</param>
    public List<SentMail> Where(Db db, string condition, params ReadOnlySpan<object?> values) =>
        db.Query($"{Select} {condition}", Map, values);

    public SentMail? FindByClientId(Db db, NodeId to, string clientId) =>
        Where(db, "recipient = ?1 AND client_id = ?2", to, clientId).FirstOrDefault();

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
        var stored = (OutboxState)row.GetInt32(4);
        var ending = stored == OutboxState.Ended ? (MailEnding)(row.GetInt64OrNull(8) ?? 0) : MailEnding.None;
        var state = stored switch
        {
            OutboxState.Waiting when row.GetBoolean(6) => MailState.Carried,
            OutboxState.Waiting => MailState.Queued,
            OutboxState.Ended => SentMail.StateAfter(ending),
            _ => MailState.Delivered,
        };
        var left = stored == OutboxState.Waiting ? Math.Max(0, row.GetInt64(5) - clock.Now) : 0;
        return ReadLetter(row, state, TimeSpan.FromMilliseconds(left)) with
        {
            Seq = row.GetInt64(7),
            Ending = ending,
            ClientId = row.GetStringOrNull(9),
            Box = row.GetStringOrNull(10),
        };
    }
}

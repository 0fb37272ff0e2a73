using System.Collections.Concurrent;
using System.Security.Cryptography;
using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Mail.Storage;
using Microsoft.Data.Sqlite;

namespace EdgeNode.Mail;

/// <summary>Takes letters, and tells what became of them. A settled letter is listed for a day.</summary>
public sealed class Outbox
{
    private const string Columns = """
        SELECT run, number, recipient, kind, state, due,
            state = 0 AND EXISTS (SELECT 1 FROM mail_custody AS c WHERE c.recipient = o.recipient AND through >= seq)
        FROM mail_outbox AS o
        """;

    private readonly MailContext _mail;
    private readonly Func<NodeId, long?> _address;
    private readonly ConcurrentDictionary<MailKind, Action<Db, SentMail>> _onSettled = new();
    private readonly long _run = BitConverter.ToInt64(RandomNumberGenerator.GetBytes(8)) & long.MaxValue;

    /// <param name="address">Gives a recipient's epoch if it is known, and throws for a node that may get no mail.</param>
    internal Outbox(MailContext mail, Func<NodeId, long?> address) => (_mail, _address) = (mail, address);

    /// <summary>Raised after letters were settled. It runs on the store's thread, so it must be quick.</summary>
    public event Action? Settled;

    internal event Action<NodeId>? Queued;

    /// <summary>How many letters are neither delivered nor expired.</summary>
    public long Waiting => _mail.Store.Read(db => db.Number("SELECT count(*) FROM mail_outbox WHERE state = 0")) ?? 0;

    /// <summary>Completes when the letter is on disk.</summary>
    public Task<MailId> SendAsync(NodeId to, MailKind kind, ReadOnlyMemory<byte> body, TimeSpan? life = null) =>
        _mail.Store.WriteAsync(db => Enqueue(db, to, kind, body, life));

    /// <summary>Stores all of the letters or none.</summary>
    public Task<MailId[]> SendAllAsync(NodeId to, MailKind kind, IReadOnlyList<ReadOnlyMemory<byte>> bodies, TimeSpan? life = null) =>
        _mail.Store.WriteAsync(db => Insert(db, to, kind, bodies, life ?? MailOptions.DefaultLife));

    /// <summary>Sends a letter if, and only if, the caller's write commits.</summary>
    /// <exception cref="EdgeNodeException">The recipient is no member, or the letter or the mailbox is over a limit. Nothing was written.</exception>
    public MailId Enqueue(Db db, NodeId to, MailKind kind, ReadOnlyMemory<byte> body, TimeSpan? life = null) =>
        Insert(db, to, kind, [body], life ?? MailOptions.DefaultLife)[0];

    /// <summary>Runs inside the write that settles a letter of this kind. A letter that expired may still be delivered afterwards.</summary>
    public void OnSettled(MailKind kind, Action<Db, SentMail> handler) => _onSettled[kind] = handler;

    public SentMail? Find(MailId id) => _mail.Store.Read(db => db.First(Columns + " WHERE number = ?1 AND run = ?2", Map, id.Number, id.Run));

    /// <summary>The next page, after the letter with that <see cref="MailId.Number"/>. It is empty at the end.</summary>
    public IReadOnlyList<SentMail> List(long after = 0) =>
        _mail.Store.Read(db => db.Query(Columns + " WHERE number > ?1 ORDER BY number LIMIT 1024", Map, after));

    public long WaitingFor(NodeId recipient) =>
        _mail.Store.Read(db => db.Number("SELECT count(*) FROM mail_outbox WHERE state = 0 AND recipient = ?1", recipient)) ?? 0;

    /// <summary>The newest messages and queued calls, oldest first.</summary>
    public IReadOnlyList<SentMail> Latest(long count) => [.. Enumerable.Reverse(_mail.Store.Read(db => db.Query(
        Columns + " WHERE kind IN (?1, ?2) ORDER BY number DESC LIMIT ?3", Map, (long)MailKind.Text, (long)MailKind.TaskRequest, Math.Min(count, 1024))))];

    /// <summary>Reads a page at a time, as it is enumerated.</summary>
    public IEnumerable<SentMail> All() => Page.All(List, sent => sent.Id.Number);

    /// <summary>Completes when the letter is delivered or expired.</summary>
    public async Task<SentMail> WaitAsync(MailId id, CancellationToken stop)
    {
        await WaitAllAsync(id, 1, stop);
        return Find(id) ?? throw Forgotten(id);
    }

    /// <summary>Completes when the letters of one <see cref="SendAllAsync"/> are all delivered or expired.</summary>
    /// <returns>How many expired.</returns>
    public async Task<long> WaitAllAsync(MailId first, long count, CancellationToken stop)
    {
        const string Count = "SELECT count(*), total(state = 0), total(state = 1) FROM mail_outbox WHERE number >= ?1 AND number < ?1 + ?2 AND run = ?3";
        var changed = new Signal();
        Settled += changed.Set;
        try
        {
            while (true)
            {
                var (known, waiting, expired) = _mail.Store.Read(db =>
                    db.First(Count, static row => (row.GetInt64(0), row.GetInt64(1), row.GetInt64(2)), first.Number, count, first.Run));
                if (waiting == 0)
                {
                    return known == count ? expired : throw Forgotten(first);
                }

                await changed.WaitAsync(stop);
            }
        }
        finally
        {
            Settled -= changed.Set;
        }
    }

    internal void Announce(Db db, List<SentMail> settled)
    {
        settled.ForEach(sent => _onSettled.GetValueOrDefault(sent.Kind)?.Invoke(db, sent));
        if (settled.Count > 0)
        {
            db.AfterCommit(() => Settled?.Invoke());
        }
    }

    private static EdgeNodeException Forgotten(MailId id) => EdgeNodeException.NotFound(
        $"The outbox has no message {id}. It remembers settled messages for a day, and at most {Settlement.MaxRemembered} of them.");

    private MailId[] Insert(Db db, NodeId to, MailKind kind, IReadOnlyList<ReadOnlyMemory<byte>> bodies, TimeSpan life)
    {
        if (life < TimeSpan.FromMilliseconds(1) || life > MailOptions.MaxLife)
        {
            throw EdgeNodeException.BadRequest($"A message must live for more than no time, and at most {MailOptions.MaxLife.Days} days.");
        }

        if (bodies.Any(body => body.Length > Limits.MailBodyBytes))
        {
            throw EdgeNodeException.BadRequest($"A message may hold {Limits.MailBodyBytes / 1024} KiB. Share larger data with 'edgenode file add'.");
        }

        // Text needs no epoch, which spares it a second write when the recipient is first heard of.
        var epoch = _address(to) ?? (kind == MailKind.Text ? 0 : null);
        if (bodies.Count == 0)
        {
            return [];
        }

        _mail.Quota.AdmitOutgoing(db, bodies.Sum(body => (long)body.Length + MailTables.RowBytes));
        var seq = db.Number("SELECT max(last) FROM mail_runs WHERE recipient = ?1", to) ?? 0;
        db.Execute("INSERT OR REPLACE INTO mail_runs VALUES (?1, ?2, ?3)", to, _run, seq + bodies.Count);

        var now = _mail.Clock.Stamp(db);
        var due = now + (long)life.TotalMilliseconds;
        object?[] row = [to.ToArray(), _run, null, (int)kind, now, due, _mail.Clock.TrustedDate, epoch, null];
        foreach (var body in bodies)
        {
            (row[2], row[8]) = (++seq, _mail.Key.Seal(body.Span));
            db.Execute("INSERT INTO mail_outbox VALUES (NULL, ?1, ?2, ?3, ?4, 0, ?5, ?6, ?7, ?8, ?9)", row);
        }

        db.AfterCommit(() =>
        {
            _mail.Expiry.SetBy(Math.Min(due, now + Sweeper.Checkpoint));
            Queued?.Invoke(to);
        });
        var first = db.Number("SELECT last_insert_rowid()")!.Value - bodies.Count + 1;
        return [.. bodies.Select((_, index) => new MailId(_run, first + index))];
    }

    private SentMail Map(SqliteDataReader row)
    {
        var state = row.GetInt32(4) switch
        {
            0 => row.GetBoolean(6) ? MailState.Carried : MailState.Queued,
            1 => MailState.Expired,
            _ => MailState.Delivered,
        };
        var left = row.GetInt32(4) == 0 ? Math.Max(0, row.GetInt64(5) - _mail.Clock.Now) : 0;
        return new SentMail(new MailId(row.GetInt64(0), row.GetInt64(1)), row.GetNodeId(2), (MailKind)row.GetInt32(3), state, TimeSpan.FromMilliseconds(left));
    }
}

using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Mail.Storage;

namespace EdgeNode.Mail;

/// <summary>Takes letters, and tells what became of them. A settled letter is listed for a day.</summary>
public sealed class Outbox
{
    /// <summary>The error code for a client id that was used for a different message.</summary>
    public const string ClientIdUsed = "client_id_used";

    /// <summary>The error code for cancelling a letter that has been delivered or has run out.</summary>
    public const string TooLate = "too_late";

    private const int PageRows = 1024;
    private const string SentTogether = "number >= ?1 AND number < ?1 + ?2 AND run = ?3";

    private readonly Store _store;
    private readonly SentTable _sent;
    private readonly Posting _posting;
    private readonly Drafts _drafts;
    private readonly Withdrawals _withdrawals;
    private readonly Attachments _attachments;
    private readonly MailMembers _members;

    internal Outbox(
        Store store,
        SentTable sent,
        Posting posting,
        Drafts drafts,
        Withdrawals withdrawals,
        Attachments attachments,
        MailMembers members)
    {
        _store = store;
        _sent = sent;
        _posting = posting;
        _drafts = drafts;
        _withdrawals = withdrawals;
        _attachments = attachments;
        _members = members;
    }

    /// <summary>Raised after letters were settled. It runs on the store's thread, so it must be quick.</summary>
    public event Action? Settled
    {
        add => _sent.Settled += value;
        remove => _sent.Settled -= value;
    }

    /// <summary>How many letters are not settled.</summary>
    public long Waiting => _store.Read(SentTable.CountWaiting);

    /// <summary>Completes when the letter is on disk.</summary>
    public Task<MailId> SendAsync(NodeId to, MailKind kind, ReadOnlyMemory<byte> body, TimeSpan? life = null) =>
        _store.WriteAsync(db => Enqueue(db, to, kind, body, life));

    /// <summary>Stores all of the letters or none.</summary>
    public Task<MailId[]> SendAllAsync(
        NodeId to, MailKind kind, IReadOnlyList<ReadOnlyMemory<byte>> bodies, TimeSpan? life = null) =>
        _store.WriteAsync(db => _posting.Post(db, to, kind, bodies, life ?? MailOptions.DefaultLife));

    /// <summary>Completes when all of the draft's messages are on disk.</summary>
    /// <exception cref="EdgeNodeException">
    /// The recipient could not read them, or something is over a limit. Nothing was sent.
    /// </exception>
    public async Task<Posted[]> PostAsync(Draft draft)
    {
        try
        {
            return await _store.WriteAsync(db => _drafts.Post(db, draft));
        }
        finally
        {
            if (draft.Files.Count > 0)
            {
                await _attachments.DiscardAsync(draft.Files);
            }
        }
    }

    /// <summary>Sends a letter if, and only if, the caller's write commits.</summary>
    /// <exception cref="EdgeNodeException">
    /// The recipient is no member, or the letter or the mailbox is over a limit. Nothing was written.
    /// </exception>
    public MailId Enqueue(Db db, NodeId to, MailKind kind, ReadOnlyMemory<byte> body, TimeSpan? life = null) =>
        _posting.Post(db, to, kind, [body], life ?? MailOptions.DefaultLife)[0];

    /// <summary>
    /// Runs inside the write that settles a letter of this kind. A letter that expired or was cancelled may still be
    /// delivered afterwards.
    /// </summary>
    public void OnSettled(MailKind kind, Action<Db, SentMail> handler) => _sent.OnSettled(kind, handler);

    public SentMail? Find(MailId id) =>
        _store.Read(db => _sent.Where(db, "number = ?1 AND run = ?2", id.Number, id.Run)).FirstOrDefault();

    /// <summary>The letter that was sent to that node under a client id; null if the outbox remembers none.</summary>
    public SentMail? FindByClientId(NodeId to, string clientId) =>
        _store.Read(db => _sent.FindByClientId(db, to, clientId));

    /// <summary>
    /// Of the letters that were sent together, the first that expired or was cancelled; null if none did.
    /// </summary>
    public SentMail? FirstUndelivered(MailId first, long count)
    {
        var firstEnded = $"{SentTogether} AND +{StateIs.Ended} ORDER BY number LIMIT 1";
        return _store.Read(db => _sent.Where(db, firstEnded, first.Number, count, first.Run)).FirstOrDefault();
    }

    /// <summary>
    /// The next page, after the letter with that <see cref="MailId.Number"/>. It is empty at the end.
    /// </summary>
    public IReadOnlyList<SentMail> List(long after = 0) =>
        _store.Read(db => _sent.Where(db, "number > ?1 ORDER BY number LIMIT ?2", after, PageRows));

    public long WaitingFor(NodeId recipient) => _store.Read(db => SentTable.CountWaiting(db, recipient));

    /// <summary>The newest messages and queued calls, oldest first.</summary>
    public IReadOnlyList<SentMail> Latest(long count)
    {
        var letters = _store.Read(db => _sent.Where(
            db,
            "kind IN (?1, ?2, ?3) ORDER BY number DESC LIMIT ?4",
            [(int)MailKind.Text, (int)MailKind.Message, (int)MailKind.TaskRequest, Math.Min(count, PageRows)]));
        letters.Reverse();
        return letters;
    }

    /// <summary>Reads a page at a time, as it is enumerated.</summary>
    public IEnumerable<SentMail> All() => Page.All(List, sent => sent.Id.Number);

    /// <summary>Tells a person why a letter ended before its time, or waits in vain; null if it did neither.</summary>
    public string? ReasonFor(SentMail letter) => letter.Ending switch
    {
        MailEnding.Cancelled => "It was cancelled before it left this node.",
        MailEnding.CancelledLate => "It was cancelled, but a copy may have left, so it may arrive all the same.",
        MailEnding.RecipientRevoked =>
            $"{_members.NameOf(letter.To)} ({letter.To.Short}) was revoked or replaced while this waited. "
            + "Send it again to its successor, if it has one.",
        MailEnding.FileLost => "This node's copy of an attached file was damaged or gone. Send it again.",
        _ when !letter.IsSettled && !_members.IsSelfOrMember(letter.To) =>
            $"{_members.NameOf(letter.To)} is not a member now. "
            + $"`edgenode outbox cancel --to {letter.To.Short}` frees the room.",
        _ => null,
    };

    /// <summary>Takes a letter back. Cancelling it again gives the same answer.</summary>
    /// <exception cref="EdgeNodeException">
    /// There is no such letter, or it has been delivered or has run out.
    /// </exception>
    public async Task<Cancellation> CancelAsync(MailId id)
    {
        var before = Find(id) ?? throw Forgotten(id);
        var carriers = _withdrawals.CarriersOf(before);
        if (!before.IsSettled)
        {
            await _withdrawals.EndAsync(before.To, id.Number, MailEnding.Cancelled);
        }

        var after = Find(id) ?? throw Forgotten(id);
        if (after.State == MailState.Delivered)
        {
            throw new EdgeNodeException(TooLate, $"{id} has been delivered, so it cannot be taken back.");
        }

        if (after.State != MailState.Cancelled)
        {
            throw new EdgeNodeException(TooLate, $"{id} has expired already, so there is nothing to take back.");
        }

        var mayArrive = after.Ending == MailEnding.CancelledLate ? 1 : 0;
        return new Cancellation(Count: 1, mayArrive, carriers);
    }

    /// <summary>Takes back everything that waits for a node.</summary>
    public Task<Cancellation> CancelAllAsync(NodeId to) => _withdrawals.EndAllAsync(to, MailEnding.Cancelled);

    /// <summary>Completes when the letter is settled.</summary>
    public async Task<SentMail> WaitAsync(MailId id, CancellationToken stop)
    {
        await WaitAllAsync(id, 1, stop);
        return Find(id) ?? throw Forgotten(id);
    }

    /// <summary>Completes when the letters of one <see cref="SendAllAsync"/> are all settled.</summary>
    /// <returns>How many expired or were cancelled.</returns>
    public async Task<long> WaitAllAsync(MailId first, long count, CancellationToken stop)
    {
        var tally = $"""
            SELECT count(*), total({StateIs.Waiting}), total({StateIs.Ended}) FROM mail_outbox WHERE {SentTogether}
            """;
        var changed = new Signal();
        Settled += changed.Set;
        try
        {
            while (true)
            {
                var (known, waiting, expired) = _store.Read(db => db.First(
                    tally,
                    static row => (row.GetInt64(0), row.GetInt64(1), row.GetInt64(2)),
                    [first.Number, count, first.Run]));
                if (waiting > 0)
                {
                    await changed.WaitAsync(stop);
                    continue;
                }

                if (known != count)
                {
                    throw Forgotten(first);
                }

                return expired;
            }
        }
        finally
        {
            Settled -= changed.Set;
        }
    }

    private static EdgeNodeException Forgotten(MailId id) => EdgeNodeException.NotFound(
        $"The outbox has no message {id}. "
            + $"It remembers settled messages for a day, and at most {Settlement.MaxRemembered} of them.");
}

using System.Collections.Concurrent;
using EdgeNode.Core;
using EdgeNode.Core.Storage;
using EdgeNode.Mail.Time;
using EdgeNode.Mail.Wire;
using Microsoft.Data.Sqlite;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Mail.Storage;

/// <summary>
/// The layer that each kind of letter goes to. A letter is used, or refused for now, or kept as failed; it is never
/// dropped.
/// </summary>
internal sealed class Consumers(
    Store store,
    InboxTable inbox,
    IncomingFiles files,
    FailedMail failed,
    MailQuota quota,
    Blockages blockages,
    MailMembers members,
    MailClock clock,
    ILogger log)
{
    private readonly ConcurrentDictionary<MailKind, Action<Db, Letter>> _handlers = new();

    public void Add(MailKind kind, Action<Db, Letter> handler)
    {
        if (Takes(kind) || !_handlers.TryAdd(kind, handler))
        {
            throw new InvalidOperationException($"Letters of kind {kind} already have a consumer.");
        }
    }

    public bool Takes(MailKind kind) => kind switch
    {
        MailKind.Text or MailKind.Message or MailKind.Withdrawal => true,
        MailKind.FilePiece => files.AreTaken,
        _ => _handlers.ContainsKey(kind),
    };

    /// <returns>
    /// Null once the letter is stored in one way or another. Otherwise nothing was written, and the refusal is on show.
    /// </returns>
    public Blockage? Consume(Db db, Arrival arrival, Allowance room)
    {
        Blockage? blockage;
        try
        {
            blockage = Use(db, arrival, room);
        }
        catch (Exception e) when (IsTheLettersFault(e))
        {
            blockage = room.Take(Account.OfBox(arrival.Letter.From, Account.FailedPart), arrival.Bytes);
            if (blockage is null)
            {
                failed.Keep(db, arrival, Explain(e, arrival.Letter));
            }
        }

        if (blockage is not null)
        {
            var until = Math.Max(arrival.Due, clock.Now + HeldMail.LongestStall);
            blockages.Note(Place.Inbox, arrival.Letter.From, arrival.Lane, blockage, until);
        }

        return blockage;
    }

    /// <summary>
    /// Gives each failed letter to its layer again, since a new start may bring a release or settings that can use it.
    /// </summary>
    public async Task RetryFailedAsync()
    {
        foreach (var position in failed.Positions())
        {
            await store.WriteAsync(db => Retry(db, position));
        }
    }

    /// <summary>
    /// A failing disk would fail every letter alike, so it fails the whole write, and the letters come again.
    /// </summary>
    private static bool IsTheLettersFault(Exception e) =>
        e is not SqliteException sql
        || sql.SqliteErrorCode is SQLitePCL.raw.SQLITE_ERROR or SQLitePCL.raw.SQLITE_CONSTRAINT;

    private void Retry(Db db, long position)
    {
        try
        {
            var arrival = failed.Find(db, position);
            if (arrival is null || !Takes(arrival.Letter.Kind) || members.IsBarred(arrival.Letter.From))
            {
                return;
            }

            var blockage = Use(db, arrival, new Allowance(db, quota));
            if (blockage is null)
            {
                failed.Forget(db, position);
            }
        }
        catch (Exception e) when (IsTheLettersFault(e))
        {
            // It stays as it is.
        }
    }

    private Blockage? Use(Db db, Arrival arrival, Allowance room) => arrival.Letter.Kind switch
    {
        MailKind.Text => File(db, arrival, new MessageBody(string.Empty, arrival.Letter.Body, []), room),
        MailKind.Message => File(db, arrival, MessageBody.Parse(arrival.Letter.Body), room),
        MailKind.FilePiece => files.Take(db, arrival, room),
        MailKind.Withdrawal => null,
        _ => GiveToHandler(db, arrival.Letter),
    };

    private Blockage? GiveToHandler(Db db, Letter letter)
    {
        try
        {
            var handler = _handlers.GetValueOrDefault(letter.Kind)
                ?? throw new InvalidDataException("No part of this node takes such letters.");
            db.Attempt(_ => handler(db, letter));
            return null;
        }
        catch (EdgeNodeException e) when (e.Code == ErrorCodes.CapacityExceeded)
        {
            var here = members.OwnName;
            return new Blockage($"{here} has no room for more from {members.NameOf(letter.From)}.", e.Message);
        }
    }

    private Blockage? File(Db db, Arrival arrival, MessageBody message, Allowance room)
    {
        var letter = arrival.Letter;

        // Files that took all of the sender's share must not shut out their own message.
        var hasRoomAlready = message.Files.Count > 0 && IncomingFiles.HaveCome(db, arrival);
        if (!hasRoomAlready && room.Take(Account.OfBox(letter.From, message.Box), arrival.Bytes) is { } full)
        {
            return full;
        }

        inbox.File(db, message.Box, letter.From, letter.Id.ToString(), message.Text.Span);
        if (message.Files.Count > 0)
        {
            IncomingFiles.Attach(db, arrival, message, position: db.Number("SELECT last_insert_rowid()")!.Value);
        }

        return null;
    }

    /// <summary>The text of a bug stays in the log.</summary>
    private string Explain(Exception e, Letter letter)
    {
        var isExpected = e is InvalidDataException or EdgeNodeException;
        var level = isExpected ? LogLevel.Debug : LogLevel.Error;
        log.Log(level, e, "A {Kind} letter from {Sender} could not be used, and is kept", letter.Kind, letter.From);
        return isExpected ? e.Message : "The node failed on it. Its log has the cause.";
    }
}

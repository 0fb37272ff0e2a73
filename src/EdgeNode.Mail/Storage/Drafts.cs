using System.Security.Cryptography;
using System.Text;
using EdgeNode.Core;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Text;
using EdgeNode.Mail.Time;
using EdgeNode.Mail.Wire;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Mail.Storage;

/// <summary>Turns a <see cref="Draft"/> into letters, leaving out what was sent under its client id before.</summary>
internal sealed class Drafts(Posting posting, SentTable sent, MailQuota quota, MailClock clock, Identity identity)
{
    /// <summary>Keyed, so that the store of a node with a data key confirms no guess at a message.</summary>
    private byte[] DigestKey => field ??= identity.Agreement.Agree(identity.Agreement.PublicKey)!;

    public Posted[] Post(Db db, Draft draft)
    {
        Check(draft);
        if (draft.Texts.Count == 0)
        {
            return [];
        }

        var files = draft.Files.Select(number => OutgoingFiles.Find(db, draft.To, number)).ToList();
        var flow = new Flow(draft.To, Posting.LaneOfBox(db, draft.Box));
        var texts = draft.Texts;
        if (draft.IsPartial)
        {
            // If not even the first fits, trying it gives the refusal.
            var count = Math.Max(1, CountFitting(db, flow, draft));
            texts = [.. texts.Take(count)];
        }

        if (draft.ClientIds.Count == 0)
        {
            return [.. Insert(db, flow, draft, texts, files).Select(id => new Posted(id))];
        }

        return [.. texts.Select((text, index) => PostOnce(db, flow, draft, text, draft.ClientIds[index], files))];
    }

    private static bool FilesAreAllowed(Draft draft) =>
        draft.Texts.Count == 1
        && draft.Files.Count <= MessageBody.MaxFiles
        && draft.Files.Distinct().Count() == draft.Files.Count;

    private void Check(Draft draft)
    {
        Posting.Check(draft.Life, draft.Texts);
        posting.Require(draft.To, draft.Box.Length > 0 ? NodeFeatures.Boxes : NodeFeatures.None);
        if (draft.Box.Length > 0 && !BoxName.IsValid(draft.Box))
        {
            throw EdgeNodeException.BadRequest($"'{Printable.Excerpt(draft.Box)}' cannot name a box.");
        }

        if (draft.Files.Count > 0 && !FilesAreAllowed(draft))
        {
            throw EdgeNodeException.BadRequest(
                $"Files go with a single message, each once and at most {MessageBody.MaxFiles} of them.");
        }

        if (draft.ClientIds.Count > 0 && draft.ClientIds.Count != draft.Texts.Count)
        {
            throw EdgeNodeException.BadRequest("Give one client id for each message, or none.");
        }

        if (draft.ClientIds.FirstOrDefault(id => id.Length is 0 or > Draft.MaxClientIdLength) is { } wrong)
        {
            throw EdgeNodeException.BadRequest(
                $"A client id has 1 to {Draft.MaxClientIdLength} characters.{TextLength.Explain(wrong)}");
        }
    }

    private int CountFitting(Db db, Flow flow, Draft draft)
    {
        // No less than what a box's name and the encryption of the store add to a text.
        const int MostAdded = 128;
        var account = Account.OfOutgoing(flow.To, flow.Lane);
        var tally = ShareTable.Count(db, account);
        var bytes = 0L;
        var count = 0;
        foreach (var text in draft.Texts)
        {
            bytes += text.Length + MostAdded + MailTables.RowBytes;
            if (!quota.Fits(account, tally, bytes))
            {
                break;
            }

            count++;
        }

        return count;
    }

    private Posted PostOnce(
        Db db, Flow flow, Draft draft, ReadOnlyMemory<byte> text, string clientId, List<StagedFile> files)
    {
        var digest = Digest(draft.Box, text, files);
        if (sent.FindByClientId(db, draft.To, clientId) is not { } earlier)
        {
            var id = Insert(db, flow, draft, [text], files)[0];
            db.Execute(
                "UPDATE mail_outbox SET client_id = ?2, digest = ?3 WHERE number = ?1",
                [id.Number, clientId, digest]);
            return new Posted(id);
        }

        if (db.Number("SELECT digest FROM mail_outbox WHERE number = ?1", earlier.Id.Number) != digest)
        {
            throw new EdgeNodeException(
                Outbox.ClientIdUsed,
                $"The client id '{Printable.Excerpt(clientId)}' was used for another message to that node, "
                    + $"{earlier.Id}. Give each message an id of its own.");
        }

        return new Posted(earlier.Id, earlier);
    }

    private MailId[] Insert(
        Db db, Flow flow, Draft draft, IReadOnlyList<ReadOnlyMemory<byte>> texts, List<StagedFile> files)
    {
        // Plain text stays a kind that every release reads.
        var isPlain = draft.Box.Length == 0 && files.Count == 0;
        var listed = files.ConvertAll(file => file.Listed);
        ReadOnlyMemory<byte> BodyOf(ReadOnlyMemory<byte> text) => new MessageBody(draft.Box, text, listed).ToBytes();
        var bodies = isPlain ? texts : [.. texts.Select(BodyOf)];
        var due = clock.Now + (long)draft.Life.TotalMilliseconds;
        if (files.Count == 0)
        {
            posting.Admit(db, flow.To, flow.Lane, Posting.CostOf(bodies));
            return posting.Insert(db, flow, isPlain ? MailKind.Text : MailKind.Message, bodies, due);
        }

        // The files found their room when they were stored.
        if (files.Exists(file => OutgoingFiles.LaneNumberOf(db, file) != flow.Lane.Number))
        {
            throw EdgeNodeException.BadRequest(
                "A file was stored for another box or client id than its message has. Send it again.");
        }

        var pieces = posting.Insert(db, flow, MailKind.FilePiece, OutgoingFiles.PiecesOf(files), due);
        var message = posting.Insert(db, flow, MailKind.Message, bodies, due);
        files.ForEach(file => OutgoingFiles.Attach(db, file, pieces[0].Number, message[0].Number));
        return message;
    }

    private long Digest(string box, ReadOnlyMemory<byte> text, List<StagedFile> files)
    {
        using var digest = IncrementalHash.CreateHMAC(HashAlgorithmName.SHA256, DigestKey);
        digest.AppendData(Encoding.UTF8.GetBytes($"edgenode client id 1 {box} {files.Count} "));
        files.ForEach(file => digest.AppendData(file.Listed.Sha256));
        digest.AppendData(text.Span);
        return BitConverter.ToInt64(digest.GetHashAndReset());
    }
}

using EdgeNode.Mail;
using EdgeNode.Mail.Time;
using EdgeNode.Mail.Wire;

namespace EdgeNode.Fuzz.Parsers;

internal static class MailParsers
{
    public static IEnumerable<Parser> All =>
    [
        new("mail-envelope", ReadEnvelope, typeof(InvalidDataException), () => [Sealed]),
        new("mail-batch", ReadBatch, typeof(InvalidDataException), () =>
            [new Batch(5, [new(4, 1, 1000)], [new(7, 2, (MailKind)1, new MailAge(86_400_000, 20, true, 1_767_323_045_000, 0), 9, "hello"u8.ToArray())]).ToBytes()]),
        new("mail-receipt", ReadReceipt, typeof(InvalidDataException), () => [Confirmed]),
        new(
            "mail-parcels",
            bytes => [.. Offer.Parse(bytes).Parcels.Select(parcel => new object?[] { parcel.IsEnvelope, parcel.Bytes.Length, parcel.Transit, parcel.Bounded })],
            typeof(InvalidDataException),
            () => [new Offer([new(Sealed, 1500), new(Confirmed, 0, Bounded: false)]).ToBytes()]),
        new(
            "mail-answer",
            bytes => Answer.Parse(bytes, 2) is var answer ? [answer.Done, answer.Receipts.Count, answer.Reason] : null,
            typeof(InvalidDataException),
            () => [new Answer([true, false], [Confirmed], "The inbox is full.").ToBytes()]),
        new(
            "mail-message",
            ReadMessage,
            typeof(InvalidDataException),
            () => [new MessageBody("jobs", "hello"u8.ToArray(), [new("photo.jpg", 300_000, Sample.Bytes(6, 32))]).ToBytes()]),
        new("mail-file-piece", ReadPiece, typeof(InvalidDataException), () => [new FilePiece(2, 0, "jobs", "photo.jpg", 300_000, 0, Sample.Bytes(7, 16)).ToBytes()]),
        new(
            "mail-recall",
            bytes => Recall.Parse(bytes) is var recall ? [recall.To, recall.After, recall.Through] : null,
            typeof(InvalidDataException),
            () => [new Recall(Sample.Shed.Id, 3, 9).ToBytes()]),
        new(
            "mail-mark",
            bytes => Mark.Verify(bytes) is var mark ? [mark.Node, mark.Epoch, mark.Run, mark.Steps] : null,
            typeof(InvalidDataException),
            () => [new Mark(Sample.Shed.Id, 9, 5, 42).Sign(Sample.Shed)]),
    ];

    private static byte[] Sealed =>
        new Envelope(Sample.Shed.Id, Sample.Study.Id, Sample.Bytes(3, 32), 86_400_000, Sample.Bytes(4, Envelope.NonceSize), Sample.Bytes(5, 24)).Sign(Sample.Shed);

    private static byte[] Confirmed
    {
        get
        {
            var stored = new RangeSet();
            Array.ForEach([1L, 2, 5], stored.Add);
            return new Receipt(Sample.Study.Id, Sample.Shed.Id, 5, 1, 2, stored).Sign(Sample.Study);
        }
    }

    private static object?[] ReadEnvelope(byte[] bytes)
    {
        var envelope = Envelope.Verify(bytes);
        return [envelope.From, envelope.To, envelope.Life, envelope.Nonce, envelope.Ciphertext, envelope.AssociatedData()];
    }

    private static object?[] ReadBatch(byte[] bytes)
    {
        var batch = Batch.Parse(bytes);
        return
        [
            batch.Run, batch.Predecessors.Select(earlier => new[] { earlier.Run, earlier.Seq, earlier.Life }),
            batch.Letters.Select(letter => new object?[] { letter.Number, letter.Seq, letter.Kind, letter.Age.Life, letter.Age.SentAt, letter.AddressedEpoch, letter.Body }),
        ];
    }

    private static object?[] ReadMessage(byte[] bytes)
    {
        var message = MessageBody.Parse(bytes);
        return [message.Box, message.Text, message.Files.Select(file => new object?[] { file.Name, file.Size, file.Sha256 })];
    }

    private static object?[] ReadPiece(byte[] bytes)
    {
        var piece = FilePiece.Parse(bytes);
        Parser.Require(piece.Name.Length > 0 && !piece.Name.Contains('/') && !piece.Name.Contains('\0'), "a file's name is one part of a path");
        return [piece.Ahead, piece.Index, piece.Box, piece.Name, piece.Size, piece.Offset, piece.Data];
    }

    private static object?[] ReadReceipt(byte[] bytes)
    {
        var receipt = Receipt.Verify(bytes);
        return [receipt.From, receipt.To, receipt.Run, receipt.First, receipt.Cursor, receipt.Stored.Ranges.Select(range => new[] { range.First, range.Last })];
    }
}

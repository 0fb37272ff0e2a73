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
            bytes => [.. Parcel.ParseAll(bytes).Select(parcel => new object?[] { parcel.IsEnvelope, parcel.Bytes.Length, parcel.Transit, parcel.Bounded })],
            typeof(InvalidDataException),
            () => [Parcel.ToBytes([new(Sealed, 1500), new(Confirmed, 0, Bounded: false)])]),
        new(
            "mail-answer",
            bytes => Answer.Parse(bytes, 2) is var answer ? [answer.Done, answer.Receipts.Count, answer.Reason] : null,
            typeof(InvalidDataException),
            () => [new Answer([true, false], [Confirmed], "The inbox is full.").ToBytes()]),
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

    private static object?[] ReadReceipt(byte[] bytes)
    {
        var receipt = Receipt.Verify(bytes);
        return [receipt.From, receipt.To, receipt.Run, receipt.First, receipt.Cursor, receipt.Stored.Ranges.Select(range => new[] { range.First, range.Last })];
    }
}

using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Mail.Time;
using EdgeNode.Mail.Wire;
using Microsoft.Data.Sqlite;

namespace EdgeNode.Mail.Storage;

/// <summary>A letter that has come, with its place in its sender's order.</summary>
internal sealed record Arrival(long Seq, Letter Letter)
{
    /// <summary>What <see cref="Read"/> expects a query to select first.</summary>
    public const string Columns = "sender, seq, run, number, kind, age, epoch, body";

    public Lane Lane => Lane.Of(Seq);

    /// <summary>What it takes of the quota, as a row.</summary>
    public long Bytes => Letter.Body.Length + 1 + MailTables.RowBytes;

    /// <summary>The reading of this node's clock at which its life ends, at the latest.</summary>
    public long Due => Letter.Age.Reading + Letter.Age.Life - Letter.Age.AtLeast;

    public static Arrival Read(SqliteDataReader row, DataKey key) => new(
        Seq: row.GetInt64(1),
        new Letter(
            Id: new MailId(row.GetInt64(2), row.GetInt64(3)),
            From: row.GetNodeId(0),
            Kind: (MailKind)row.GetInt32(4),
            Body: key.Open(row.GetBlob(7)),
            Age: MailAge.FromBytes(row.GetBlob(5)),
            AddressedEpoch: row.GetInt64(6)));

    /// <summary>The values of <see cref="Columns"/>.</summary>
    public object?[] ToRow(DataKey key) =>
    [
        Letter.From,
        Seq,
        Letter.Id.Run,
        Letter.Id.Number,
        (int)Letter.Kind,
        Letter.Age.ToBytes(),
        Letter.AddressedEpoch,
        key.Seal(Letter.Body.Span),
    ];
}

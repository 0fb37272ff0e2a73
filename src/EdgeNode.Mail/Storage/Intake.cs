using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Mail.Wire;

namespace EdgeNode.Mail.Storage;

/// <summary>Takes in a batch. A letter is noted as seen in the very write that hands it to its layer, so it arrives once.</summary>
internal sealed class Intake(NodeId self, MailContext mail, Consumers consumers, HeldMail held)
{
    /// <summary>A receipt repeats a few earlier ranges, which makes up for a receipt that was lost.</summary>
    private const int RepeatedRanges = 8;

    /// <exception cref="Core.EdgeNodeException">There is no room. Nothing was taken.</exception>
    public void Accept(Db db, NodeId sender, Batch batch, Parcel parcel)
    {
        var now = mail.Clock.Stamp(db);
        var cursor = Cursors.Of(db, sender, batch.Run);
        var stored = Cursors.Stored(db, sender, batch.Run);
        var news = batch.Letters
            .Where(letter => letter.Seq > cursor && !stored.Contains(letter.Seq))
            .Where(letter => letter.Age.AtLeast + parcel.Transit < letter.Age.Life && consumers.Takes(letter.Kind))
            .Select(letter => (letter.Seq, Letter: new Letter(
                new MailId(batch.Run, letter.Number),
                sender,
                letter.Kind,
                letter.Body,
                letter.Age with { AtLeast = letter.Age.AtLeast + parcel.Transit, Bounded = letter.Age.Bounded && parcel.Bounded, Reading = now },
                letter.AddressedEpoch)))
            .ToList();
        var gate = new Gate(batch.Run, batch.Letters[^1].Seq, now - parcel.Transit, batch.Predecessors);
        var isOpen = gate.OpensAt(db, sender) <= now;
        var isHolding = HeldMail.Holds(db, sender);
        if (news.Count > 0 || (!isOpen && gate.Last > cursor))
        {
            mail.Quota.AdmitIncoming(db);
        }

        news.ForEach(item => stored.Add(item.Seq));
        Cursors.SetStored(db, sender, batch.Run, stored, now);
        if (isOpen && !isHolding)
        {
            news.ForEach(item => consumers.Consume(db, item.Letter));
            gate.Pass(db, sender, now);
        }
        else if (gate.Last > cursor)
        {
            news.ForEach(item => held.Hold(db, item.Seq, item.Letter));
            HeldMail.Add(db, sender, gate);
            held.Release(db, sender, now);
        }
    }

    /// <summary>What is on disk of a sender's run, from the given letter on.</summary>
    public Receipt ReceiptFor(NodeId sender, long run, long first) => mail.Store.Read(db =>
        new Receipt(self, sender, run, first, Cursors.Of(db, sender, run), Cursors.Stored(db, sender, run).From(first, RepeatedRanges)));
}

using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Mail.Time;
using EdgeNode.Mail.Wire;

namespace EdgeNode.Mail.Storage;

/// <summary>What became of a batch.</summary>
/// <param name="HasReceipt">
/// Whether at least its first letter is settled, so that a receipt has something to say.
/// </param>
/// <param name="Blockage">Why the rest of it must come again, if it must.</param>
/// <param name="Taken">How many of its letters were new, and are stored now.</param>
internal sealed record IntakeResult(bool HasReceipt, Blockage? Blockage, int Taken = 0);

/// <summary>
/// Takes in a batch, as far as there is room. A letter is noted as seen in the very write that hands it to its layer,
/// so it arrives once.
/// </summary>
internal sealed class Intake(
    Store store,
    Consumers consumers,
    HeldMail held,
    IncomingFiles files,
    MailQuota quota,
    Blockages blockages,
    Marks marks,
    MailMembers members,
    MailClock clock)
{
    /// <summary>A receipt repeats a few earlier ranges, which makes up for a receipt that was lost.</summary>
    private const int RepeatedRanges = 8;

    public IntakeResult Accept(Db db, NodeId sender, Batch batch, Parcel parcel)
    {
        var now = clock.Stamp(db);
        var cursor = Cursors.Of(db, sender, batch.Run);
        var stored = Cursors.Stored(db, sender, batch.Run);
        var news = batch.Letters
            .Where(letter => letter.Seq > cursor && !stored.Contains(letter.Seq))
            .Where(letter => letter.Age.AtLeast + parcel.Transit < letter.Age.Life && consumers.Takes(letter.Kind))
            .Select(letter => ToArrival(sender, batch.Run, letter, parcel, now))
            .ToList();
        var gate = new Gate(batch.Run, batch.Letters[^1].Seq, now - parcel.Transit, batch.Predecessors);
        if (gate.Last <= cursor)
        {
            return new IntakeResult(HasReceipt: true, null);
        }

        if (batch.Lane == Lane.Calls && HeldMail.HoldsCallsAmongText(db, sender))
        {
            var earlierCalls = new Blockage(
                $"{members.OwnName} holds earlier calls, which must run first.",
                "They wait for an earlier message.");
            return new IntakeResult(HasReceipt: false, earlierCalls);
        }

        var isOpen = gate.OpensAt(db, sender) <= now;
        var (taken, blockage) = isOpen ? Pass(db, sender, gate, news, now) : Hold(db, sender, gate, news, now);
        news[..taken].ForEach(arrival => stored.Add(arrival.Seq));
        Cursors.SetStored(db, sender, batch.Run, stored, now);
        marks.Step(db);

        var first = batch.Letters[0].Seq;
        var hasReceipt = blockage is null || first <= cursor || stored.Contains(first) || taken > 0;
        return new IntakeResult(hasReceipt, blockage, taken);
    }

    /// <summary>What is on disk of a sender's run, from the given letter on.</summary>
    public Receipt ReceiptFor(NodeId sender, long run, long first) => store.Read(db =>
    {
        var cursor = Cursors.Of(db, sender, run);
        var stored = Cursors.Stored(db, sender, run).From(first, RepeatedRanges);
        return new Receipt(members.Self, sender, run, first, cursor, stored);
    });

    private static Arrival ToArrival(NodeId sender, long run, Enclosure letter, Parcel parcel, long now)
    {
        var age = letter.Age with
        {
            AtLeast = letter.Age.AtLeast + parcel.Transit,
            Bounded = letter.Age.Bounded && parcel.Bounded,
            Reading = now,
        };
        var id = new MailId(run, letter.Number);
        return new Arrival(letter.Seq, new Letter(id, sender, letter.Kind, letter.Body, age, letter.AddressedEpoch));
    }

    /// <summary>Hands the letters to their layers, each behind whatever is held that comes before it.</summary>
    private Progress Pass(Db db, NodeId sender, Gate gate, List<Arrival> news, long now)
    {
        var isHolding = HeldMail.Holds(db, sender, gate.Lane);
        var room = new Allowance(db, quota);
        foreach (var (index, arrival) in news.Index())
        {
            var blockage = isHolding ? held.HandOn(db, sender, arrival.Seq - 1, room) : null;
            blockage ??= consumers.Consume(db, arrival, room);
            if (blockage is not null)
            {
                // What is held before the refused letter must not wait for it to come again, since it may never.
                var before = gate with { Last = arrival.Seq - 1 };
                before.Pass(db, sender, now);
                if (isHolding)
                {
                    HeldMail.OpenThrough(db, sender, before, now);
                    held.Release(db, sender, gate.Lane, now);
                }

                return new Progress(index, blockage);
            }
        }

        gate.Pass(db, sender, now);
        blockages.Passed(Place.Inbox, sender, gate.Lane);
        if (isHolding)
        {
            HeldMail.OpenThrough(db, sender, gate, now);

            // If this finds no room, the release meets the same refusal and stalls the lane.
            held.HandOn(db, sender, gate.Last, room);
            held.Release(db, sender, gate.Lane, now);
        }
        else
        {
            files.DropOvertaken(db, sender, gate.Last);
        }

        return new Progress(news.Count, null);
    }

    private Progress Hold(Db db, NodeId sender, Gate gate, List<Arrival> news, long now)
    {
        if (held.Hold(db, sender, gate, news) is { } blockage)
        {
            return new Progress(0, blockage);
        }

        held.Release(db, sender, gate.Lane, now);
        return new Progress(news.Count, null);
    }

    /// <param name="Taken">How many of the new letters are stored.</param>
    private sealed record Progress(int Taken, Blockage? Blockage);
}

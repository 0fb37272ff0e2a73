using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Wire;
using EdgeNode.Mail.Time;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Mail.Delivery;

/// <summary>Finds out whether a letter is still within its life when its holders could not count all of its age.</summary>
internal sealed class AgeInquiry(Mailbox mailbox, LinkManager links, Connector connector)
{
    public async Task<bool> JudgeAsync(NodeId sender, MailId id, MailAge age, CancellationToken stop)
    {
        var (wake, failures) = (new Signal(), 0);

        // Any new link may bring the sender, or an anchor with the date.
        void OnLinkUp(Link link)
        {
            failures = 0;
            wake.Set();
        }

        links.LinkUp += OnLinkUp;
        try
        {
            while (true)
            {
                var verdict = mailbox.Clock.Judge(age);
                if (verdict == Freshness.Unknown && await AskAsync(sender, id, stop) is { } word)
                {
                    verdict = MailClock.Compare(word.Age ?? mailbox.Clock.AgeOf(age), age.Life);

                    // The sender lost count, and the letter has no date or a wrong one. Waiting would only hold up that sender's later calls.
                    if (verdict == Freshness.Unknown && (age.SentAt is null || mailbox.Clock.TrustedDate is not null))
                    {
                        return false;
                    }
                }

                if (verdict != Freshness.Unknown)
                {
                    return verdict == Freshness.Fresh;
                }

                var pause = RetrySchedule.DelayAfter(++failures, mailbox.Options.RetryInterval);
                await wake.WaitAsync(TimeSpan.FromTicks(Math.Min(pause.Ticks, mailbox.Clock.LifeLeft(age).Ticks)), mailbox.Time, stop);
            }
        }
        finally
        {
            links.LinkUp -= OnLinkUp;
        }
    }

    /// <summary>A sender that was itself switched off without a clock, or has forgotten the letter, says that it does not know.</summary>
    public byte[] Answer(NodeId asker, ReadOnlyMemory<byte> question)
    {
        var id = Pack.Read(question, static (ref reader) =>
        {
            reader.ReadFields(2);
            return new MailId(reader.ReadInt64(), reader.ReadInt64());
        });
        var age = mailbox.Dispatch.AgeOf(id, asker);
        return Pack.Write((ref writer) =>
        {
            writer.WriteArrayHeader(2);
            writer.Write(age is not null);
            writer.Write(Math.Min(age ?? 0, MailAge.MaxMilliseconds));
        });
    }

    /// <returns>Null if the sender cannot be asked now.</returns>
    private async Task<Word?> AskAsync(NodeId sender, MailId id, CancellationToken stop)
    {
        if (sender == mailbox.Identity.Id)
        {
            return new Word(mailbox.Dispatch.AgeOf(id, sender));
        }

        try
        {
            var question = Pack.Write((ref writer) =>
            {
                writer.WriteArrayHeader(2);
                writer.Write(id.Run);
                writer.Write(id.Number);
            });
            var link = await connector.ReachAsync(sender, stop);
            var asked = mailbox.Clock.Now;
            var age = Pack.Read(await link.AskAsync(Operations.Age, question, mailbox.Time, stop), static (ref reader) =>
            {
                reader.ReadFields(2);
                return reader.ReadBoolean() ? MailAge.ReadMilliseconds(ref reader) : (long?)null;
            });
            return new Word(age + (mailbox.Clock.Now - asked));
        }
        catch (Exception e) when (e is EdgeNodeException or InvalidDataException)
        {
            return null;
        }
    }

    /// <param name="Age">Null if the sender does not know it either.</param>
    private sealed record Word(long? Age);
}

using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Lifetime;
using EdgeNode.Core.Wire;
using EdgeNode.Mail.Storage;
using EdgeNode.Mail.Time;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Mail.Delivery;

/// <summary>
/// Finds out whether a letter is still within its life when its holders could not count all of its age.
/// </summary>
internal sealed class AgeInquiry(
    Dispatch dispatch,
    MailClock clock,
    MailMembers members,
    LinkManager links,
    Connector connector,
    Current<MailOptions> options,
    TimeProvider time)
{
    public async Task<bool> JudgeAsync(NodeId sender, MailId id, MailAge age, CancellationToken stop)
    {
        var wake = new Signal();
        var failures = 0;

        // Any new link may bring the sender, or an anchor with the date.
        void OnLinkUp(Link link)
        {
            failures = 0;
            wake.Set();
        }

        links.LinkUp += OnLinkUp;
        options.Changed += wake.Set;
        try
        {
            while (true)
            {
                var verdict = await TryJudgeAsync(sender, id, age, stop);
                if (verdict != Freshness.Unknown)
                {
                    return verdict == Freshness.Fresh;
                }

                failures++;
                var pause = RetrySchedule.DelayAfter(failures, options.Value.RetryInterval);
                var lifeLeft = clock.LifeLeft(age);
                await wake.WaitAsync(pause < lifeLeft ? pause : lifeLeft, time, stop);
            }
        }
        finally
        {
            links.LinkUp -= OnLinkUp;
            options.Changed -= wake.Set;
        }
    }

    /// <summary>
    /// A sender that was itself switched off without a clock, or has forgotten the letter, says that it does not know.
    /// </summary>
    public byte[] Answer(NodeId asker, ReadOnlyMemory<byte> question)
    {
        var id = Pack.Read(question, static (ref reader) =>
        {
            reader.ReadFields(2);
            return new MailId(reader.ReadInt64(), reader.ReadInt64());
        });
        var age = dispatch.AgeOf(id, asker);
        return Pack.Write((ref writer) =>
        {
            writer.WriteArrayHeader(2);
            writer.Write(age is not null);
            writer.Write(Math.Min(age ?? 0, MailAge.MaxMilliseconds));
        });
    }

    /// <returns>Unknown only while a later try may tell.</returns>
    private async Task<Freshness> TryJudgeAsync(NodeId sender, MailId id, MailAge age, CancellationToken stop)
    {
        var verdict = clock.Judge(age);
        if (verdict != Freshness.Unknown || await AskAsync(sender, id, stop) is not { } word)
        {
            return verdict;
        }

        verdict = MailClock.Compare(word.Age ?? clock.AgeOf(age), age.Life);

        // The sender lost count, and the letter has no date or a wrong one. Waiting would only hold up that sender's
        // later calls.
        var nobodyCanKnow = verdict == Freshness.Unknown && (age.SentAt is null || clock.TrustedDate is not null);
        return nobodyCanKnow ? Freshness.Stale : verdict;
    }

    /// <returns>Null if the sender cannot be asked now.</returns>
    private async Task<Word?> AskAsync(NodeId sender, MailId id, CancellationToken stop)
    {
        if (sender == members.Self)
        {
            return new Word(dispatch.AgeOf(id, sender));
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
            var asked = clock.Now;
            var answer = await link.AskAsync(Operations.Age, question, time, stop);
            var age = Pack.Read(answer, static (ref reader) =>
            {
                reader.ReadFields(2);
                return reader.ReadBoolean() ? MailAge.ReadMilliseconds(ref reader) : (long?)null;
            });
            return new Word(age + (clock.Now - asked));
        }
        catch (Exception e) when (e is EdgeNodeException or InvalidDataException)
        {
            return null;
        }
    }

    /// <param name="Age">Null if the sender does not know it either.</param>
    private sealed record Word(long? Age);
}

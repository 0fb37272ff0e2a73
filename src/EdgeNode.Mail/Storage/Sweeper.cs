using EdgeNode.Core;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Mail.Storage;

/// <summary>Acts on whatever has run out. With no mail waiting it neither wakes nor writes.</summary>
internal sealed class Sweeper(MailContext mail, Settlement settlement, HeldMail held, ILogger log)
{
    /// <summary>How often the clock is saved while mail waits, which is the most that a power cut adds to a letter's life.</summary>
    public const long Checkpoint = 3_600_000;

    private const long AfterFailure = 10_000;

    public async Task RunAsync(CancellationToken stop)
    {
        while (true)
        {
            try
            {
                Plan();
                await mail.Expiry.WaitAsync(stop);
                await SweepAsync();
            }
            catch (EdgeNodeException e)
            {
                log.LogDebug("Expiring mail must wait: {Reason}", e.Message);
                await mail.Expiry.PauseAsync(AfterFailure, stop);
            }
        }
    }

    private void Plan()
    {
        var (waiting, settled) = mail.Store.Read(db => (
            db.Number("""
                SELECT min(due) FROM (
                    SELECT min(due) AS due FROM mail_outbox WHERE state = 0
                    UNION ALL SELECT min(due) FROM mail_carried UNION ALL SELECT min(due) FROM mail_gates)
                """),
            db.Number("SELECT min(due) FROM mail_outbox WHERE state > 0")));
        if (waiting is { } due)
        {
            mail.Expiry.SetBy(Math.Min(due, mail.Clock.Now + Checkpoint));
        }

        if (settled is { } forget)
        {
            // Late, so that one write forgets an hour's worth.
            mail.Expiry.SetBy(forget + Checkpoint);
        }
    }

    private async Task SweepAsync()
    {
        if (mail.Store.Read(db => db.Number("SELECT own + carried > 0 OR EXISTS (SELECT 1 FROM mail_outbox) FROM mail_usage")) == 0)
        {
            return;
        }

        var senders = await mail.Store.WriteAsync(db =>
        {
            var now = mail.Clock.Stamp(db);
            CarriedMail.Sweep(db, now);
            settlement.Sweep(db, now);
            return HeldMail.DueSenders(db, now);
        });
        await Task.WhenAll(senders.Select(sender => mail.Store.WriteAsync(db => held.Release(db, sender, mail.Clock.Stamp(db)))));
    }
}

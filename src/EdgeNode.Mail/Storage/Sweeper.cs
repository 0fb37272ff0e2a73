using EdgeNode.Core;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Mail.Storage;

/// <summary>Acts on whatever has run out. With no mail waiting it neither wakes nor writes.</summary>
internal sealed class Sweeper(MailContext mail, Settlement settlement, HeldMail held, FileFolder files, ILogger log)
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
        mail.Blockages.Sweep(mail.Clock.Now);
        var (waiting, settled) = mail.Store.Read(db => (
            db.Number("""
                SELECT min(due) FROM (
                    SELECT min(due) AS due FROM mail_outbox WHERE state = 0
                    UNION ALL SELECT min(due) FROM mail_carried UNION ALL SELECT min(due) FROM mail_files WHERE message IS NULL)
                """),
            db.Number("SELECT min(due) FROM mail_outbox WHERE state > 0")));
        if (waiting is { } due)
        {
            WakeBy(due);
        }

        mail.Store.Read(held.Lanes).ForEach(lane => WakeBy(lane.Due));
        if (settled is { } forget)
        {
            // Late, so that one write forgets an hour's worth.
            mail.Expiry.SetBy(forget + Checkpoint);
        }
    }

    private void WakeBy(long due) => mail.Expiry.SetBy(Math.Min(due, mail.Clock.Now + Checkpoint));

    private async Task SweepAsync()
    {
        if (mail.Store.Read(db => db.Number("SELECT EXISTS (SELECT 1 FROM mail_shares WHERE bytes > 0) OR EXISTS (SELECT 1 FROM mail_outbox)")) == 0)
        {
            return;
        }

        var forgotten = 0;
        var lanes = await mail.Store.ReclaimAsync(db =>
        {
            var now = mail.Clock.Stamp(db);
            forgotten = Settlement.Forget(db, now);
            CarriedMail.Sweep(db, now);
            files.Sweep(db, now);
            settlement.Sweep(db, now);
            return held.Lanes(db).FindAll(lane => lane.Due <= now);
        });
        if (forgotten == MailContext.PieceRows)
        {
            await mail.ReclaimInPiecesAsync(db => Settlement.Forget(db, mail.Clock.Now));
        }

        await Task.WhenAll(lanes.Select(lane => mail.Store.WriteAsync(db => held.Release(db, lane.Sender, lane.Lane, mail.Clock.Stamp(db)))));
    }
}

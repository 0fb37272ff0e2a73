using EdgeNode.Core;
using EdgeNode.Core.Storage;
using EdgeNode.Mail.Time;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Mail.Storage;

/// <summary>Acts on whatever has run out. With no mail waiting it neither wakes nor writes.</summary>
internal sealed class Sweeper(
    Store store,
    Reclaimer reclaimer,
    Settlement settlement,
    HeldMail held,
    FileFolder files,
    Blockages blockages,
    MailClock clock,
    Alarm expiry,
    ILogger log)
{
    /// <summary>
    /// How often the clock is saved while mail waits, which is the most that a power cut adds to a letter's life.
    /// </summary>
    public const long Checkpoint = 3_600_000;

    private const long AfterFailure = 10_000;

    public async Task RunAsync(CancellationToken stop)
    {
        while (true)
        {
            try
            {
                Plan();
                await expiry.WaitAsync(stop);
                await SweepAsync();
            }
            catch (EdgeNodeException e)
            {
                log.LogDebug("Expiring mail must wait: {Reason}", e.Message);
                await expiry.PauseAsync(AfterFailure, stop);
            }
        }
    }

    private static long? NextExpiry(Db db) => db.Number($"""
        SELECT min(due) FROM (
            SELECT min(due) AS due FROM mail_outbox WHERE {StateIs.Waiting}
            UNION ALL SELECT min(due) FROM mail_carried
            UNION ALL SELECT min(due) FROM mail_files WHERE message IS NULL)
        """);

    private static long? NextToForget(Db db) => db.Number($"SELECT min(due) FROM mail_outbox WHERE {StateIs.Settled}");

    private static bool IsEmpty(Db db) => db.Number(
        "SELECT EXISTS (SELECT 1 FROM mail_shares WHERE bytes > 0) OR EXISTS (SELECT 1 FROM mail_outbox)") == 0;

    private void Plan()
    {
        blockages.Sweep(clock.Now);
        var (waiting, settled) = store.Read(db => (NextExpiry(db), NextToForget(db)));
        if (waiting is { } due)
        {
            WakeBy(due);
        }

        store.Read(held.Lanes).ForEach(lane => WakeBy(lane.Due));
        if (settled is { } forget)
        {
            // Late, so that one write forgets an hour's worth.
            expiry.SetBy(forget + Checkpoint);
        }
    }

    private void WakeBy(long due) => expiry.SetBy(Math.Min(due, clock.Now + Checkpoint));

    private async Task SweepAsync()
    {
        if (store.Read(IsEmpty))
        {
            return;
        }

        var forgotten = 0;
        var lanes = await store.ReclaimAsync(db =>
        {
            var now = clock.Stamp(db);
            forgotten = Settlement.Forget(db, now);
            CarriedMail.Sweep(db, now);
            files.Sweep(db, now);
            settlement.Sweep(db, now);
            return held.Lanes(db).FindAll(lane => lane.Due <= now);
        });
        if (forgotten == Reclaimer.PieceRows)
        {
            await reclaimer.InPiecesAsync(db => Settlement.Forget(db, clock.Now));
        }

        await Task.WhenAll(lanes.Select(ReleaseAsync));
    }

    private Task ReleaseAsync(HeldLane lane) =>
        store.WriteAsync(db => held.Release(db, lane.Sender, lane.Lane, clock.Stamp(db)));
}

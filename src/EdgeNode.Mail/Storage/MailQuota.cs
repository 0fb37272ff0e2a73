using EdgeNode.Core;
using EdgeNode.Core.Health;
using EdgeNode.Core.Storage;

namespace EdgeNode.Mail.Storage;

/// <summary>
/// The limit on mail on disk. The last sixteenth is kept for incoming mail, or two nodes with full outboxes would refuse each other
/// until everything expired. Refusals show as a health condition until there is room again.
/// </summary>
internal sealed class MailQuota(MailOptions options, HealthBoard health)
{
    public const string Full = "mail_full";

    private const string NextStep = "Delete read mail with 'edgenode inbox --clear', wait for delivery, or raise [mail] quota_mib.";

    private long _refusedAt = -1;

    /// <summary>Raised after a write made room that something was refused for.</summary>
    public event Action? Freed;

    private long BelowReserve => options.QuotaBytes - (options.QuotaBytes / 16);

    public static (long Own, long Carried) Usage(Db db) => db.First("SELECT own, carried FROM mail_usage", static row => (row.GetInt64(0), row.GetInt64(1)));

    public void AdmitOutgoing(Db db, long bytes) => Admit(db, bytes, BelowReserve);

    /// <summary>An envelope is taken whole while any room is left.</summary>
    public void AdmitIncoming(Db db) => Admit(db, 1, options.QuotaBytes);

    public bool CanCarry(Db db, long bytes) =>
        Usage(db) is var (own, carried) && carried + bytes <= options.CarryBytes && own + carried + bytes <= BelowReserve;

    public void AdmitCarried(Db db, long bytes)
    {
        if (!CanCarry(db, bytes))
        {
            throw EdgeNodeException.OverCapacity($"The carrier has no room within its {options.CarryBytes / MailOptions.MiB} MiB for others' mail.");
        }
    }

    /// <summary>Call it in every write that may have deleted mail.</summary>
    public void Recheck(Db db)
    {
        if (_refusedAt >= 0 && Usage(db) is var (own, carried) && own + carried < _refusedAt)
        {
            db.AfterCommit(() =>
            {
                _refusedAt = -1;
                health.Clear(Full);
                Freed?.Invoke();
            });
        }
    }

    private void Admit(Db db, long bytes, long limit)
    {
        if (bytes > limit)
        {
            // No room that is made will help, so nothing would ever clear the health condition.
            throw EdgeNodeException.OverCapacity(
                $"That is more than the mailbox holds: its limit is {options.QuotaBytes / MailOptions.MiB} MiB. Send less at once, or raise [mail] quota_mib.");
        }

        var (own, carried) = Usage(db);
        if (own + carried + bytes > limit)
        {
            var message = $"The mailbox is full: its limit is {options.QuotaBytes / MailOptions.MiB} MiB.";
            _refusedAt = own + carried;
            health.Set(Full, Severity.Warning, message, NextStep);
            throw EdgeNodeException.OverCapacity($"{message} {NextStep}");
        }
    }
}

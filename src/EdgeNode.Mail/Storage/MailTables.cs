using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Mail.Time;
using EdgeNode.Mail.Wire;

namespace EdgeNode.Mail.Storage;

/// <summary>
/// The mailbox's tables. Times are <see cref="MailClock"/> readings, but for <c>sent_at</c> and <c>received_at</c>.
/// </summary>
internal static class MailTables
{
    /// <summary>What a row costs beside its body, so that the quota bounds the number of messages too.</summary>
    public const int RowBytes = 160;

    public static void Prepare(Store store, DataKey key)
    {
        store.Migrate("mail", FirstTables(), LanesAndShares());
        if (store.WasSalvaged)
        {
            store.Write(Mend);
        }

        PlainBodies.Seal(store, key, "mail", "mail_outbox", "mail_inbox", "mail_held", "mail_failed");
    }

    /// <summary>
    /// After a salvage any row may be missing, so whatever follows from other rows is worked out again.
    /// </summary>
    private static void Mend(Db db)
    {
        db.ExecuteScript($"""
            INSERT INTO mail_runs (recipient, run, last)
                SELECT recipient, run, max(seq) FROM mail_outbox WHERE {StateIs.Waiting} GROUP BY recipient, run
                ON CONFLICT DO UPDATE SET last = max(last, excluded.last);
            DELETE FROM mail_custody;

            -- Held letters whose gate is gone get one that is open.
            INSERT INTO mail_gates (sender, last, run, sealed, due, body)
                SELECT sender, max(seq), run, 0, 0, x'90' FROM mail_held AS h WHERE NOT EXISTS (
                    SELECT 1 FROM mail_gates AS g
                    WHERE g.sender = h.sender AND g.last >= h.seq AND g.last >> {Lane.Shift} = h.seq >> {Lane.Shift})
                GROUP BY sender, seq >> {Lane.Shift};
            UPDATE mail_files
                SET message = NULL, due = (SELECT coalesce(max(due), 0) FROM mail_outbox) + {30 * Settlement.Day}
                WHERE {PlaceIs.Inbox} AND message NOT IN (SELECT position FROM mail_inbox);
            {ShareTable.Recount}
            """);
        var latest = db.Number("""
            SELECT max(at) FROM (
                SELECT max(born) AS at FROM mail_outbox UNION ALL SELECT max(arrived) FROM mail_carried)
            """);
        MailClock.ResumeIfLost(db, latest ?? 0);
    }

    private static string FirstTables() => $"""
        CREATE TABLE mail_usage (own INTEGER NOT NULL, carried INTEGER NOT NULL);
        INSERT INTO mail_usage (own, carried) VALUES (0, 0);

        -- state: an {nameof(OutboxState)}. due: when it expires or, once settled, when it is forgotten.
        CREATE TABLE mail_outbox (
            number INTEGER PRIMARY KEY AUTOINCREMENT, recipient BLOB NOT NULL, run INTEGER NOT NULL,
            seq INTEGER NOT NULL, kind INTEGER NOT NULL, state INTEGER NOT NULL, born INTEGER NOT NULL,
            due INTEGER NOT NULL, sent_at INTEGER, epoch INTEGER, body BLOB);
        CREATE INDEX mail_outbox_waiting ON mail_outbox (recipient, seq) WHERE {StateIs.Waiting};
        CREATE INDEX mail_outbox_expired ON mail_outbox (recipient, seq) WHERE {StateIs.Ended};
        CREATE INDEX mail_outbox_expiry ON mail_outbox (due) WHERE {StateIs.Waiting};
        CREATE INDEX mail_outbox_settled ON mail_outbox (due) WHERE {StateIs.Settled};
        CREATE TABLE mail_runs (
            recipient BLOB, run INTEGER, last INTEGER NOT NULL, PRIMARY KEY (recipient, run)) WITHOUT ROWID;
        CREATE TABLE mail_custody (
            recipient BLOB, carrier BLOB, epoch INTEGER NOT NULL, through INTEGER NOT NULL,
            PRIMARY KEY (recipient, carrier)) WITHOUT ROWID;

        CREATE TABLE mail_inbox (
            position INTEGER PRIMARY KEY AUTOINCREMENT, id TEXT NOT NULL, sender BLOB NOT NULL, received_at INTEGER,
            body BLOB NOT NULL);
        CREATE TABLE mail_cursors (
            sender BLOB, run INTEGER, cursor INTEGER NOT NULL, stored BLOB NOT NULL, used INTEGER NOT NULL,
            PRIMARY KEY (sender, run)) WITHOUT ROWID;
        CREATE TABLE mail_held (
            sender BLOB NOT NULL, seq INTEGER NOT NULL, run INTEGER NOT NULL, number INTEGER NOT NULL,
            kind INTEGER NOT NULL, age BLOB NOT NULL, epoch INTEGER NOT NULL, body BLOB NOT NULL);
        CREATE INDEX mail_held_order ON mail_held (sender, seq);
        CREATE TABLE mail_gates (
            sender BLOB NOT NULL, last INTEGER NOT NULL, run INTEGER NOT NULL, sealed INTEGER NOT NULL,
            due INTEGER NOT NULL, body BLOB NOT NULL);
        CREATE INDEX mail_gates_order ON mail_gates (sender, last);

        CREATE TABLE mail_carried (
            position INTEGER PRIMARY KEY AUTOINCREMENT, recipient BLOB NOT NULL, arrived INTEGER NOT NULL,
            due INTEGER NOT NULL, body BLOB NOT NULL);
        CREATE INDEX mail_carried_order ON mail_carried (recipient, position);
        CREATE INDEX mail_carried_expiry ON mail_carried (due);

        {Counted("mail_outbox", "own")}
        {Counted("mail_inbox", "own")}
        {Counted("mail_held", "own")}
        {Counted("mail_gates", "own")}
        {Counted("mail_carried", "carried")}
        """;

    private static string LanesAndShares() => $"""
        {Uncounted("mail_outbox")}
        {Uncounted("mail_inbox")}
        {Uncounted("mail_held")}
        {Uncounted("mail_gates")}
        {Uncounted("mail_carried")}
        DROP TABLE mail_usage;

        -- ending: why a letter ended, if not by its time. digest: of what was sent under the client's id.
        ALTER TABLE mail_outbox ADD COLUMN ending INTEGER;
        ALTER TABLE mail_outbox ADD COLUMN client_id TEXT;
        ALTER TABLE mail_outbox ADD COLUMN digest INTEGER;
        CREATE UNIQUE INDEX mail_outbox_clients ON mail_outbox (recipient, client_id) WHERE client_id IS NOT NULL;
        CREATE INDEX mail_outbox_kinds ON mail_outbox (kind, recipient, seq) WHERE {StateIs.WaitingAndNotText};
        CREATE TABLE mail_lanes (lane INTEGER PRIMARY KEY, box TEXT NOT NULL UNIQUE, since_number INTEGER NOT NULL);

        ALTER TABLE mail_custody RENAME TO mail_custody_before;
        CREATE TABLE mail_custody (
            recipient BLOB, lane INTEGER, carrier BLOB, epoch INTEGER NOT NULL, through INTEGER NOT NULL,
            PRIMARY KEY (recipient, lane, carrier)) WITHOUT ROWID;
        INSERT INTO mail_custody (recipient, lane, carrier, epoch, through)
            SELECT recipient, 0, carrier, epoch, through FROM mail_custody_before;
        DROP TABLE mail_custody_before;

        ALTER TABLE mail_inbox ADD COLUMN box TEXT NOT NULL DEFAULT '';
        ALTER TABLE mail_inbox ADD COLUMN files INTEGER;
        CREATE INDEX mail_inbox_boxes ON mail_inbox (box);
        CREATE TABLE mail_failed (
            position INTEGER PRIMARY KEY AUTOINCREMENT, sender BLOB NOT NULL, seq INTEGER NOT NULL,
            run INTEGER NOT NULL, number INTEGER NOT NULL, kind INTEGER NOT NULL, age BLOB NOT NULL,
            epoch INTEGER NOT NULL, reason TEXT NOT NULL, body BLOB NOT NULL);

        -- Envelopes and receipts both begin with their label, an array's header and the signer's 32 bytes.
        -- Receipts have the lane -1.
        ALTER TABLE mail_carried ADD COLUMN sender BLOB NOT NULL DEFAULT x'';
        ALTER TABLE mail_carried ADD COLUMN lane INTEGER NOT NULL DEFAULT 0;
        ALTER TABLE mail_carried ADD COLUMN first_seq INTEGER;
        UPDATE mail_carried SET sender = substr(body, 23, 32) WHERE substr(body, 10, 8) = CAST('envelope' AS BLOB);
        UPDATE mail_carried SET sender = substr(body, 22, 32), lane = -1 WHERE sender = x'';
        DROP INDEX mail_carried_order;
        CREATE INDEX mail_carried_flows ON mail_carried (recipient, sender, lane, position);

        -- Attached files, on their way out (place 1) or in (place 0).
        -- message: the outbox's number or the inbox's position, once it has one.
        -- first: the outbox's number of its first piece.
        -- origin, letter_seq: which file of which letter it is, while it comes in.
        -- due: when it is deleted, while it belongs to no message.
        CREATE TABLE mail_files (
            number INTEGER PRIMARY KEY AUTOINCREMENT, place INTEGER NOT NULL, peer BLOB NOT NULL, part NOT NULL,
            name TEXT NOT NULL, size INTEGER NOT NULL, written INTEGER NOT NULL, sha256 BLOB, piece_hashes BLOB,
            message INTEGER, first INTEGER, origin TEXT, letter_seq INTEGER, due INTEGER);
        CREATE INDEX mail_files_messages ON mail_files (place, message);

        CREATE TABLE mail_starts (run INTEGER PRIMARY KEY, steps INTEGER NOT NULL);
        {ShareTable.Create}
        """;

    private static string Uncounted(string table) =>
        $"DROP TRIGGER {table}_in; DROP TRIGGER {table}_out; DROP TRIGGER {table}_over;";

    private static string Counted(string table, string column)
    {
        static string Cost(string row) => $"coalesce(length({row}.body) + {RowBytes}, 0)";
        var add = $"UPDATE mail_usage SET {column} = {column}";
        return $"""
            CREATE TRIGGER {table}_in AFTER INSERT ON {table} BEGIN {add} + {Cost("new")}; END;
            CREATE TRIGGER {table}_out AFTER DELETE ON {table} BEGIN {add} - {Cost("old")}; END;
            CREATE TRIGGER {table}_over AFTER UPDATE OF body ON {table}
                BEGIN {add} + {Cost("new")} - {Cost("old")}; END;
            """;
    }
}

using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;

namespace EdgeNode.Mail.Storage;

/// <summary>The mailbox's tables. Times are <see cref="Time.MailClock"/> readings, but for <c>sent_at</c> and <c>received_at</c>.</summary>
internal static class MailTables
{
    /// <summary>What a row costs beside its body, so that the quota bounds the number of messages too.</summary>
    public const int RowBytes = 160;

    public static void Prepare(Store store, DataKey key)
    {
        store.Migrate("mail", $"""
            CREATE TABLE mail_usage (own INTEGER NOT NULL, carried INTEGER NOT NULL);
            INSERT INTO mail_usage VALUES (0, 0);

            -- state: 0 waiting, 1 expired, 2 delivered. due: when it expires or, once settled, when it is forgotten.
            CREATE TABLE mail_outbox (
                number INTEGER PRIMARY KEY AUTOINCREMENT, recipient BLOB NOT NULL, run INTEGER NOT NULL, seq INTEGER NOT NULL,
                kind INTEGER NOT NULL, state INTEGER NOT NULL, born INTEGER NOT NULL, due INTEGER NOT NULL,
                sent_at INTEGER, epoch INTEGER, body BLOB);
            CREATE INDEX mail_outbox_waiting ON mail_outbox (recipient, seq) WHERE state = 0;
            CREATE INDEX mail_outbox_expired ON mail_outbox (recipient, seq) WHERE state = 1;
            CREATE INDEX mail_outbox_expiry ON mail_outbox (due) WHERE state = 0;
            CREATE INDEX mail_outbox_settled ON mail_outbox (due) WHERE state > 0;
            CREATE TABLE mail_runs (recipient BLOB, run INTEGER, last INTEGER NOT NULL, PRIMARY KEY (recipient, run)) WITHOUT ROWID;
            CREATE TABLE mail_custody (
                recipient BLOB, carrier BLOB, epoch INTEGER NOT NULL, through INTEGER NOT NULL, PRIMARY KEY (recipient, carrier)) WITHOUT ROWID;

            CREATE TABLE mail_inbox (
                position INTEGER PRIMARY KEY AUTOINCREMENT, id TEXT NOT NULL, sender BLOB NOT NULL, received_at INTEGER, body BLOB NOT NULL);
            CREATE TABLE mail_cursors (
                sender BLOB, run INTEGER, cursor INTEGER NOT NULL, stored BLOB NOT NULL, used INTEGER NOT NULL, PRIMARY KEY (sender, run)) WITHOUT ROWID;
            CREATE TABLE mail_held (
                sender BLOB NOT NULL, seq INTEGER NOT NULL, run INTEGER NOT NULL, number INTEGER NOT NULL, kind INTEGER NOT NULL,
                age BLOB NOT NULL, epoch INTEGER NOT NULL, body BLOB NOT NULL);
            CREATE INDEX mail_held_order ON mail_held (sender, seq);
            CREATE TABLE mail_gates (
                sender BLOB NOT NULL, last INTEGER NOT NULL, run INTEGER NOT NULL, sealed INTEGER NOT NULL, due INTEGER NOT NULL, body BLOB NOT NULL);
            CREATE INDEX mail_gates_order ON mail_gates (sender, last);

            CREATE TABLE mail_carried (
                position INTEGER PRIMARY KEY AUTOINCREMENT, recipient BLOB NOT NULL, arrived INTEGER NOT NULL, due INTEGER NOT NULL, body BLOB NOT NULL);
            CREATE INDEX mail_carried_order ON mail_carried (recipient, position);
            CREATE INDEX mail_carried_expiry ON mail_carried (due);

            {Counted("mail_outbox", "own")} {Counted("mail_inbox", "own")} {Counted("mail_held", "own")} {Counted("mail_gates", "own")}
            {Counted("mail_carried", "carried")}
            """);
        PlainBodies.Seal(store, key, "mail", "mail_outbox", "mail_inbox", "mail_held");
    }

    /// <summary>Triggers keep the usage exact through every rollback and crash. A row whose body is gone costs nothing.</summary>
    private static string Counted(string table, string column)
    {
        static string Cost(string row) => $"coalesce(length({row}.body) + {RowBytes}, 0)";
        var add = $"UPDATE mail_usage SET {column} = {column}";
        return $"""
            CREATE TRIGGER {table}_in AFTER INSERT ON {table} BEGIN {add} + {Cost("new")}; END;
            CREATE TRIGGER {table}_out AFTER DELETE ON {table} BEGIN {add} - {Cost("old")}; END;
            CREATE TRIGGER {table}_over AFTER UPDATE OF body ON {table} BEGIN {add} + {Cost("new")} - {Cost("old")}; END;
            """;
    }
}

using EdgeNode.Community.Members;
using EdgeNode.Core.Storage;

namespace EdgeNode.Community.Log;

/// <summary>
/// The content that one node wrote for one payer. An author can name any member as its payer, or replay that member's
/// request, so what it writes for others is kept apart from what they write themselves.
/// </summary>
/// <param name="Payer">
/// The author, the member that asked it to write, or the community's id for the author's guests.
/// </param>
internal sealed record Account(NodeId Author, NodeId Payer)
{
    /// <summary>A payer that the log does not know counts as a guest, so that nobody can make up accounts.</summary>
    public static Account Of(LogEvent entry, Ledger ledger) =>
        new(entry.Author, ledger.Knows(entry.Payer) ? entry.Payer : entry.Community);

    /// <summary>Its author or payer no longer belongs, so it has no claim to room.</summary>
    public bool IsClosed(Roster roster) =>
        roster.Find(Author) is not { IsActive: true } || roster.Find(Payer) is { IsActive: false };
}

/// <summary>How many bytes of the log each <see cref="Account"/> holds.</summary>
internal static class Accounts
{
    /// <summary>The payer of a row of <c>log_events</c>.</summary>
    public const string Payer = "coalesce(payer, principal, author)";

    public static Dictionary<Account, long> Read(Db db)
    {
        var balances = new Dictionary<Account, long>();
        db.ForEach(
            "SELECT author, payer, bytes FROM log_accounts WHERE bytes > 0",
            row => balances[new Account(row.GetNodeId(0), row.GetNodeId(1))] = row.GetInt64(2));
        return balances;
    }

    public static void Charge(Db db, Account account, long bytes) => db.Execute(
        """
        INSERT INTO log_accounts (author, payer, bytes) VALUES (?1, ?2, ?3)
        ON CONFLICT DO UPDATE SET bytes = bytes + ?3
        """,
        account.Author, account.Payer, bytes);

    public static void Recount(Db db)
    {
        db.Execute("DELETE FROM log_accounts");
        db.Execute($"""
            INSERT INTO log_accounts (author, payer, bytes)
            SELECT author, {Payer}, sum(length(body)) FROM log_events GROUP BY 1, 2
            """);
    }
}

namespace EdgeNode.Simulation;

/// <summary>Breaks a guarantee on purpose, to show that the simulation notices. A trigger in each store does it, so the product needs no switch.</summary>
internal static class Sabotage
{
    public static IReadOnlyDictionary<string, string> Triggers { get; } = new Dictionary<string, string>
    {
        // The recipient forgets what it has seen before it looks at the next envelope.
        ["deduplication"] = """
            CREATE TRIGGER sabotage AFTER INSERT ON store_values WHEN new.name = 'mail_clock' BEGIN DELETE FROM mail_cursors; END
            """,

        // The recipient signs for some letters that it has not stored.
        ["receipt"] = """
            CREATE TRIGGER sabotage BEFORE INSERT ON mail_inbox WHEN new.id LIKE '%7' BEGIN SELECT RAISE(IGNORE); END
            """,
    };
}

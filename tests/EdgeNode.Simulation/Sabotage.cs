using EdgeNode.Core.Health;

namespace EdgeNode.Simulation;

/// <summary>Breaks a guarantee on purpose, to show that the simulation notices. It works from outside, so the product needs no switch.</summary>
internal static class Sabotage
{
    /// <summary>Each is applied to every node, at every start.</summary>
    public static IReadOnlyDictionary<string, Action<Machine>> Kinds { get; } = new Dictionary<string, Action<Machine>>
    {
        // The recipient forgets what it has seen before it looks at the next envelope.
        ["deduplication"] = Trigger("AFTER INSERT ON store_values WHEN new.name = 'mail_clock' BEGIN DELETE FROM mail_cursors; END"),

        // The recipient signs for some letters that it has not stored.
        ["receipt"] = Trigger("BEFORE INSERT ON mail_inbox WHEN new.id LIKE '%7' BEGIN SELECT RAISE(IGNORE); END"),

        // Deleting a flood does not give its room back.
        ["jam"] = Trigger("""
            BEFORE DELETE ON mail_inbox WHEN length(old.body) > 1000 BEGIN
                UPDATE mail_shares SET bytes = bytes + length(old.body) WHERE place = 0 AND peer = old.sender AND part = old.box;
            END
            """),

        ["silent-sender"] = Hide(Liveness.Blocked),
        ["silent-recipient"] = Hide(Liveness.Full),
    };

    private static Action<Machine> Trigger(string sql) =>
        machine => machine.Store.Write(db => db.ExecuteScript($"CREATE TRIGGER IF NOT EXISTS sabotage {sql}"));

    private static Action<Machine> Hide(string code) => machine =>
    {
        var health = machine.Get<HealthBoard>();
        health.Changed += () => health.Clear(code);
    };
}

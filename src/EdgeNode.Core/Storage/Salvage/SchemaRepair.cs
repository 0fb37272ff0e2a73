using Microsoft.Data.Sqlite;

namespace EdgeNode.Core.Storage.Salvage;

/// <summary>
/// Gives a component of a salvaged store back what its migrations had made: its version, its tables, indexes and
/// triggers, and the rows that a table starts with. It compares the store with a model in memory on which the same
/// steps have run.
/// </summary>
internal static class SchemaRepair
{
    private const string ShadowTables = "SELECT name FROM pragma_table_list WHERE type = 'shadow'";

    public static void Run(Db db, string component, string[] steps)
    {
        var version = StoreValues.VersionOf(db, component) ?? FindVersion(db, steps);
        if (version == 0 || version > steps.Length)
        {
            return;
        }

        using var model = NewModel();
        if (!Array.TrueForAll(steps[..(int)version], step => TryStep(model, step)))
        {
            return;
        }

        foreach (var entry in SchemaOf(model))
        {
            Restore(db, model, entry);
        }

        StoreValues.SetVersion(db, component, version);
    }

    private static void Restore(Db db, Db model, SchemaEntry entry)
    {
        if (entry.SqlIn(db) is null)
        {
            if (entry.IsVirtual)
            {
                DropShadowTables(db, model, entry);
            }

            db.ExecuteScript(entry.Sql);
            if (entry.HasMark)
            {
                entry.RestoreMark(db, former: null);
            }
        }

        if (entry.IsTable && db.Number($"SELECT 1 FROM {SchemaEntry.Quote(entry.Name)} LIMIT 1") is null)
        {
            TableCopy.Prepare(model, db, entry.Name).Run();
        }
    }

    /// <summary>Without their virtual table they were salvaged as ordinary tables, and stand in its way.</summary>
    private static void DropShadowTables(Db db, Db model, SchemaEntry table) => model.ForEach(
        $"{ShadowTables} AND name GLOB ?1 || '_*'",
        row => db.ExecuteScript($"DROP TABLE IF EXISTS {SchemaEntry.Quote(row.GetString(0))}"),
        table.Name);

    private static List<SchemaEntry> SchemaOf(Db model) => model.Query(
        $"{SchemaEntry.Select} AND name NOT GLOB 'store_*' AND name NOT IN ({ShadowTables})", SchemaEntry.Read);

    /// <summary>
    /// The step after which the model is most like the store. Of equals it takes the last, so that no step runs twice.
    /// </summary>
    private static int FindVersion(Db db, string[] steps)
    {
        using var model = NewModel();
        var version = 0;
        var best = int.MinValue;
        for (var step = 0; step < steps.Length && TryStep(model, steps[step]); step++)
        {
            var schema = SchemaOf(model);
            var same = schema.FindAll(entry => WithoutLayout(entry.SqlIn(db)) == WithoutLayout(entry.Sql)).Count;

            // What the store lacks counts for less than what it has, since it may have been lost.
            var likeness = (same * 1000) - (schema.Count - same);
            if (same > 0 && likeness >= best)
            {
                version = step + 1;
                best = likeness;
            }
        }

        return version;
    }

    /// <summary>The store keeps a statement as the release that made it had wrapped it.</summary>
    private static string WithoutLayout(string? sql) =>
        string.Concat((sql ?? string.Empty).Split([' ', '\n'], StringSplitOptions.RemoveEmptyEntries));

    private static Db NewModel()
    {
        var model = new Db(":memory:", SqliteOpenMode.Memory);
        StoreValues.CreateTables(model);
        return model;
    }

    /// <returns>False for a step that needs another component's tables, of which there can be no model.</returns>
    private static bool TryStep(Db model, string step)
    {
        try
        {
            model.ExecuteScript(step);
            return true;
        }
        catch (SqliteException)
        {
            return false;
        }
    }
}

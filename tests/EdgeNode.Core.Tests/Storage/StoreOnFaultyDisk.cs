using EdgeNode.Core.Health;
using EdgeNode.Core.Storage;
using Microsoft.Extensions.Time.Testing;

namespace EdgeNode.Core.Tests.Storage;

/// <summary>A real store of notes, on a disk that the test makes fail.</summary>
public abstract class StoreOnFaultyDisk : IDisposable
{
    protected const int MiB = 1024 * 1024;

    protected const string Notes = """
        CREATE TABLE notes (id INTEGER PRIMARY KEY AUTOINCREMENT, title TEXT NOT NULL, body BLOB NOT NULL);
        CREATE TABLE usage (count INTEGER NOT NULL);
        INSERT INTO usage VALUES (0);
        CREATE TRIGGER notes_in AFTER INSERT ON notes BEGIN UPDATE usage SET count = count + 1; END;
        """;

    private Store? _store;

    protected StoreOnFaultyDisk() => Disk = new FaultyDisk(Folder.Path) { Capacity = 1L << 40 };

    protected TempFolder Folder { get; } = new();

    protected FaultyDisk Disk { get; }

    protected FakeTimeProvider Time { get; } = new();

    protected HealthBoard Health { get; private set; } = new();

    protected Store Store => _store!;

    protected string Database => Folder["edgenode.db"];

    protected List<string> Titles => Store.Read(db => db.Query("SELECT title FROM notes ORDER BY id", row => row.GetString(0)));

    public void Dispose()
    {
        Disk.Heal();
        Stop();
        Disk.Dispose();
        Folder.Dispose();
        GC.SuppressFinalize(this);
    }

    /// <summary>Starts, or restarts, with these steps after the one that makes the notes.</summary>
    protected void Start(params string[] steps)
    {
        Stop();
        Health = new HealthBoard();
        _store = Store.Open(Database, Health, new Disk(Disk.Capacity, () => Disk.FreeBytes, Time));
        _store.Migrate("notes", [Notes, .. steps]);
    }

    protected void Stop()
    {
        _store?.Dispose();
        _store = null;
    }

    protected void Kill()
    {
        Disk.Crash();
        Stop();
        Disk.Heal();
    }

    protected Task AddAsync(string title, int bytes = 10) =>
        Store.WriteAsync(db => db.Execute("INSERT INTO notes VALUES (NULL, ?1, randomblob(?2))", title, bytes));

    /// <summary>Adds notes whose titles run from <c>note-0000</c>.</summary>
    protected void AddMany(int count, int bytes) => Store.Write(db =>
    {
        for (var n = 0; n < count; n++)
        {
            db.Execute("INSERT INTO notes VALUES (NULL, ?1, randomblob(?2))", $"note-{n:0000}", bytes);
        }
    });

    protected HealthCondition Condition(string code) => Assert.Single(Health.Conditions, condition => condition.Code == code);
}

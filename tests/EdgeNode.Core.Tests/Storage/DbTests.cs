using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using Microsoft.Data.Sqlite;

namespace EdgeNode.Core.Tests.Storage;

public sealed class DbTests : IDisposable
{
    private readonly Db _db = new(":memory:", SqliteOpenMode.Memory);

    public DbTests() => _db.ExecuteScript("CREATE TABLE cells (value)");

    public void Dispose() => _db.Dispose();

    [Fact]
    public void Any_number_of_statements_run_and_none_is_evicted_while_it_is_read()
    {
        List<long> seen = [];
        _db.ForEach("VALUES (1), (2), (3)", row =>
        {
            for (var n = 0; n < 600; n++)
            {
                Assert.Equal(n, _db.Number($"SELECT {n}"));
                Assert.Equal(1, _db.Execute($"INSERT INTO cells VALUES ({n})"));
            }

            seen.Add(row.GetInt64(0));
        });
        Assert.Equal([1, 2, 3], seen);
    }

    [Fact]
    public void A_write_binds_every_value_as_a_query_does()
    {
        object?[] values =
        [
            null, 7, long.MinValue, uint.MaxValue, true, 1.5, DayOfWeek.Friday, "", "ä\0b", Array.Empty<byte>(), new byte[] { 1, 2 },
            ReadOnlyMemory<byte>.Empty, new ReadOnlyMemory<byte>([1, 2, 3], 1, 2), new NodeId(new byte[32]), Guid.Empty,
        ];
        foreach (var value in values)
        {
            _db.Execute("DELETE FROM cells");
            _db.Execute("INSERT INTO cells VALUES (?1)", [value]);
            Assert.Equal(1, _db.Number("SELECT value IS ?1 AND typeof(value) = typeof(?1) FROM cells", [value]));
        }
    }

    [Fact]
    public void A_write_may_have_several_statements_but_may_not_lack_a_value()
    {
        Assert.Equal(2, _db.Execute("INSERT INTO cells VALUES (?1); INSERT INTO cells VALUES (?1)", 1));
        Assert.Throws<InvalidOperationException>(() => _db.Execute("INSERT INTO cells VALUES (?1 + ?2)", 1));
    }
}

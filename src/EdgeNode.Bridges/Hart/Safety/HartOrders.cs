using System.Text.Json.Nodes;
using EdgeNode.Bridges.Foreign;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;
using EdgeNode.Mesh.Safety;

namespace EdgeNode.Bridges.Hart.Safety;

/// <summary>Obeys each order of the master key once, ever, and never one dated before another that it obeyed.</summary>
public sealed partial class HartOrders : IDisposable
{
    /// <summary>The name under which it holds the node's halt.</summary>
    public const string Source = "hart";

    private const int Remembered = 4096;

    private readonly Store _store;
    private readonly HaltSwitch _halt;
    private readonly MeshClock _clock;
    private readonly NodeId? _master;
    private readonly SemaphoreSlim _turn = new(1);

    private HartOrders(Store store, HaltSwitch halt, MeshClock clock, NodeId? master)
    {
        _store = store;
        _halt = halt;
        _clock = clock;
        _master = master;
    }

    /// <summary>A new order, as it came, to be passed on.</summary>
    public event Action<JsonObject>? Obeyed;

    public static HartOrders Open(BridgeContext node, NodeId? master)
    {
        Migrate(node.Store);
        return new HartOrders(node.Store, node.Halt, node.Clock, master);
    }

    /// <returns>False for anything that is not a new order under the configured master key.</returns>
    public async Task<bool> ObeyAsync(JsonObject message)
    {
        if (_master is not { } master || HartOrder.Verify(message, master) is not { } order)
        {
            return false;
        }

        await _turn.WaitAsync();
        try
        {
            if (_store.Read(db => IsSpent(db, order)))
            {
                return false;
            }

            // A crash between the two steps must leave the node halted, and able to hear the halt again but not the resume.
            await (order.Halts ? _halt.HoldAsync(Source, order.Reason) : Task.CompletedTask);
            await _store.WriteAsync(db => Spend(db, order));
            await (order.Halts ? Task.CompletedTask : _halt.ReleaseAsync(Source));
        }
        finally
        {
            _turn.Release();
        }

        Obeyed?.Invoke(message.DeepClone().AsObject());
        return true;
    }

    public void Dispose() => _turn.Dispose();

    /// <summary>Waits for the orders that are being obeyed.</summary>
    internal async Task SettleAsync(CancellationToken patience)
    {
        await _turn.WaitAsync(patience);
        _turn.Release();
    }

    private static void Migrate(Store store) =>
        store.Migrate("hart_orders", "CREATE TABLE hart_orders (digest BLOB NOT NULL UNIQUE, dated REAL)");

    private static bool IsSpent(Db db, HartOrder order) =>
        db.Number("SELECT 1 FROM hart_orders WHERE digest = ?1 OR dated > ?2", order.Digest, order.Timestamp) is not null;

    private void Spend(Db db, HartOrder order)
    {
        // An order dated in the future by mistake must not outrank every later one.
        var now = _clock.BestGuess.ToUnixTimeSeconds();
        double? dated = order.Timestamp is { } timestamp ? Math.Min(timestamp, now) : null;
        db.Execute("INSERT INTO hart_orders (digest, dated) VALUES (?1, ?2)", order.Digest, dated);
        db.Execute("DELETE FROM hart_orders WHERE rowid <= last_insert_rowid() - ?1", Remembered);
    }
}

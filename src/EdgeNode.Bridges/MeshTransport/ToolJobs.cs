using System.Security.Cryptography;
using System.Text.Json.Nodes;
using EdgeNode.Bus;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;

namespace EdgeNode.Bridges.MeshTransport;

/// <summary>Runs a job id at most once. A repeat gets the first result, even after a restart; the newest jobs are remembered.</summary>
public sealed partial class ToolJobs
{
    private const int Remembered = 1000;

    private readonly Store _store;
    private readonly DataKey _dataKey;
    private readonly Dictionary<string, (byte[] Request, Task<JsonObject?> Result)> _running = [];

    private ToolJobs(DataKey dataKey, Store store)
    {
        _dataKey = dataKey;
        _store = store;
    }

    public static ToolJobs Open(Store store, DataKey dataKey)
    {
        Migrate(store);
        return new ToolJobs(dataKey, store);
    }

    /// <param name="job">The id together with whose it is, so that nobody collects another's result.</param>
    /// <param name="run">If it is refused before it starts, the id stays unused.</param>
    /// <returns>Null when a crash cut the first run short.</returns>
    public async Task<JsonObject?> RunOnceAsync(JsonArray job, JsonArray request, Func<Task<JsonObject>> run)
    {
        var (key, digest) = (Convert.ToHexString(Digest(job)), Digest(request));
        (byte[] Request, Task<JsonObject?> Result) entry;
        lock (_running)
        {
            if (!_running.TryGetValue(key, out entry))
            {
                _running[key] = entry = (digest, ClaimAndRunAsync(key, digest, run));
            }
        }

        CheckSame(entry.Request, digest);
        return (await entry.Result)?.DeepClone().AsObject();
    }

    /// <summary>Waits for the jobs that run, whose outcomes are their callers' to report.</summary>
    internal async Task SettleAsync(CancellationToken patience)
    {
        List<Task> running = [];
        lock (_running)
        {
            foreach (var job in _running.Values)
            {
                running.Add(job.Result);
            }
        }

        await Task.WhenAll(running).WaitAsync(patience).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        patience.ThrowIfCancellationRequested();
    }

    private static void Migrate(Store store) => store.Migrate(
        "transport_jobs", "CREATE TABLE transport_jobs (job TEXT NOT NULL UNIQUE, request BLOB NOT NULL, result BLOB)");

    private static byte[] Digest(JsonNode value) => SHA256.HashData(CanonicalJson.Encode(value, JsonForm.Ascii));

    private static void CheckSame(byte[] first, byte[] again)
    {
        if (!first.AsSpan().SequenceEqual(again))
        {
            throw EdgeNodeException.BadRequest("That job_id was used for another request. Choose a new one.");
        }
    }

    private async Task<JsonObject?> ClaimAndRunAsync(string key, byte[] digest, Func<Task<JsonObject>> run)
    {
        // The caller enters this task in the table before it can remove itself.
        await Task.Yield();
        try
        {
            var earlier = _store.Read(db => db.Query(
                "SELECT request, result FROM transport_jobs WHERE job = ?1", row => (Request: row.GetBlob(0), Result: row.IsDBNull(1) ? null : row.GetBlob(1)), key));
            if (earlier is [var first])
            {
                CheckSame(first.Request, digest);
                return first.Result is null ? null : StrictJson.ParseObject(_dataKey.Open(first.Result));
            }

            await _store.WriteAsync(db =>
            {
                db.Execute("INSERT INTO transport_jobs (job, request) VALUES (?1, ?2)", key, digest);
                db.Execute("DELETE FROM transport_jobs WHERE rowid <= last_insert_rowid() - ?1", Remembered);
            });
            var result = await run();
            await _store.WriteAsync(db => db.Execute("UPDATE transport_jobs SET result = ?2 WHERE job = ?1", key, _dataKey.Seal(result.ToUtf8())));
            return result;
        }
        catch (BusException e) when (e.NotStarted)
        {
            await _store.WriteAsync(db => db.Execute("DELETE FROM transport_jobs WHERE job = ?1", key));
            throw;
        }
        finally
        {
            lock (_running)
            {
                _running.Remove(key);
            }
        }
    }
}

using System.Buffers.Binary;
using System.Text;
using Blake3;
using EdgeNode.Core;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;

namespace EdgeNode.Bus.Http;

/// <summary>
/// Lets each signed request through once. Ids are remembered in memory, by the second that they are dated; whatever is forgotten, for
/// want of room or in a restart, is refused by its date instead. That takes one write for each caller and second, not one for each call.
/// </summary>
public sealed class ReplayGuard
{
    public const int WindowSeconds = 120;

    private const int MostSenders = 4 * Limits.Strangers;
    private const int MostSendersForGuests = 3 * Limits.Strangers;

    /// <summary>Marks past their window matter only if the clock is put back, so beyond this many the oldest go.</summary>
    private const int MostOldMarks = MostSenders;

    private readonly Store _store;
    private readonly MeshClock _clock;
    private readonly int _capacity;
    private readonly Lock _lock = new();
    private readonly Dictionary<NodeId, Sender> _senders = [];
    private int _remembered;

    public ReplayGuard(Store store, MeshClock clock, int capacity = 65_536)
    {
        (_store, _clock, _capacity) = (store, clock, capacity);
        store.Migrate("bus_replay", "CREATE TABLE bus_replay (sender BLOB PRIMARY KEY, latest INTEGER NOT NULL) WITHOUT ROWID");
    }

    /// <returns>A task that completes when even a restarted node would refuse the request.</returns>
    /// <exception cref="EdgeNodeException">It is a repeat, or its date is too far from now.</exception>
    public Task AdmitAsync(SignedRequest request) => AdmitAsync(request, isMember: true);

    /// <param name="isMember">Other callers can make keys at will, so they leave part of the room to members.</param>
    /// <inheritdoc cref="AdmitAsync(SignedRequest)"/>
    public Task AdmitAsync(SignedRequest request, bool isMember)
    {
        var now = _clock.Require("A signed HTTP call");
        var (second, oldest) = (request.Timestamp.ToUnixTimeSeconds(), now.ToUnixTimeSeconds() - WindowSeconds);
        if (second < oldest || second > oldest + (2 * WindowSeconds))
        {
            throw BusException.Refusal(
                ErrorCodes.Expired, $"'timestamp' must be within {WindowSeconds} s of this node's time, {Rfc3339.Format(now)}. Check both clocks.");
        }

        var id = BinaryPrimitives.ReadUInt64LittleEndian(Hasher.Hash(Encoding.UTF8.GetBytes(request.RequestId)).AsSpan());
        lock (_lock)
        {
            var sender = _senders.GetValueOrDefault(request.From) ?? Load(request.From, oldest, isMember ? MostSenders : MostSendersForGuests);
            if (sender.Latest > oldest + (2 * WindowSeconds))
            {
                // The clock has been put back. Marks from its wrong time would lock the sender out.
                sender.Latest = sender.Floor = Math.Min(sender.Floor, oldest + WindowSeconds);
            }

            Forget(sender, oldest - 1);
            if (sender.Seconds.Values.Any(ids => ids.Contains(id)))
            {
                throw BusException.Refusal(ErrorCodes.BadRequest, "'request_id' was used before, and a request runs only once. Sign it again with a new id.");
            }

            if (second <= sender.Floor)
            {
                throw BusException.Refusal(ErrorCodes.Expired, "'timestamp' is too old for this node to tell whether the request ran. Sign it again in a second.");
            }

            Remember(sender, second, id);
            if (second > sender.Latest || sender.Saved.IsFaulted)
            {
                var latest = sender.Latest = Math.Max(second, sender.Latest);
                sender.Saved = _store.WriteAsync(db =>
                {
                    db.Execute("DELETE FROM bus_replay WHERE latest < ?1", oldest - (long)TimeSpan.FromDays(30).TotalSeconds);
                    db.Execute(
                        "DELETE FROM bus_replay WHERE sender IN (SELECT sender FROM bus_replay WHERE latest < ?1 ORDER BY latest DESC LIMIT -1 OFFSET ?2)",
                        oldest,
                        MostOldMarks);
                    db.Execute("INSERT OR REPLACE INTO bus_replay VALUES (?1, ?2)", request.From, latest);
                });
            }

            return sender.Saved;
        }
    }

    private Sender Load(NodeId from, long oldest, int mostSenders)
    {
        foreach (var (id, idle) in _senders.Where(entry => entry.Value.Latest < oldest).ToList())
        {
            Forget(idle, idle.Latest);
            _senders.Remove(id);
        }

        if (_senders.Count >= mostSenders)
        {
            throw BusException.Refusal(ErrorCodes.CapacityExceeded, "Too many keys are calling this node over HTTP.", TimeSpan.FromSeconds(WindowSeconds));
        }

        // A mark beyond the window is from a clock that was wrong, and would lock its sender out.
        var latest = _store.Read(db => db.Number("SELECT latest FROM bus_replay WHERE sender = ?1", from)) ?? 0;
        latest = latest > oldest + (2 * WindowSeconds) ? 0 : latest;
        return _senders[from] = new Sender { Floor = latest, Latest = latest };
    }

    private void Remember(Sender sender, long second, ulong id)
    {
        if (!sender.Seconds.TryGetValue(second, out var ids))
        {
            sender.Seconds[second] = ids = [];
        }

        ids.Add(id);
        if (++_remembered > _capacity)
        {
            var busiest = _senders.Values.MaxBy(other => other.Seconds.Values.Sum(set => set.Count))!;
            Forget(busiest, busiest.Seconds.Keys[0]);
        }
    }

    private void Forget(Sender sender, long upTo)
    {
        while (sender.Seconds.Count > 0 && sender.Seconds.Keys[0] <= upTo)
        {
            sender.Floor = Math.Max(sender.Floor, sender.Seconds.Keys[0]);
            _remembered -= sender.Seconds.Values[0].Count;
            sender.Seconds.RemoveAt(0);
        }
    }

    private sealed class Sender
    {
        public SortedList<long, HashSet<ulong>> Seconds { get; } = [];

        /// <summary>Requests dated at or before this may have been forgotten.</summary>
        public long Floor { get; set; }

        public long Latest { get; set; }

        public Task Saved { get; set; } = Task.CompletedTask;
    }
}

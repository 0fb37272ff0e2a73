using System.Buffers.Binary;
using System.Text;
using Blake3;
using EdgeNode.Core;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;

namespace EdgeNode.Bus.Http;

/// <summary>
/// Lets each signed request through once. Ids are remembered in memory, by the second that they are dated; whatever is
/// forgotten, for want of room or in a restart, is refused by its date instead. That takes one write for each caller
/// and second, not one for each call.
/// </summary>
public sealed partial class ReplayGuard
{
    public const int WindowSeconds = 120;

    private const int DefaultCapacity = 65_536;
    private const int MostSenders = 4 * Limits.Strangers;
    private const int MostSendersForGuests = 3 * Limits.Strangers;

    private readonly ReplayTable _marks;
    private readonly MeshClock _clock;
    private readonly int _capacity;
    private readonly Lock _lock = new();
    private readonly Dictionary<NodeId, Sender> _senders = [];
    private int _remembered;

    private ReplayGuard(ReplayTable marks, MeshClock clock, int capacity)
    {
        _marks = marks;
        _clock = clock;
        _capacity = capacity;
    }

    /// <param name="capacity">How many request ids it remembers.</param>
    public static ReplayGuard Open(Store store, MeshClock clock, int capacity = DefaultCapacity) =>
        new(ReplayTable.Open(store), clock, capacity);

    /// <returns>A task that completes when even a restarted node would refuse the request.</returns>
    /// <exception cref="EdgeNodeException">It is a repeat, or its date is too far from now.</exception>
    public Task AdmitAsync(SignedRequest request) => AdmitAsync(request, isMember: true);

    /// <param name="isMember">Other callers can make keys at will, so they leave part of the room to members.</param>
    /// <inheritdoc cref="AdmitAsync(SignedRequest)"/>
    public Task AdmitAsync(SignedRequest request, bool isMember)
    {
        var date = _clock.Require("A signed HTTP call");
        var now = date.ToUnixTimeSeconds();
        var second = request.Timestamp.ToUnixTimeSeconds();
        if (Math.Abs(second - now) > WindowSeconds)
        {
            throw BusException.Refusal(
                ErrorCodes.Expired,
                $"'timestamp' must be within {WindowSeconds} s of this node's time, {Rfc3339.Format(date)}. "
                + "Check both clocks.");
        }

        var id = HashOf(request.RequestId);
        var oldest = now - WindowSeconds;
        lock (_lock)
        {
            var sender = _senders.GetValueOrDefault(request.From) ?? Load(request.From, now, isMember);
            if (sender.Latest > now + WindowSeconds)
            {
                // The clock has been put back. Marks from its wrong time would lock the sender out.
                sender.Floor = Math.Min(sender.Floor, now);
                sender.Latest = sender.Floor;
            }

            Forget(sender, upTo: oldest - 1);
            RefuseRepeat(sender, second, id);
            Remember(sender, second, id);
            if (second > sender.Latest || sender.Saved.IsFaulted)
            {
                sender.Latest = Math.Max(second, sender.Latest);
                sender.Saved = _marks.SaveAsync(request.From, sender.Latest, oldest);
            }

            return sender.Saved;
        }
    }

    private static ulong HashOf(string requestId)
    {
        var hash = Hasher.Hash(Encoding.UTF8.GetBytes(requestId));
        return BinaryPrimitives.ReadUInt64LittleEndian(hash.AsSpan());
    }

    private static void RefuseRepeat(Sender sender, long second, ulong id)
    {
        if (sender.Seconds.Values.Any(ids => ids.Contains(id)))
        {
            throw BusException.Refusal(
                ErrorCodes.BadRequest,
                "'request_id' was used before, and a request runs only once. Sign it again with a new id.");
        }

        if (second <= sender.Floor)
        {
            throw BusException.Refusal(
                ErrorCodes.Expired,
                "'timestamp' is too old for this node to tell whether the request ran. Sign it again in a second.");
        }
    }

    private Sender Load(NodeId from, long now, bool isMember)
    {
        DropIdleSenders(now - WindowSeconds);
        if (_senders.Count >= (isMember ? MostSenders : MostSendersForGuests))
        {
            throw BusException.Refusal(
                ErrorCodes.CapacityExceeded,
                "Too many keys are calling this node over HTTP.",
                TimeSpan.FromSeconds(WindowSeconds));
        }

        var latest = _marks.Find(from) ?? 0;
        if (latest > now + WindowSeconds)
        {
            // A mark beyond the window is from a clock that was wrong, and would lock its sender out.
            latest = 0;
        }

        var sender = new Sender { Floor = latest, Latest = latest };
        _senders[from] = sender;
        return sender;
    }

    private void DropIdleSenders(long oldest)
    {
        foreach (var (id, sender) in _senders)
        {
            if (sender.Latest < oldest)
            {
                Forget(sender, sender.Latest);
                _senders.Remove(id);
            }
        }
    }

    private void Remember(Sender sender, long second, ulong id)
    {
        if (!sender.Seconds.TryGetValue(second, out var ids))
        {
            ids = [];
            sender.Seconds[second] = ids;
        }

        ids.Add(id);
        _remembered++;
        if (_remembered > _capacity)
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

using System.Buffers.Binary;
using EdgeNode.Core;
using EdgeNode.Core.Time;

namespace EdgeNode.Nexus.Rooms;

/// <summary>
/// Stamps envelopes with a time and a UUIDv7 that always rise, so that an answer sorts after its question. Nexus orders by these and
/// drops members whose presence looks old, so a board that does not know the date goes by what its peers write. Nothing is trusted on it.
/// </summary>
public sealed class EnvelopeClock(MeshClock clock, TimeProvider time)
{
    /// <summary>How far ahead another's clock may be, in milliseconds, and still be followed.</summary>
    private const long Skew = 5000;

    private readonly Lock _lock = new();
    private (long Time, long At)? _heard;
    private long _floor;
    private long _last;
    private int _counter;

    public long Now
    {
        get
        {
            lock (_lock)
            {
                return clock.Now?.ToUnixTimeMilliseconds() ?? (_heard is var (heard, at)
                    ? heard + (long)time.GetElapsedTime(at).TotalMilliseconds
                    : Math.Max(0, time.GetUtcNow().ToUnixTimeMilliseconds()));
            }
        }
    }

    /// <summary>Where a message sorts. One that is dated in the future would otherwise stay the last word for good.</summary>
    public long Place(long timestamp) =>
        clock.Now?.ToUnixTimeMilliseconds() is { } now && timestamp > now + Skew ? now : timestamp;

    public void Hear(long timestamp)
    {
        lock (_lock)
        {
            if (clock.Source == ClockSource.None && timestamp >= Product.BuiltAfter.ToUnixTimeMilliseconds())
            {
                _heard = (timestamp, time.GetTimestamp());
            }

            _floor = timestamp < Now + Skew ? Math.Max(_floor, timestamp + 1) : _floor;
        }
    }

    public (string Id, long Timestamp) Next()
    {
        Span<byte> id = stackalloc byte[16];
        Guid.NewGuid().TryWriteBytes(id, bigEndian: true, out _);
        lock (_lock)
        {
            // After the clock steps back by more than the skew, the old stamps are let go.
            var now = Now;
            _floor = _floor > now + Skew ? 0 : _floor;
            var stamp = Math.Max(Math.Max(now, _floor), _last > now + 2 * Skew ? 0 : _last);
            _counter = stamp == _last ? _counter + 1 : 0;
            (_last, _counter) = _counter > 0xfff ? (stamp + 1, 0) : (stamp, _counter);
            BinaryPrimitives.WriteInt64BigEndian(id, _last << 16 | 0x7000 | (long)_counter);
            return (new Guid(id, bigEndian: true).ToString(), _last);
        }
    }
}

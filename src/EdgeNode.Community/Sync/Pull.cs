using System.Numerics;
using EdgeNode.Community.Log;
using EdgeNode.Core.Wire;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Community.Sync;

/// <summary>
/// Fetches what a peer holds of one set and this node lacks. It descends only into ranges whose fingerprints differ,
/// lowest first, so the cost follows the difference and events arrive nearly in order. What the peer lacks, the peer
/// pulls.
/// </summary>
/// <param name="floor">Lamport values up to this one are of no interest.</param>
internal sealed class Pull(Link link, EventSet mine, long floor, EventLog log, Source source, CancellationToken cancel)
{
    /// <summary>Listing this many keys costs about as much as one more split.</summary>
    private const int FewKeys = 32;

    private readonly List<Position> _wanted = [];
    private (long After, long Through)? _span;
    private Task<Intake>? _storing;

    /// <summary>What earlier pulls from this peer found no room for. This one adds to it.</summary>
    public Declined Declined { get; init; } = new();

    public async Task RunAsync(long theirHead)
    {
        var width = 64 - BitOperations.LeadingZeroCount((ulong)Math.Clamp(theirHead, 1, LogEvent.MaxLamport));
        try
        {
            await CompareAsync(0, (width + EventSet.FanBits - 1) / EventSet.FanBits * EventSet.FanBits);
            await FetchSpanAsync();
            await FetchWantedAsync();
        }
        finally
        {
            await FinishStoringAsync();
        }
    }

    private async Task CompareAsync(long start, int bits)
    {
        var theirs = await AskSplitAsync(start, bits);
        var ours = mine.Split(start, bits);
        var partBits = bits - EventSet.FanBits;
        for (var i = 0; i < theirs.Count; i++)
        {
            var first = start + ((long)i << partBits);
            var after = Math.Max(first - 1, floor);
            var through = first + (1L << partBits) - 1;
            if (theirs[i].Count <= 0 || theirs[i] == ours[i] || through <= floor || first > LogEvent.MaxLamport)
            {
                continue;
            }

            var lacksMost = ours[i].Count <= theirs[i].Count / 8;
            if (lacksMost && Declined.IsEmpty)
            {
                await WantSpanAsync(after, through);
            }
            else if (lacksMost || theirs[i].Count <= FewKeys || partBits == 0)
            {
                await ListAsync(after, through);
            }
            else
            {
                await CompareAsync(first, partBits);
            }
        }
    }

    private async Task ListAsync(long after, long through)
    {
        await FetchSpanAsync();
        Position? next = Position.After(after);
        while (next is { } at)
        {
            var theirs = await AskAsync(SyncWire.Keys, 3, Range(at, through), (ref reader) => reader.ReadPositions());
            next = theirs.Count == SyncWire.MaxKeys ? Onward(at, theirs[^1]) : null;
            theirs.RemoveAll(position => Declined.Contains(position.Key));
            var ours = mine.Keys(at, next?.Lamport ?? through, 16 * SyncWire.MaxKeys);
            _wanted.AddRange(theirs.Except(ours));
            if (_wanted.Count >= SyncWire.MaxKeys)
            {
                await FetchWantedAsync();
            }
        }
    }

    /// <summary>Neighbouring ranges are fetched as one.</summary>
    private async Task WantSpanAsync(long after, long through)
    {
        if (_span?.Through != after)
        {
            await FetchSpanAsync();
            await FetchWantedAsync();
        }

        _span = (_span?.After ?? after, through);
    }

    /// <summary>One page is on its way while the one before is verified and the one before that is stored.</summary>
    private async Task FetchSpanAsync()
    {
        if (_span is not { } span)
        {
            return;
        }

        _span = null;
        var asked = AskPageAsync(Position.After(span.After), span.Through);
        try
        {
            while (asked is not null)
            {
                var page = await asked;
                asked = page.Last is { } at ? AskPageAsync(at, span.Through) : null;
                await StoreAsync(page.Events);
            }
        }
        finally
        {
            // A failure to store must not leave the next request behind.
            await Waits.ForEndAsync(asked ?? Task.CompletedTask);
        }
    }

    private async Task FetchWantedAsync()
    {
        while (_wanted.Count > 0)
        {
            var batch = _wanted.GetRange(0, Math.Min(_wanted.Count, SyncWire.MaxKeys));
            var (served, events) = await AskEventsAsync(batch);
            _wanted.RemoveRange(0, Math.Clamp(served, 1, batch.Count));
            await StoreAsync(events);
        }
    }

    private async Task StoreAsync(List<byte[]> events)
    {
        var verified = Verified.From(events);
        await FinishStoringAsync();
        _storing = log.IngestAsync(verified, source, link.Peer);
    }

    /// <summary>
    /// The pull goes on past events that find no room, since those of other members may lie behind them.
    /// </summary>
    private async Task FinishStoringAsync()
    {
        if (_storing is { } storing)
        {
            _storing = null;
            var intake = await storing;
            Declined.Add(intake.LeftOut);
        }
    }

    private static Position Onward(Position from, Position to)
    {
        if (!from.IsBefore(to))
        {
            throw new InvalidDataException("The peer's pages do not advance.");
        }

        return to;
    }

    private static PackWriter Range(Position after, long through) => (ref writer) =>
    {
        writer.Write(after);
        writer.Write(through);
    };

    private Task<List<Fingerprint>> AskSplitAsync(long start, int bits) => AskAsync(
        SyncWire.Split,
        3,
        (ref writer) =>
        {
            writer.Write(start);
            writer.Write(bits);
        },
        (ref reader) => reader.ReadList(EventSet.Fan, (ref item) => item.ReadFingerprint()));

    private Task<Page> AskPageAsync(Position after, long through) =>
        AskAsync(SyncWire.Page, 3, Range(after, through), (ref reader) =>
        {
            reader.ReadFields(2);
            Position? last = reader.TryReadNil() ? null : Onward(after, reader.ReadPosition());
            return new Page(last, reader.ReadEvents());
        });

    private Task<(int Served, List<byte[]> Events)> AskEventsAsync(List<Position> wanted) =>
        AskAsync(SyncWire.Get, 2, (ref writer) => writer.Write(wanted), (ref reader) =>
        {
            reader.ReadFields(2);
            return (reader.ReadInt32(), reader.ReadEvents());
        });

    private async Task<T> AskAsync<T>(Operation operation, int fields, PackWriter write, PackReader<T> read)
    {
        var request = Pack.Write((ref writer) =>
        {
            writer.WriteArrayHeader(fields);
            writer.Write(mine.Number);
            write(ref writer);
        });
        var answer = await link.RequestAsync(operation, request, cancel);
        return Pack.Read(answer, read);
    }

    /// <param name="Last">Where the next page starts; null for the last page.</param>
    private sealed record Page(Position? Last, List<byte[]> Events);
}

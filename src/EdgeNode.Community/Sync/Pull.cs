using System.Numerics;
using EdgeNode.Community.Log;
using EdgeNode.Core.Wire;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Community.Sync;

/// <summary>
/// Fetches what a peer holds of one set and this node lacks. It descends only into ranges whose fingerprints differ, lowest first,
/// so the cost follows the difference and events arrive nearly in order. What the peer lacks, the peer pulls.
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
        var theirs = await AskAsync(SyncWire.Split, 3, (ref writer) =>
        {
            writer.Write(start);
            writer.Write(bits);
        }, (ref reader) => reader.ReadList(EventSet.Fan, (ref item) => item.ReadFingerprint()));
        var (ours, partBits) = (mine.Split(start, bits), bits - EventSet.FanBits);
        for (var i = 0; i < theirs.Count; i++)
        {
            var first = start + ((long)i << partBits);
            var (after, through) = (Math.Max(first - 1, floor), first + (1L << partBits) - 1);
            if (theirs[i].Count <= 0 || theirs[i] == ours[i] || through <= floor || first > LogEvent.MaxLamport)
            {
                continue;
            }

            if (ours[i].Count <= theirs[i].Count / 8 && Declined.IsEmpty)
            {
                await WantSpanAsync(after, through);
            }
            else
            {
                var worthListing = theirs[i].Count <= FewKeys || partBits == 0 || ours[i].Count <= theirs[i].Count / 8;
                await (worthListing ? ListAsync(after, through) : CompareAsync(first, partBits));
            }
        }
    }

    private async Task ListAsync(long after, long through)
    {
        await FetchSpanAsync();
        for (Position? from = Position.After(after); from is { } at;)
        {
            var theirs = await AskAsync(SyncWire.Keys, 3, Range(at, through), (ref reader) => reader.ReadPositions());
            from = theirs.Count == SyncWire.MaxKeys ? Onward(at, theirs[^1]) : null;
            theirs.RemoveAll(position => Declined.Contains(position.Key));
            _wanted.AddRange(theirs.Except(mine.Keys(at, from?.Lamport ?? through, 16 * SyncWire.MaxKeys)));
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
        if (_span is not var (after, through))
        {
            return;
        }

        Task<(Position? Last, List<byte[]> Events)> AskPageAsync(Position at) => AskAsync(SyncWire.Page, 3, Range(at, through), (ref reader) =>
        {
            reader.ReadFields(2);
            return (reader.TryReadNil() ? (Position?)null : Onward(at, reader.ReadPosition()), reader.ReadEvents());
        });

        _span = null;
        for (var asked = AskPageAsync(Position.After(after)); asked is not null;)
        {
            var (last, events) = await asked;
            asked = last is { } at ? AskPageAsync(at) : null;
            await StoreAsync(events);
        }
    }

    private async Task FetchWantedAsync()
    {
        while (_wanted.GetRange(0, Math.Min(_wanted.Count, SyncWire.MaxKeys)) is { Count: > 0 } batch)
        {
            var (served, events) = await AskAsync(SyncWire.Get, 2, (ref writer) => writer.Write(batch), (ref reader) =>
            {
                reader.ReadFields(2);
                return (reader.ReadInt32(), reader.ReadEvents());
            });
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

    /// <summary>The pull goes on past events that find no room, since those of other members may lie behind them.</summary>
    private async Task FinishStoringAsync()
    {
        if (_storing is { } storing)
        {
            _storing = null;
            Declined.Add((await storing).LeftOut);
        }
    }

    private static Position Onward(Position from, Position to) => from.IsBefore(to) ? to : throw new InvalidDataException("The peer's pages do not advance.");

    private static PackWriter Range(Position after, long through) => (ref writer) =>
    {
        writer.Write(after);
        writer.Write(through);
    };

    private async Task<T> AskAsync<T>(Operation operation, int fields, PackWriter write, PackReader<T> read) => Pack.Read(
        await link.RequestAsync(
            operation,
            Pack.Write((ref writer) =>
            {
                writer.WriteArrayHeader(fields);
                writer.Write(mine.Number);
                write(ref writer);
            }),
            cancel),
        read);
}

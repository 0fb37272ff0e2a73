using EdgeNode.Community.Log;
using EdgeNode.Core.Wire;
using EdgeNode.Mesh.Links;
using MessagePack;

namespace EdgeNode.Community.Sync;

/// <summary>Answers a member's questions about this node's log. It keeps nothing between them.</summary>
public sealed partial class SyncServer : IPart
{
    private readonly EventLog _log;
    private readonly LinkRouter _router;

    internal SyncServer(EventLog log, MembershipSet membership, ContentSet content, LinkRouter router)
    {
        _log = log;
        _router = router;
        Membership = membership;
        Content = content;
    }

    internal EventSet Membership { get; }

    internal EventSet Content { get; }

    internal Summary Summary => new(_log.Head, Membership.Whole, Content.Whole);

    public void Attach()
    {
        _router.OnRequest(SyncWire.Summarise, Access.Member, (_, _, _) => new(SyncWire.EncodeNews(Summary, [])));
        _router.OnRequest(SyncWire.Split, Access.Member, (_, request, _) => new(Pack.Read(request, Split)));
        _router.OnRequest(SyncWire.Keys, Access.Member, (_, request, _) => new(Pack.Read(request, Keys)));
        _router.OnRequest(SyncWire.Page, Access.Member, (_, request, _) => new(Pack.Read(request, Page)));
        _router.OnRequest(SyncWire.Get, Access.Member, (_, request, _) => new(Pack.Read(request, Get)));
        _router.OnRequest(SyncWire.Offer, Access.Anyone, (link, request, _) => TakeOfferAsync(link, request));
    }

    private static bool IsAligned(long start, int bits) =>
        bits is >= EventSet.FanBits and <= SyncWire.MaxBits
        && start is >= 0 and <= LogEvent.MaxLamport
        && start % (1L << bits) == 0;

    private async ValueTask<ReadOnlyMemory<byte>> TakeOfferAsync(Link link, ReadOnlyMemory<byte> request)
    {
        await _log.IngestAsync(Verified.From(SyncWire.DecodeEvents(request)), Source.Outside, link.Peer);
        return default;
    }

    private EventSet ReadSet(ref MessagePackReader reader, int fields)
    {
        reader.ReadFields(fields);
        return reader.ReadInt32() switch
        {
            0 => Membership,
            1 => Content,
            _ => throw new InvalidDataException("There is no such set of events."),
        };
    }

    private byte[] Split(ref MessagePackReader reader)
    {
        var set = ReadSet(ref reader, 3);
        var start = reader.ReadInt64();
        var bits = reader.ReadInt32();
        if (!IsAligned(start, bits))
        {
            throw new InvalidDataException("A range starts at a multiple of its width.");
        }

        var parts = set.Split(start, bits);
        return Pack.Write((ref writer) =>
        {
            writer.WriteArrayHeader(parts.Length);
            foreach (var part in parts)
            {
                writer.Write(part);
            }
        });
    }

    private byte[] Keys(ref MessagePackReader reader)
    {
        var keys = ReadSet(ref reader, 3).Keys(reader.ReadPosition(), reader.ReadInt64(), SyncWire.MaxKeys);
        return Pack.Write((ref writer) => writer.Write(keys));
    }

    private byte[] Page(ref MessagePackReader reader)
    {
        var set = ReadSet(ref reader, 3);
        var keys = set.Keys(reader.ReadPosition(), reader.ReadInt64(), SyncWire.MaxKeys);
        var (served, events) = set.Get(keys, SyncWire.PageBytes);
        return Pack.Write((ref writer) =>
        {
            writer.WriteArrayHeader(2);
            if (served < keys.Count || served == SyncWire.MaxKeys)
            {
                writer.Write(keys[served - 1]);
            }
            else
            {
                writer.WriteNil();
            }

            writer.WriteEvents(events);
        });
    }

    private byte[] Get(ref MessagePackReader reader)
    {
        var (served, events) = ReadSet(ref reader, 2).Get(reader.ReadPositions(), SyncWire.PageBytes);
        return Pack.Write((ref writer) =>
        {
            writer.WriteArrayHeader(2);
            writer.Write(served);
            writer.WriteEvents(events);
        });
    }
}

using EdgeNode.Community.Log;
using EdgeNode.Community.Members;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Wire;
using EdgeNode.Mesh.Links;
using MessagePack;

namespace EdgeNode.Community.Sync;

/// <summary>Answers a member's questions about this node's log. It keeps nothing between them.</summary>
public sealed class SyncServer
{
    private readonly EventLog _log;

    public SyncServer(EventLog log, Membership membership, Store store, LinkRouter router)
    {
        (_log, Membership, Content) = (log, new MembershipSet(store, membership), new ContentSet(store));
        router.OnRequest(SyncWire.Summarise, Access.Member, (_, _, _) => new(SyncWire.EncodeNews(Summary, [])));
        router.OnRequest(SyncWire.Split, Access.Member, (_, request, _) => new(Pack.Read(request, Split)));
        router.OnRequest(SyncWire.Keys, Access.Member, (_, request, _) => new(Pack.Read(request, Keys)));
        router.OnRequest(SyncWire.Page, Access.Member, (_, request, _) => new(Pack.Read(request, Page)));
        router.OnRequest(SyncWire.Get, Access.Member, (_, request, _) => new(Pack.Read(request, Get)));
        router.OnRequest(SyncWire.Offer, Access.Anyone, async (link, request, _) =>
        {
            await log.IngestAsync(Verified.From(SyncWire.DecodeEvents(request)), Source.Outside, link.Peer);
            return default;
        });
    }

    internal EventSet Membership { get; }

    internal EventSet Content { get; }

    internal Summary Summary => new(_log.Head, Membership.Whole, Content.Whole);

    private EventSet ReadSet(ref MessagePackReader reader, int fields)
    {
        reader.ReadFields(fields);
        return reader.ReadInt32() switch { 0 => Membership, 1 => Content, _ => throw new InvalidDataException("There is no such set of events.") };
    }

    private byte[] Split(ref MessagePackReader reader)
    {
        var (set, start, bits) = (ReadSet(ref reader, 3), reader.ReadInt64(), reader.ReadInt32());
        var parts = bits is >= EventSet.FanBits and <= SyncWire.MaxBits && start is >= 0 and <= LogEvent.MaxLamport && start % (1L << bits) == 0
            ? set.Split(start, bits)
            : throw new InvalidDataException("A range starts at a multiple of its width.");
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

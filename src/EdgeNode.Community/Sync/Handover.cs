using EdgeNode.Community.Log;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Wire;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Community.Sync;

/// <summary>The membership events of a community, as a newcomer receives them.</summary>
/// <param name="InviteId">The invite to redeem; empty for a recovery.</param>
/// <param name="Welcome">The inviter's signature that the invite is still good, where one is needed.</param>
internal sealed record History(NodeId Community, string InviteId, byte[]? Welcome, List<LogEvent> Events);

/// <summary>
/// How every way in ends, on a stream: the member sends the membership events, the newcomer answers with the event that
/// admits it, and the member ends the stream once it has stored that.
/// </summary>
public sealed class Handover(EventLog log, Store store)
{
    private const int MaxHistoryBytes = 32 * 1024 * 1024;

    internal static async Task<ReadOnlyMemory<byte>> ReadAsync(LinkStream stream, CancellationToken cancel) =>
        await stream.ReadAsync(cancel) ?? throw EdgeNodeException.Unreachable($"{stream.Link.Record.Name} hung up.");

    internal static async Task<History> ReceiveAsync(LinkStream stream, CancellationToken cancel)
    {
        stream.Link.Allow(MaxHistoryBytes);
        var history = Pack.Read(await ReadAsync(stream, cancel), (ref reader) =>
        {
            reader.ReadFields(3);
            var community = reader.ReadNodeId();
            var inviteId = reader.ReadText(Limits.NameLength);
            var welcome = reader.TryReadNil() ? null : reader.ReadBlob(SigningKey.SignatureSize);
            return new History(community, inviteId, welcome, []);
        });
        while (true)
        {
            var page = SyncWire.DecodeEvents(await ReadAsync(stream, cancel));
            if (page.Count == 0)
            {
                return history;
            }

            history.Events.AddRange(Verified.From(page).Events);
        }
    }

    /// <summary>Reads the newcomer's event.</summary>
    internal static async Task<Verified> ReadEventAsync(LinkStream stream, CancellationToken cancel)
    {
        var packed = await ReadAsync(stream, cancel);
        return Verified.From([packed.ToArray()]);
    }

    /// <summary>Sends the newcomer's event, and waits for the member's word that it has it.</summary>
    internal static async Task AnswerAsync(LinkStream stream, LogEvent admission, CancellationToken cancel)
    {
        await stream.WriteAsync(admission.Packed, cancel);
        await ReadAsync(stream, cancel);
    }

    internal static async Task ConfirmAsync(LinkStream stream, CancellationToken cancel) =>
        await stream.WriteAsync(new byte[] { 1 }, cancel);

    /// <param name="community">This node's own, or a former one whose events it has kept.</param>
    internal async Task SendAsync(
        LinkStream stream, NodeId community, string inviteId, byte[]? welcome, CancellationToken cancel)
    {
        var events = store.Read(db => community == log.Community
            ? db.Query("SELECT body FROM log_members ORDER BY lamport", row => row.GetBlob(0))
            : FormerLogs.Read(db, community));
        var heading = Pack.Write((ref writer) =>
        {
            writer.WriteArrayHeader(3);
            writer.Write(community);
            writer.Write(inviteId);
            writer.Write(welcome);
        });
        await stream.WriteAsync(heading, cancel);
        foreach (var page in SyncWire.Pages(events))
        {
            await stream.WriteAsync(SyncWire.EncodeEvents(page), cancel);
        }

        await stream.WriteAsync(SyncWire.EncodeEvents([]), cancel);
    }

    /// <summary>Stores the newcomer's event, and says so.</summary>
    internal async Task AcceptAsync(LinkStream stream, CancellationToken cancel)
    {
        var admission = await ReadEventAsync(stream, cancel);
        var intake = await log.IngestAsync(admission, Source.Outside, stream.Link.Peer);
        if (stream.Link.Relation == Relation.Stranger)
        {
            throw intake.FirstReason ?? EdgeNodeException.Unauthorized("The event does not admit its sender.");
        }

        await ConfirmAsync(stream, cancel);
    }
}

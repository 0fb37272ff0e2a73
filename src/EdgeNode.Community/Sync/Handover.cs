using EdgeNode.Community.Log;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Wire;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Community.Sync;

/// <summary>The membership events of a community, as a newcomer receives them.</summary>
/// <param name="InviteId">The invite to redeem; empty for a recovery.</param>
/// <param name="Welcome">The inviter's signature that the invite is still good, where one is needed.</param>
internal sealed record History(NodeId Community, string InviteId, byte[]? Welcome, List<LogEvent> Events);

/// <summary>
/// How every way in ends, on a stream: the member sends the membership events, the newcomer answers with the event that admits it,
/// and the member ends the stream once it has stored that.
/// </summary>
public sealed class Handover(EventLog log, Store store)
{
    /// <summary>A person may be waiting, and the peer is not yet a member.</summary>
    internal static readonly TimeSpan Patience = TimeSpan.FromSeconds(50);

    private const int MaxHistoryBytes = 32 * 1024 * 1024;

    internal static async Task<ReadOnlyMemory<byte>> ReadAsync(LinkStream stream, CancellationToken cancel) =>
        await stream.ReadAsync(cancel) ?? throw EdgeNodeException.Unreachable($"{stream.Link.Record.Name} hung up.");

    internal static async Task<History> ReceiveAsync(LinkStream stream, CancellationToken cancel)
    {
        stream.Link.Allow(MaxHistoryBytes);
        var history = Pack.Read(await ReadAsync(stream, cancel), (ref reader) =>
        {
            reader.ReadFields(3);
            return new History(reader.ReadNodeId(), reader.ReadText(Limits.NameLength), reader.TryReadNil() ? null : reader.ReadBlob(SigningKey.SignatureSize), []);
        });
        while (SyncWire.DecodeEvents(await ReadAsync(stream, cancel)) is { Count: > 0 } page)
        {
            history.Events.AddRange(Verified.From(page).Events);
        }

        return history;
    }

    /// <summary>Sends the newcomer's event, and waits for the member's word that it has it.</summary>
    internal static async Task AnswerAsync(LinkStream stream, LogEvent admission, CancellationToken cancel)
    {
        await stream.WriteAsync(admission.Packed, cancel);
        await ReadAsync(stream, cancel);
    }

    /// <summary>Runs one side of an exchange with a node that is not yet a member, and words its failures for a person.</summary>
    internal static async Task<T> WithinTimeAsync<T>(Link link, TimeProvider time, Func<CancellationToken, Task<T>> exchange, CancellationToken cancel)
    {
        using var deadline = new Deadline(Patience, time, cancel);
        try
        {
            return await exchange(deadline.Token);
        }
        catch (OperationCanceledException) when (deadline.Passed)
        {
            throw new EdgeNodeException(ErrorCodes.Timeout, $"{link.Record.Name} stopped answering. Try again.");
        }
        catch (InvalidDataException e)
        {
            throw EdgeNodeException.BadRequest($"{link.Record.Name} sent something that this release cannot read: {e.Message}");
        }
    }

    internal static async Task ConfirmAsync(LinkStream stream, CancellationToken cancel) => await stream.WriteAsync(new byte[] { 1 }, cancel);

    /// <param name="community">This node's own, or a former one whose events it has kept.</param>
    internal async Task SendAsync(LinkStream stream, NodeId community, string inviteId, byte[]? welcome, CancellationToken cancel)
    {
        var events = store.Read(db => community == log.Community
            ? db.Query("SELECT body FROM log_members ORDER BY lamport", row => row.GetBlob(0))
            : FormerLogs.Read(db, community));
        await stream.WriteAsync(
            Pack.Write((ref writer) =>
            {
                writer.WriteArrayHeader(3);
                writer.Write(community);
                writer.Write(inviteId);
                writer.Write(welcome);
            }),
            cancel);
        foreach (var page in SyncWire.Pages(events))
        {
            await stream.WriteAsync(SyncWire.EncodeEvents(page), cancel);
        }

        await stream.WriteAsync(SyncWire.EncodeEvents([]), cancel);
    }

    /// <summary>Stores the newcomer's event, and says so.</summary>
    internal async Task AcceptAsync(LinkStream stream, CancellationToken cancel)
    {
        var intake = await log.IngestAsync(Verified.From([(await ReadAsync(stream, cancel)).ToArray()]), Source.Outside, stream.Link.Peer);
        if (stream.Link.Relation == Mesh.Relation.Stranger)
        {
            throw intake.Rejected.FirstOrDefault()?.Reason ?? EdgeNodeException.Unauthorized("The event does not admit its sender.");
        }

        await ConfirmAsync(stream, cancel);
    }
}

using EdgeNode.Community.Log;
using EdgeNode.Community.Sync;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Wire;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Community.Members;

/// <summary>Opens the log to a node that proves that it has the root key, and takes its recovery.</summary>
internal sealed class RecoveryResponder(
    Membership membership,
    EventLog log,
    Handover handover,
    Store store,
    LocalNode local,
    LinkRouter router,
    TimeProvider time) : IPart
{
    public static readonly Operation Recover = new(Channel.Federation, "recover");

    /// <summary>What the root key signs to open a log. It serves for this link alone.</summary>
    public static byte[] Challenge(Link link) => [.. "edgenode.recover.1"u8, .. link.HandshakeHash];

    public void Attach() => router.OnStream(Recover, Access.Anyone, ExchangeDeadline.Limit(AnswerAsync, time));

    private async Task AnswerAsync(LinkStream stream, CancellationToken cancel)
    {
        var community = RequireRootKey(stream);
        await handover.SendAsync(stream, community, inviteId: "", welcome: null, cancel);
        var (lost, since) = Pack.Read(await Handover.ReadAsync(stream, cancel), (ref reader) =>
        {
            reader.ReadFields(2);
            return (reader.ReadNodeId(), reader.ReadInt64());
        });
        if (community == membership.Community)
        {
            var keys = store.Read(db => EventTable.KeysOf(db, lost, since, Act.MaxSeen));
            await stream.WriteAsync(keys.SelectMany(EventTable.Bytes).ToArray(), cancel);
            await handover.AcceptAsync(stream, cancel);
            return;
        }

        // Of a former community the node has kept no content.
        await stream.WriteAsync(ReadOnlyMemory<byte>.Empty, cancel);
        var recovery = await Handover.ReadEventAsync(stream, cancel);
        await DeviceRecall.ReturnAsync(membership, log, community, recovery.Events, stream.Link.Peer);
        await Handover.ConfirmAsync(stream, cancel);
    }

    /// <returns>The community, present or former, whose root key signed the challenge.</returns>
    private NodeId RequireRootKey(LinkStream stream)
    {
        NodeId[] communities = membership.Community is { } home ? [home, .. membership.FormerRoots] : [];
        foreach (var community in communities)
        {
            if (community.Verify(Challenge(stream.Link), stream.Opening.Span))
            {
                return community;
            }
        }

        throw EdgeNodeException.Unauthorized(
            $"{local.Name} is not in the community of that root key. Give the address of a node that is.");
    }
}

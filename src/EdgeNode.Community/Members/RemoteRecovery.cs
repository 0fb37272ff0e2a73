using EdgeNode.Community.Log;
using EdgeNode.Community.Pairing;
using EdgeNode.Community.Rules;
using EdgeNode.Community.Sync;
using EdgeNode.Core.Wire;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Community.Members;

/// <summary>
/// The recovery of a node that is alone, and must first fetch the log. <see cref="RecoveryResponder"/> is the other
/// side.
/// </summary>
internal sealed class RemoteRecovery(
    Membership membership,
    Admission admission,
    Succession succession,
    RootKey root,
    EventLog log,
    WindowFinder finder,
    Connector connector,
    PeerTable peers,
    TimeProvider time)
{
    private const int MostTried = 16;

    /// <param name="at">A member's address; null to look nearby.</param>
    public async Task<Member> RecoverAsync(RecoveryOrder order, Uri? at, CancellationToken cancel)
    {
        if (at is null)
        {
            return await SearchAsync(order, cancel);
        }

        var link = await connector.DialAsync(at, null, cancel);
        return await RecoverThroughAsync(link, order, cancel);
    }

    /// <summary>Asks for the keys of the lost device's content, which then stands.</summary>
    private static async Task<SeenContent> AskContentAsync(
        LinkStream stream, NodeId lost, long since, CancellationToken cancel)
    {
        var question = Pack.Write((ref writer) =>
        {
            writer.WriteArrayHeader(2);
            writer.Write(lost);
            writer.Write(since);
        });
        await stream.WriteAsync(question, cancel);
        var answer = await Handover.ReadAsync(stream, cancel);
        var keys = answer.ToArray().Chunk(16).Where(chunk => chunk.Length == 16).Select(chunk => EventTable.Key(chunk));
        return new SeenContent(lost, [.. keys], since);
    }

    /// <summary>
    /// Tries the nodes nearby that are in the community, and then those of other communities, one of which may have
    /// been led there.
    /// </summary>
    private async Task<Member> SearchAsync(RecoveryOrder order, CancellationToken cancel)
    {
        var community = order.Community;
        await finder.LookAroundAsync(() => peers.Strangers.Any(peer => peer.Community == community), cancel);
        var nearby = peers.Strangers
            .Where(peer => peer.Community is not null)
            .OrderBy(peer => peer.Community != community)
            .ThenBy(peer => peer.Silence)
            .Take(MostTried)
            .ToList();

        var failure = EdgeNodeException.NotFound(
            "No node of that community has been heard nearby. "
            + "Switch one on and wait half a minute, or give its address with --at URL.");
        foreach (var peer in nearby)
        {
            try
            {
                var link = await connector.DialAsync(peer.Id, cancel);
                return await RecoverThroughAsync(link, order, cancel);
            }
            catch (EdgeNodeException e) when (IsWorthAnotherTry(e))
            {
                if (peer.Community == community)
                {
                    failure = e;
                }
            }
        }

        throw failure;
    }

    private bool IsWorthAnotherTry(EdgeNodeException failure) =>
        membership.Community is null
        && failure.Code is ErrorCodes.Partition or ErrorCodes.Timeout or ErrorCodes.Unauthorized;

    private async Task<Member> RecoverThroughAsync(Link link, RecoveryOrder order, CancellationToken cancel)
    {
        using var attempt = AdmissionAttempt.Begin(link, time, cancel);
        Member lost;
        try
        {
            lost = await EnterAsync(link, order, attempt.Token);
        }
        catch (Exception e) when (attempt.Explain(e) is { } explained)
        {
            throw explained;
        }

        await attempt.FinishAsync(connector, cancel);
        return lost;
    }

    private async Task<Member> EnterAsync(Link link, RecoveryOrder order, CancellationToken cancel)
    {
        var proof = order.Key.Sign(RecoveryResponder.Challenge(link));
        using var stream = await link.OpenStreamAsync(RecoveryResponder.Recover, proof, cancel);
        var history = await Handover.ReceiveAsync(stream, cancel);
        var lost = succession.FindLost(Screening.OfHistory(order.Community, history.Events).Ledger.Roster, order);
        var seen = await AskContentAsync(stream, lost.Id, order.Since, cancel);
        var recovered = await log.EnterAsync(order.Community, history.Events, (ledger, lamport) =>
        {
            admission.RequireUnchanged(null);
            return new AdmissionEvents([succession.Sign(order.Key, ledger, lamport, seen)], Former: []);
        });
        root.KeepSaved(order.Key);
        try
        {
            await Handover.AnswerAsync(stream, recovered, cancel);
        }
        catch (EdgeNodeException)
        {
            // The recovery is in this node's log and goes out with the next link, even if the node that served it turns
            // out to be the lost one.
        }

        return lost;
    }
}

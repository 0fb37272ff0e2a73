using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Nat;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Community.Pairing;

/// <summary>Finds the node that a code, an invite or a root key leads to.</summary>
public sealed class WindowFinder(PeerTable peers, Connector connector, Rendezvous rendezvous, MeshSettings settings, TimeProvider time)
{
    public const string SeveralCode = "several_windows";

    private const int MostProbed = 16;
    private static readonly TimeSpan ProbeTime = TimeSpan.FromSeconds(2), Glance = TimeSpan.FromMilliseconds(50);

    /// <summary>The nodes nearby whose window is open, as last heard. Members count only when no stranger has one.</summary>
    public IReadOnlyList<Peer> Open => peers.Strangers.Where(peer => peer.PairingOpen).ToList() is { Count: > 0 } open ? open : [.. peers.Members.Where(peer => peer.PairingOpen)];

    internal async Task<Link> DialAsync(PairingUri target, CancellationToken cancel)
    {
        if (target.At is not null || target.Node is not null)
        {
            return await DialAsync(target.Node, target.At, cancel);
        }

        await LookAroundAsync(() => Open.Count > 0, cancel);
        await (Open is { Count: > 1 } open ? ForgetSilentAsync(open, cancel) : Task.CompletedTask);
        return Open switch
        {
            [var one] => await connector.DialAsync(one.Id, cancel),
            [] => throw EdgeNodeException.NotFound(
                "No node nearby has a pairing window open. Press its button, or run `edgenode pair --open` on it. If it is on another network, add --at URL."),
            var several => throw new EdgeNodeException(
                SeveralCode, $"Several windows are open: {string.Join(", ", several.Take(8).Select(peer => $"{peer.Name} ({peer.Id.Short})"))}. Say which with --node NAME."),
        };
    }

    /// <summary>An address that a person gave comes first; a known key is also looked for wherever it has been heard.</summary>
    internal async Task<Link> DialAsync(NodeId? node, Uri? at, CancellationToken cancel)
    {
        try
        {
            return at is null ? await connector.DialAsync(node!.Value, cancel) : await rendezvous.DialAsync(at, node, cancel);
        }
        catch (EdgeNodeException) when (at is not null && node is { } id && peers.Describe(id).Urls.Any(url => url != at))
        {
            return await connector.DialAsync(id, cancel);
        }
    }

    /// <summary>Beacons get lost, and do not cross networks, so this asks the seeds and the strangers themselves: a handshake tells as much.</summary>
    internal async Task LookAroundAsync(Func<bool> found, CancellationToken cancel)
    {
        if (found())
        {
            return;
        }

        using var deadline = new Deadline(ProbeTime, time, cancel);
        var probes = peers.Strangers.OrderBy(peer => peer.Silence).Take(MostProbed).Select(peer => connector.DialAsync(peer.Id, deadline.Token))
            .Concat(settings.Seeds.Take(MostProbed).Select(seed => connector.DialAsync(seed, null, deadline.Token)))
            .Select(HangUpAsync);
        await Task.WhenAll(probes).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
        while (!found() && settings.BeaconPort != 0 && !deadline.Passed)
        {
            await Task.Delay(Glance, time, cancel);
        }
    }

    private static async Task HangUpAsync(Task<Link> dialling)
    {
        if (await dialling is { Relation: Relation.Stranger } link)
        {
            link.Close("only looking");
        }
    }

    /// <summary>A board that was switched off or reflashed with its window open never says that it has closed.</summary>
    private async Task ForgetSilentAsync(IReadOnlyList<Peer> open, CancellationToken cancel)
    {
        using var deadline = new Deadline(ProbeTime, time, cancel);
        var probes = open.Take(MostProbed).Select(peer => (peer.Id, Answer: HangUpAsync(connector.DialAsync(peer.Id, deadline.Token)))).ToList();
        await Task.WhenAll(probes.Select(probe => probe.Answer)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
        cancel.ThrowIfCancellationRequested();
        probes.FindAll(probe => !probe.Answer.IsCompletedSuccessfully).ForEach(probe => peers.ForgetWindow(probe.Id));
    }
}

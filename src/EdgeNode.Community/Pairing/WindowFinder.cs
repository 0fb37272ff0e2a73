using EdgeNode.Community.Sync;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Nat;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Community.Pairing;

/// <summary>Finds the node that a code, an invite or a root key leads to.</summary>
public sealed partial class WindowFinder
{
    public const string SeveralCode = "several_windows";

    private const int MostProbed = 16;
    private const int MostListed = 8;
    private static readonly TimeSpan ProbeTime = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan PollEvery = TimeSpan.FromMilliseconds(50);

    private readonly PeerTable _peers;
    private readonly Connector _connector;
    private readonly Rendezvous _rendezvous;
    private readonly Current<MeshSettings> _settings;
    private readonly TimeProvider _time;

    internal WindowFinder(
        PeerTable peers, Connector connector, Rendezvous rendezvous, Current<MeshSettings> settings, TimeProvider time)
    {
        _peers = peers;
        _connector = connector;
        _rendezvous = rendezvous;
        _settings = settings;
        _time = time;
    }

    /// <summary>
    /// The nodes nearby whose window is open, as last heard. Members count only when no stranger has one.
    /// </summary>
    public IReadOnlyList<Peer> Open
    {
        get
        {
            var strangers = _peers.Strangers.Where(peer => peer.PairingOpen).ToList();
            return strangers.Count > 0 ? strangers : [.. _peers.Members.Where(peer => peer.PairingOpen)];
        }
    }

    internal async Task<Link> DialAsync(PairingUri target, CancellationToken cancel)
    {
        if (target.At is not null || target.Node is not null)
        {
            return await DialAsync(target.Node, target.At, cancel);
        }

        await LookAroundAsync(() => Open.Count > 0, cancel);
        var heard = Open;
        if (heard.Count > 1)
        {
            await ForgetSilentAsync(heard, cancel);
        }

        return await _connector.DialAsync(RequireOneWindow().Id, cancel);
    }

    /// <summary>
    /// An address that a person gave comes first; a known key is also looked for wherever it has been heard.
    /// </summary>
    internal async Task<Link> DialAsync(NodeId? node, Uri? at, CancellationToken cancel)
    {
        if (at is null)
        {
            return await _connector.DialAsync(node!.Value, cancel);
        }

        try
        {
            return await _rendezvous.DialAsync(at, node, cancel);
        }
        catch (EdgeNodeException) when (node is { } id && _peers.Describe(id).Urls.Any(url => url != at))
        {
            return await _connector.DialAsync(id, cancel);
        }
    }

    /// <summary>
    /// Beacons get lost, and do not cross networks, so this asks the seeds and the strangers themselves: a handshake
    /// tells as much.
    /// </summary>
    internal async Task LookAroundAsync(Func<bool> found, CancellationToken cancel)
    {
        if (found())
        {
            return;
        }

        var settings = _settings.Value;
        using var deadline = new Deadline(ProbeTime, _time, cancel);
        var toStrangers = _peers.Strangers
            .OrderBy(peer => peer.Silence)
            .Take(MostProbed)
            .Select(peer => _connector.DialAsync(peer.Id, deadline.Token));
        var toSeeds = settings.Seeds.Take(MostProbed).Select(seed => _connector.DialAsync(seed, null, deadline.Token));
        await Waits.ForEndAsync(Task.WhenAll(toStrangers.Concat(toSeeds).Select(HangUpAsync)));
        while (!found() && settings.BeaconPort != 0 && !deadline.Passed)
        {
            await Task.Delay(PollEvery, _time, cancel);
        }
    }

    private static async Task HangUpAsync(Task<Link> dialling)
    {
        if (await dialling is { Relation: Relation.Stranger } link)
        {
            link.Close("only looking");
        }
    }

    private Peer RequireOneWindow()
    {
        var open = Open;
        if (open.Count == 0)
        {
            throw EdgeNodeException.NotFound(
                "No node nearby has a pairing window open. Press its button, or run `edgenode pair --open` on it. "
                + "If it is on another network, add --at URL.");
        }

        if (open.Count > 1)
        {
            var names = string.Join(", ", open.Take(MostListed).Select(peer => $"{peer.Name} ({peer.Id.Short})"));
            throw new EdgeNodeException(SeveralCode, $"Several windows are open: {names}. Say which with --node NAME.");
        }

        return open[0];
    }

    /// <summary>
    /// A board that was switched off or reflashed with its window open never says that it has closed.
    /// </summary>
    private async Task ForgetSilentAsync(IReadOnlyList<Peer> open, CancellationToken cancel)
    {
        using var deadline = new Deadline(ProbeTime, _time, cancel);
        var probed = open.Take(MostProbed).ToList();
        var answers = probed.ConvertAll(peer => HangUpAsync(_connector.DialAsync(peer.Id, deadline.Token)));
        await Waits.ForEndAsync(Task.WhenAll(answers));
        cancel.ThrowIfCancellationRequested();
        for (var i = 0; i < probed.Count; i++)
        {
            if (!answers[i].IsCompletedSuccessfully)
            {
                _peers.ForgetWindow(probed[i].Id);
            }
        }
    }
}

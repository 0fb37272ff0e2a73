using EdgeNode.Core.Flow;
using EdgeNode.Nexus.Libp2p;

namespace EdgeNode.Nexus.Content;

/// <summary>Fetches blocks from connected peers. Every message travels on a stream of its sender's, answers included.</summary>
public sealed partial class Bitswap
{
    public const string Protocol = "/ipfs/bitswap/1.2.0";
    public const int MaxBlockSize = 2 * 1024 * 1024;

    private const int MaxFrameSize = 4 * 1024 * 1024;

    /// <summary>More than one, so that a peer which says it has a block and never sends it delays nobody.</summary>
    private const int MaxSources = 3;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(20);

    private readonly PeerHost _host;
    private readonly PinStore _pins;
    private readonly BlockProvider _provider;
    private readonly List<Search> _searches = [];

    internal Bitswap(PeerHost host, PinStore pins, BlockProvider provider)
    {
        _host = host;
        _pins = pins;
        _provider = provider;
    }

    /// <summary>The block, from this node if it is here; null when no peer hands it over.</summary>
    /// <param name="holder">The only peer to ask, when it is known who has the block.</param>
    public async Task<byte[]?> FetchAsync(Cid cid, PeerId? holder, CancellationToken cancel) => (await SearchAsync(cid, holder, cancel)).Block;

    internal void Start()
    {
        _provider.Start();
        _host.Streams.Handle(Protocol, TimeSpan.FromMinutes(5), ReadAsync);
        _host.Disconnected += connection => Update(null, search => search.RuleOut(connection.Peer));
    }

    /// <summary>Like <see cref="FetchAsync"/>, and tells a holder that says it lacks the block from one that is slow or gone.</summary>
    internal async Task<(byte[]? Block, bool Denied)> SearchAsync(Cid cid, PeerId? holder, CancellationToken cancel)
    {
        if (_pins.Read(cid) is { } local)
        {
            return (local, false);
        }

        PeerId[] peers = holder is null ? [.. _host.Connections.Select(connection => connection.Peer).Distinct()] : [holder];
        if (peers.Length == 0)
        {
            return (null, false);
        }

        var search = new Search(cid, [.. peers]);
        lock (_searches)
        {
            _searches.Add(search);
        }

        using var deadline = new Deadline(Patience, _host.Time, cancel);
        try
        {
            Array.ForEach(peers, peer => Ask(peer, new(cid, peers.Length == 1 ? WantKind.Block : WantKind.Have)));
            return (await search.Result.Task.WaitAsync(deadline.Token), search.Denied);
        }
        catch (OperationCanceledException) when (deadline.Passed)
        {
            return (null, false);
        }
        finally
        {
            lock (_searches)
            {
                _searches.Remove(search);
            }

            // Peers remember wants, and would send the block whenever they get it.
            Array.ForEach(Array.FindAll(peers, peer => peer != search.Sender), peer => Ask(peer, new(cid, WantKind.Cancel)));
        }
    }

    private void Ask(PeerId peer, Want want) => _host.Run(async stop =>
    {
        try
        {
            using var deadline = new Deadline(Patience, _host.Time, stop);
            using var stream = await (_host.Find(peer) ?? throw new IOException("The peer is gone.")).OpenAsync([Protocol], deadline.Token);
            await stream.WriteAsync(new BitswapMessage { Wants = [want] }.ToFrame(), deadline.Token);
            await stream.FinishAsync(deadline.Token);
        }
        catch (Exception error) when (Failure.IsExpected(error) && want.Kind != WantKind.Cancel)
        {
            Update(want.Cid, search => search.RuleOut(peer));
        }
    });

    private async Task ReadAsync(PeerStream stream, CancellationToken cancel)
    {
        while (await stream.ReadFrameAsync(MaxFrameSize, cancel) is { } frame)
        {
            await stream.FinishAsync(cancel);
            var message = BitswapMessage.Parse(frame);
            foreach (var block in message.Blocks.Where(block => block.Data.Length <= MaxBlockSize))
            {
                Update(block.Cid, search => search.Complete(stream.Peer, block.Data.ToArray()));
            }

            message.Presences.ForEach(presence => Update(presence.Cid, search => OnPresence(search, stream.Peer, presence.Have)));
            await _provider.AnswerAsync(stream.Connection, message.Wants, cancel);
        }
    }

    private void OnPresence(Search search, PeerId peer, bool have)
    {
        if (!have)
        {
            search.RuleOut(peer, denied: true);
        }
        else if (search.Sources.Count < MaxSources && search.Sources.Add(peer))
        {
            Ask(peer, new(search.Cid, WantKind.Block));
        }
    }

    private void Update(Cid? cid, Action<Search> change)
    {
        lock (_searches)
        {
            _searches.FindAll(search => cid is null || search.Cid == cid).ForEach(change);
        }
    }

    private sealed class Search(Cid cid, HashSet<PeerId> hopes)
    {
        public Cid Cid => cid;

        public TaskCompletionSource<byte[]?> Result { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public HashSet<PeerId> Sources { get; } = [];

        public PeerId? Sender { get; private set; }

        /// <summary>The last peer that was hoped for said that it lacks the block.</summary>
        public bool Denied { get; private set; }

        public void Complete(PeerId sender, byte[] block)
        {
            Sender ??= sender;
            Result.TrySetResult(block);
        }

        public void RuleOut(PeerId peer, bool denied = false)
        {
            if (hopes.Remove(peer) && hopes.Count == 0)
            {
                Denied = denied;
                Result.TrySetResult(null);
            }
        }
    }
}

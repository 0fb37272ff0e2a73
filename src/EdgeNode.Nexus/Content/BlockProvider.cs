using System.Collections.Concurrent;
using EdgeNode.Core.Flow;
using EdgeNode.Nexus.Libp2p;

namespace EdgeNode.Nexus.Content;

/// <summary>Answers Bitswap wants from what is pinned, one block at a time for each connection, and remembers those it could not.</summary>
/// <param name="pins">Null for a node that only fetches, and tells every asker that it has nothing.</param>
internal sealed class BlockProvider(PeerHost host, PinStore? pins)
{
    private const int MaxOpenWants = 64;

    private readonly ConcurrentDictionary<Connection, Ledger> _ledgers = new(1, 8);

    public void Start()
    {
        host.Connected += connection => _ledgers[connection] = new(new(1), []);
        host.Disconnected += connection => _ledgers.TryRemove(connection, out _);
        pins?.Added += OnAdded;
    }

    public async Task AnswerAsync(Connection connection, List<Want> wants, CancellationToken cancel)
    {
        if (!_ledgers.TryGetValue(connection, out var ledger))
        {
            return;
        }

        List<BlockPresence> presences = [];
        List<Cid> blocks = [];
        lock (ledger)
        {
            foreach (var want in wants)
            {
                ledger.Open.RemoveAll(open => open.Cid == want.Cid);
                var have = want.Kind != WantKind.Cancel && pins?.Has(want.Cid) == true;
                if (have && want.Kind == WantKind.Block)
                {
                    blocks.Add(want.Cid);
                }
                else if (want.Kind != WantKind.Cancel)
                {
                    presences.AddRange(have || want.SayIfMissing ? [new(want.Cid, have)] : []);
                    ledger.Open.AddRange(have || ledger.Open.Count >= MaxOpenWants ? [] : [want]);
                }
            }
        }

        if (presences.Count + blocks.Count > 0)
        {
            await SendAsync(connection, ledger, presences, blocks.Distinct(), cancel);
        }
    }

    private async Task SendAsync(Connection connection, Ledger ledger, List<BlockPresence> presences, IEnumerable<Cid> blocks, CancellationToken cancel)
    {
        await ledger.Turn.WaitAsync(cancel);
        try
        {
            using var stream = await connection.OpenAsync([Bitswap.Protocol], cancel);
            if (presences.Count > 0)
            {
                await stream.WriteAsync(new BitswapMessage { Presences = presences }.ToFrame(), cancel);
            }

            foreach (var cid in blocks)
            {
                var answer = pins!.Read(cid) is { } data
                    ? new BitswapMessage { Blocks = [new(cid, data)] }
                    : new BitswapMessage { Presences = [new(cid, false)] };
                await stream.WriteAsync(answer.ToFrame(), cancel);
            }

            await stream.FinishAsync(cancel);
        }
        finally
        {
            ledger.Turn.Release();
        }
    }

    private void OnAdded(Cid cid)
    {
        foreach (var (connection, ledger) in _ledgers)
        {
            lock (ledger)
            {
                if (ledger.Open.Find(open => open.Cid == cid) is { } want)
                {
                    host.Run(async stop =>
                    {
                        using var deadline = new Deadline(TimeSpan.FromMinutes(1), host.Time, stop);
                        await AnswerAsync(connection, [want], deadline.Token);
                    });
                }
            }
        }
    }

    private sealed record Ledger(SemaphoreSlim Turn, List<Want> Open);
}

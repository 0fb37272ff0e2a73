using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Mesh.Discovery;

/// <summary>Keeps finding out who is at each configured address. That puts the node in the peer table, and links it if it is a member.</summary>
public sealed partial class Seeds : LoopService, IPart
{
    /// <summary>Time for a node of this community to show the events that prove its membership.</summary>
    private static readonly TimeSpan Visit = TimeSpan.FromSeconds(5);

    private readonly Signal _changed = new();

    /// <summary>What ends the watch of each seed. Only the loop uses it.</summary>
    private readonly Dictionary<Uri, CancellationTokenSource> _watches = [];
    private readonly Current<MeshSettings> _settings;
    private readonly LocalNode _local;
    private readonly Connector _connector;
    private readonly LinkManager _links;
    private readonly IMembership _membership;
    private readonly Random _random;

    internal Seeds(
        Current<MeshSettings> settings, LocalNode local, Connector connector, LinkManager links, IMembership membership,
        Random random, TimeProvider time, ILogger<Seeds> log)
        : base(time, log)
    {
        _settings = settings;
        _local = local;
        _connector = connector;
        _links = links;
        _membership = membership;
        _random = random;
    }

    public void Attach() => _settings.OnChange((before, now) => !before.Seeds.SequenceEqual(now.Seeds), _changed.Set);

    protected override async Task RunAsync(CancellationToken stop)
    {
        try
        {
            while (true)
            {
                WatchOnly(_settings.Value.Seeds);
                await _changed.WaitAsync(stop);
            }
        }
        finally
        {
            WatchOnly([]);
        }
    }

    /// <summary>A link that was made through a seed outlives that seed's watch.</summary>
    private void WatchOnly(IReadOnlyList<Uri> seeds)
    {
        foreach (var gone in _watches.Keys.Except(seeds).ToList())
        {
            using var watch = _watches[gone];
            _watches.Remove(gone);
            watch.Cancel();
        }

        foreach (var seed in seeds.Except(_watches.Keys).ToList())
        {
            var watch = new CancellationTokenSource();
            _watches[seed] = watch;
            BackgroundTasks.Add("Watching a seed", WatchAsync(seed, watch.Token));
        }
    }

    private async Task WatchAsync(Uri seed, CancellationToken stop)
    {
        var backoff = new Backoff(TimeSpan.FromSeconds(1), TimeSpan.FromSeconds(60), _random);
        NodeId? found = null;
        while (found != _local.Id)
        {
            try
            {
                if (found is not { } known || _links.Find(known) is null)
                {
                    var link = await _connector.DialAsync(seed, null, stop);
                    found = link.Peer;
                    await Task.Delay(Visit, Time, stop);
                    if (_membership.RelationOf(link.Peer) == Relation.Stranger)
                    {
                        link.Close("just looking");
                    }
                }
            }
            catch (EdgeNodeException e)
            {
                Log.LogDebug("{Reason}", e.Message);
            }

            await Task.Delay(backoff.Next(), Time, stop);
        }
    }
}

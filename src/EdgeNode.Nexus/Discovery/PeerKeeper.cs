using EdgeNode.Core.Flow;
using EdgeNode.Nexus.Libp2p;

namespace EdgeNode.Nexus.Discovery;

/// <summary>Where an address came from, from the most trusted to the least.</summary>
public enum PeerSource
{
    Configured,
    Community,
    Remembered,
    Signaling,
    Mdns,
}

/// <param name="Problem">Why the last attempt failed.</param>
/// <param name="RetryIn">Null while connected or dialling.</param>
public sealed record PeerCandidate(Multiaddr Address, PeerId? Id, PeerSource Source, bool Connected, string? Problem, TimeSpan? RetryIn);

/// <summary>
/// Keeps this node connected to the peers that it hears of. Those that were configured, are of the community or are remembered are retried
/// for ever, with backoff and jitter; hearsay is given up after a few failures. Only configured ones are dialled once there are enough connections.
/// </summary>
public sealed partial class PeerKeeper
{
    private const int MaxCandidates = 128;
    private const int MaxAddresses = 6;
    private const int MaxDials = 4;
    private const int MaxHearsayFailures = 4;
    private const int EnoughConnections = 12;
    private static readonly TimeSpan Stable = TimeSpan.FromSeconds(30);

    private readonly PeerHost _host;
    private readonly Random _jitter;
    private readonly long _origin;
    private readonly Signal _wake = new();
    private readonly List<Entry> _entries = [];

    internal PeerKeeper(PeerHost host, Random jitter)
    {
        _host = host;
        _jitter = jitter;
        _origin = host.Time.GetTimestamp();
    }

    /// <summary>A candidate or a connection may have changed.</summary>
    public event Action? Changed;

    public IReadOnlyList<PeerCandidate> Candidates
    {
        get
        {
            lock (_entries)
            {
                return
                [
                    .. _entries.Select(entry => IsConnected(entry)
                        ? new PeerCandidate(entry.Addresses[0], entry.Id, entry.Source, true, null, null)
                        : new PeerCandidate(entry.Addresses[0], entry.Id, entry.Source, false, entry.Problem, entry.Dialling ? null : entry.Due - Now)),
                ];
            }
        }
    }

    private TimeSpan Now => _host.Time.GetElapsedTime(_origin);

    public void Add(Multiaddr address, PeerSource source)
    {
        if (address.Peer == _host.Id || address.IsWildcard || address.Port == 0)
        {
            return;
        }

        lock (_entries)
        {
            var entry = _entries.Find(e => e.Addresses.Contains(address) || (address.Peer is not null && e.Addresses[0].Peer == address.Peer));
            if (entry is null && (source == PeerSource.Configured || MakeRoom()))
            {
                _entries.Add(new(_jitter) { Id = address.Peer, Source = source, Addresses = { address } });
            }
            else if (entry is not null)
            {
                // The first address stays first, so that hearsay never displaces what was configured.
                entry.Source = source < entry.Source ? source : entry.Source;
                if (!entry.Addresses.Contains(address))
                {
                    entry.Addresses.Insert(1, address);
                    entry.Addresses.RemoveRange(Math.Min(MaxAddresses, entry.Addresses.Count), Math.Max(0, entry.Addresses.Count - MaxAddresses));
                    entry.Due = TimeSpan.Zero;
                }
            }
        }

        _wake.Set();
    }

    /// <summary>Stops dialling a peer, unless it is configured.</summary>
    public void Remove(PeerId peer)
    {
        lock (_entries)
        {
            _entries.RemoveAll(entry => entry.Id == peer && entry.Source != PeerSource.Configured);
        }
    }

    internal void Start()
    {
        _host.Connected += connection => Note(connection, closed: false);
        _host.Disconnected += connection => Note(connection, closed: true);
        _host.Run(RunAsync);
    }

    private bool MakeRoom() => _entries.Count < MaxCandidates ||
        (_entries.Find(entry => entry.Source > PeerSource.Remembered && !entry.Dialling) is { } oldest && _entries.Remove(oldest));

    private bool IsConnected(Entry entry) => entry.Id is not null && _host.Find(entry.Id) is not null;

    private void Note(Connection connection, bool closed)
    {
        lock (_entries)
        {
            foreach (var entry in _entries.Where(entry => entry.Id == connection.Peer))
            {
                if (!closed)
                {
                    entry.ConnectedAt = Now;
                    continue;
                }

                if (Now - entry.ConnectedAt > Stable)
                {
                    entry.Backoff.Reset();
                }

                (entry.Due, entry.Problem) = (Now + entry.Backoff.Next(), connection.Closed.Result);
            }
        }

        _wake.Set();
    }

    private async Task RunAsync(CancellationToken stop)
    {
        while (true)
        {
            await _wake.WaitAsync(DialWhatIsDue(), _host.Time, stop);
            Changed?.Invoke();
        }
    }

    /// <returns>The time until the next dial is due.</returns>
    private TimeSpan DialWhatIsDue()
    {
        lock (_entries)
        {
            var (now, dialling) = (Now, _entries.Count(entry => entry.Dialling));
            var wait = Timeout.InfiniteTimeSpan;
            foreach (var entry in _entries.Where(entry => !entry.Dialling && !IsConnected(entry)).OrderBy(entry => (int)entry.Source))
            {
                var wanted = entry.Source == PeerSource.Configured || _host.Connections.Count(c => c.Dialled) + dialling < EnoughConnections;
                if (wanted && entry.Due > now)
                {
                    wait = wait == Timeout.InfiniteTimeSpan || entry.Due - now < wait ? entry.Due - now : wait;
                }
                else if (wanted && (dialling < MaxDials || entry.Source == PeerSource.Configured))
                {
                    (entry.Dialling, dialling) = (true, dialling + 1);
                    var addresses = entry.Addresses.ToArray();
                    _host.Run(stop => DialAsync(entry, addresses, stop));
                }
            }

            return wait;
        }
    }

    private async Task DialAsync(Entry entry, Multiaddr[] addresses, CancellationToken stop)
    {
        Connection? connection = null;
        string? problem = null;
        try
        {
            for (var i = 0; i < addresses.Length && connection is null; i++)
            {
                try
                {
                    connection = await _host.DialAsync(addresses[i], stop);
                }
                catch (Exception error) when (Failure.IsExpected(error) && !stop.IsCancellationRequested)
                {
                    problem ??= Failure.Describe(error);
                }
            }
        }
        finally
        {
            lock (_entries)
            {
                (entry.Dialling, entry.Id, entry.Problem, entry.ConnectedAt) = (false, connection?.Peer ?? entry.Id, problem, Now);
                (entry.Due, entry.Failures) = (Now + entry.Backoff.Next(), connection is null ? entry.Failures + 1 : 0);
                if (entry.Failures >= MaxHearsayFailures && entry.Source > PeerSource.Remembered)
                {
                    _entries.Remove(entry);
                }
            }

            _wake.Set();
        }
    }

    private sealed class Entry(Random jitter)
    {
        public List<Multiaddr> Addresses { get; } = [];

        public Backoff Backoff { get; } = new(TimeSpan.FromMilliseconds(500), TimeSpan.FromMinutes(1), jitter);

        /// <summary>For an address that names no peer, whoever answered there last.</summary>
        public PeerId? Id { get; set; }

        public PeerSource Source { get; set; }

        public TimeSpan Due { get; set; }

        public TimeSpan ConnectedAt { get; set; }

        public int Failures { get; set; }

        public bool Dialling { get; set; }

        public string? Problem { get; set; }
    }
}

using System.Collections.Concurrent;

namespace EdgeNode.Bus.Routing;

/// <summary>Orders the candidates for a call by what this node has seen of them. Thread-safe.</summary>
public sealed class Ranking(TimeProvider time)
{
    private const int MaxRecords = 2048;
    private const int MaxSessions = 256;
    private const double LocalLoadLimit = 0.8;
    private const double LocalBonusMs = 50;

    private static readonly TimeSpan SessionLife = TimeSpan.FromMinutes(10);

    private readonly ConcurrentDictionary<(string Provider, string Capability), TrackRecord> _records = new();
    private readonly ConcurrentDictionary<string, (string Provider, long Used)> _sessions = new();

    public TimeSpan QuarantineLeft(Candidate candidate) =>
        _records.GetValueOrDefault((candidate.Provider.Key, candidate.Offer.Name))?.QuarantineLeft ?? TimeSpan.Zero;

    /// <summary>Forgives a provider, when it has come back.</summary>
    public void Forget(string provider)
    {
        foreach (var key in _records.Keys.Where(key => key.Provider == provider))
        {
            _records.TryRemove(key, out _);
        }
    }

    internal TrackRecord RecordOf(Provider provider, string capability)
    {
        if (_records.TryGetValue((provider.Key, capability), out var record))
        {
            return record;
        }

        if (_records.Count >= MaxRecords)
        {
            _records.Clear();
        }

        return _records.GetOrAdd((provider.Key, capability), new TrackRecord(time));
    }

    /// <summary>Whether this node should serve the call without looking any further.</summary>
    internal bool PrefersLocal(Candidate local, CallRequest request) =>
        Load(local, request) < LocalLoadLimit && QuarantineLeft(local) == TimeSpan.Zero && (SessionProvider(request) ?? local.Provider.Key) == local.Provider.Key;

    /// <summary>The best first. This node is never left out, since asking it costs nothing; other quarantined providers are.</summary>
    internal List<Candidate> Order(IEnumerable<Candidate> candidates, CallRequest request)
    {
        var sticky = SessionProvider(request);
        return
        [
            .. candidates
                .Where(candidate => candidate.Provider.Kind == ProviderKind.Local || QuarantineLeft(candidate) == TimeSpan.Zero)
                .OrderBy(candidate => Tier(candidate, request, sticky) + Score(candidate, request)),
        ];
    }

    internal void Served(CallRequest request, Provider provider)
    {
        if (request.Session is { } session)
        {
            if (_sessions.Count >= MaxSessions && !_sessions.ContainsKey(session))
            {
                _sessions.TryRemove(_sessions.ToArray().MinBy(entry => entry.Value.Used));
            }

            _sessions[session] = (provider.Key, time.GetTimestamp());
        }
    }

    /// <summary>Coarse classes, further apart than any two scores.</summary>
    private double Tier(Candidate candidate, CallRequest request, string? sticky) => 1e12 * (
        QuarantineLeft(candidate) > TimeSpan.Zero ? 5
        : candidate.Provider.Kind == ProviderKind.Foreign ? 4
        : Load(candidate, request) >= 1 ? 3
        : !candidate.Provider.IsLinked ? 2
        : candidate.Provider.Key != sticky ? 1
        : 0);

    private double Score(Candidate candidate, CallRequest request) =>
        RecordOf(candidate.Provider, request.Capability).Score(Load(candidate, request))
        - (candidate.Provider.Kind == ProviderKind.Local ? LocalBonusMs : 0);

    private double Load(Candidate candidate, CallRequest request) =>
        (double)(candidate.Provider.InFlight(request) ?? RecordOf(candidate.Provider, request.Capability).InFlight)
        / Math.Max(1, candidate.Offer.MaxConcurrent);

    private string? SessionProvider(CallRequest request) =>
        request.Session is { } session && _sessions.TryGetValue(session, out var last) && time.GetElapsedTime(last.Used) < SessionLife
            ? last.Provider
            : null;
}

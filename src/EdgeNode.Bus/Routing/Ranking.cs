using System.Collections.Concurrent;

namespace EdgeNode.Bus.Routing;

/// <summary>Orders the candidates for a call by what this node has seen of them. Thread-safe.</summary>
public sealed class Ranking(TimeProvider time)
{
    private const int MaxRecords = 2048;
    private const int MaxSessions = 256;
    private const double LocalLoadLimit = 0.8;
    private const double LocalBonusMs = 50;

    /// <summary>Further than any two scores are apart.</summary>
    private const double TierDistance = 1e12;

    private static readonly TimeSpan SessionLife = TimeSpan.FromMinutes(10);

    private readonly ConcurrentDictionary<RecordKey, TrackRecord> _records = new();
    private readonly ConcurrentDictionary<string, LastServed> _sessions = new();

    /// <summary>Coarse classes of candidates, the best first.</summary>
    private enum Tier
    {
        HasTheSession,
        Linked,
        Unlinked,
        Full,
        Foreign,
        Quarantined,
    }

    public TimeSpan QuarantineLeft(Candidate candidate)
    {
        var record = _records.GetValueOrDefault(new RecordKey(candidate.Provider.Key, candidate.Offer.Name));
        return record?.QuarantineLeft ?? TimeSpan.Zero;
    }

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
        var key = new RecordKey(provider.Key, capability);
        if (_records.TryGetValue(key, out var record))
        {
            return record;
        }

        if (_records.Count >= MaxRecords)
        {
            _records.Clear();
        }

        return _records.GetOrAdd(key, new TrackRecord(time));
    }

    /// <summary>Whether this node should serve the call without looking any further.</summary>
    internal bool PrefersLocal(Candidate local, CallRequest request)
    {
        if (Load(local, request) >= LocalLoadLimit || IsQuarantined(local))
        {
            return false;
        }

        var sticky = SessionProvider(request);
        return sticky is null || sticky == local.Provider.Key;
    }

    /// <summary>
    /// The best first. This node is never left out, since asking it costs nothing; other quarantined providers are.
    /// </summary>
    internal List<Candidate> Order(IEnumerable<Candidate> candidates, CallRequest request)
    {
        var sticky = SessionProvider(request);
        var ordered = candidates
            .Where(candidate => candidate.Provider.Kind == ProviderKind.Local || !IsQuarantined(candidate))
            .OrderBy(candidate => (TierDistance * (int)TierOf(candidate, request, sticky)) + Score(candidate, request));
        return [.. ordered];
    }

    internal void Served(CallRequest request, Provider provider)
    {
        if (request.Session is not { } session)
        {
            return;
        }

        if (_sessions.Count >= MaxSessions && !_sessions.ContainsKey(session))
        {
            var leastRecent = _sessions.ToArray().MinBy(entry => entry.Value.At);
            _sessions.TryRemove(leastRecent);
        }

        _sessions[session] = new LastServed(provider.Key, time.GetTimestamp());
    }

    private bool IsQuarantined(Candidate candidate) => QuarantineLeft(candidate) > TimeSpan.Zero;

    private Tier TierOf(Candidate candidate, CallRequest request, string? sticky)
    {
        if (IsQuarantined(candidate))
        {
            return Tier.Quarantined;
        }

        if (candidate.Provider.Kind == ProviderKind.Foreign)
        {
            return Tier.Foreign;
        }

        if (Load(candidate, request) >= 1)
        {
            return Tier.Full;
        }

        if (!candidate.Provider.IsLinked)
        {
            return Tier.Unlinked;
        }

        return candidate.Provider.Key == sticky ? Tier.HasTheSession : Tier.Linked;
    }

    private double Score(Candidate candidate, CallRequest request)
    {
        var score = RecordOf(candidate.Provider, request.Capability).Score(Load(candidate, request));
        return candidate.Provider.Kind == ProviderKind.Local ? score - LocalBonusMs : score;
    }

    private double Load(Candidate candidate, CallRequest request)
    {
        var provider = candidate.Provider;
        var inFlight = provider.InFlight(request) ?? RecordOf(provider, request.Capability).InFlight;
        return (double)inFlight / Math.Max(1, candidate.Offer.MaxConcurrent);
    }

    private string? SessionProvider(CallRequest request)
    {
        if (request.Session is null || !_sessions.TryGetValue(request.Session, out var last))
        {
            return null;
        }

        return time.GetElapsedTime(last.At) < SessionLife ? last.Provider : null;
    }

    private sealed record RecordKey(string Provider, string Capability);

    private sealed record LastServed(string Provider, long At);
}

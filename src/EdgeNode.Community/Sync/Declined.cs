using EdgeNode.Community.Members;

namespace EdgeNode.Community.Sync;

/// <summary>
/// The events of one peer for which this node had no room, so that they are not fetched again with every comparison.
/// </summary>
internal sealed class Declined
{
    private const int MaxKeys = 8192;
    private const int CheapToFetch = 64;

    private readonly HashSet<UInt128> _keys = [];
    private Ledger? _ledger;
    private long _maxLogBytes;

    public bool IsEmpty => _keys.Count == 0;

    /// <summary>Not all could be remembered, so the next pull fetches some in vain.</summary>
    public bool IsFull => _keys.Count >= MaxKeys;

    public bool Contains(UInt128 key) => _keys.Contains(key);

    public void Add(List<UInt128> keys) => _keys.UnionWith(keys.Take(MaxKeys - _keys.Count));

    /// <summary>A horizon, a revocation or a new limit may have made room.</summary>
    public void ForgetIfChanged(Ledger ledger, long maxLogBytes)
    {
        if (ledger != _ledger || maxLogBytes != _maxLogBytes)
        {
            _keys.Clear();
            _ledger = ledger;
            _maxLogBytes = maxLogBytes;
        }
    }

    /// <summary>Two full logs can differ by a few events that would fit by now.</summary>
    public void ForgetIfFew()
    {
        if (_keys.Count <= CheapToFetch)
        {
            _keys.Clear();
        }
    }
}

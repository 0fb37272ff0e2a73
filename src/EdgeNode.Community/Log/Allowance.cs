using EdgeNode.Community.Members;
using EdgeNode.Core.Storage;

namespace EdgeNode.Community.Log;

/// <summary>
/// Decides whether the new events of one batch fit their payer's share of the log. It judges where an event first
/// enters, which is where its author can be told. What members' logs already hold is left to <see cref="Eviction"/>.
/// </summary>
internal sealed class Allowance
{
    private readonly FairShare _share;
    private readonly Dictionary<Account, long> _balances;
    private long _total;

    private Allowance(FairShare share, Dictionary<Account, long> balances, long total)
    {
        _share = share;
        _balances = balances;
        _total = total;
    }

    public static Allowance Of(long maxBytes, Roster roster, Dictionary<Account, long> balances)
    {
        var share = ShareOf(maxBytes, roster);
        var total = 0L;
        foreach (var (account, bytes) in balances)
        {
            // What a closed account holds gives way on demand, and so does what a node took by ignoring its share.
            total += account.IsClosed(roster) ? 0 : Math.Min(bytes, share.MostForOne);
        }

        return new Allowance(share, balances, total);
    }

    public static FairShare ShareOf(long maxBytes, Roster roster) => new(maxBytes, roster.Active.Count);

    /// <param name="urgent">It may go one guarantee further than others.</param>
    public bool TryCharge(Account account, long size, bool urgent)
    {
        var extra = urgent ? _share.Guarantee : 0;
        var paid = PaidBy(account);
        var own = account.Payer == account.Author ? _balances.GetValueOrDefault(account) : paid;
        var total = _total - extra;
        if (!_share.Guarantees(own - extra, total, size) && !_share.Lends(paid - extra, total, size))
        {
            return false;
        }

        _balances[account] = _balances.GetValueOrDefault(account) + size;
        _total += size;
        return true;
    }

    private long PaidBy(Account account)
    {
        var paid = 0L;
        foreach (var (other, bytes) in _balances)
        {
            paid += other.Payer == account.Payer ? bytes : 0;
        }

        return paid;
    }
}

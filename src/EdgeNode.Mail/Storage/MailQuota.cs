using EdgeNode.Core;
using EdgeNode.Core.Lifetime;
using EdgeNode.Core.Storage;
using EdgeNode.Mail.Wire;

namespace EdgeNode.Mail.Storage;

/// <summary>
/// Shares out the limit on mail on disk. A sixteenth is the reserve for own devices' calls, results and halts, and a
/// sixteenth is for held mail. The rest is a <see cref="FairShare"/> among the <see cref="Account"/>s, and what is
/// carried is one more within it.
/// </summary>
internal sealed class MailQuota(MailMembers members, Current<MailOptions> options)
{
    /// <summary>Its text, its boxes, and the text and the calls that wait for it.</summary>
    private const int AccountsPerMember = 4;

    /// <summary>
    /// An account below its guarantee may pass it by one letter, but not by a whole file or a long batch.
    /// </summary>
    private const int MostPastGuarantee = Envelope.MaxBytes;

    public FairShare Shared => new(QuotaBytes - (2 * Sixteenth), AccountsPerMember * members.Count);

    /// <summary>The room for letters that overtook an earlier one.</summary>
    public long HeldBytes => Sixteenth;

    private long QuotaBytes => options.Value.QuotaBytes;

    private long CarryBytes => options.Value.CarryBytes;

    private long Sixteenth => QuotaBytes / 16;

    /// <summary>
    /// In a small mailbox a few large calls would overrun the reserve, so they ask for shared room like other mail.
    /// </summary>
    private long MostFromReserve => Math.Min(MostPastGuarantee, Sixteenth / 8);

    private string Limit => $"its limit is {QuotaBytes / MailOptions.MiB} MiB";

    public bool Fits(Db db, Account account, long bytes) => Fits(account, ShareTable.Count(db, account), bytes);

    public bool Fits(Account account, Tally tally, long bytes)
    {
        // A neighbour borrows as one, however many boxes or recipients it writes to.
        var isOwn = members.IsSelfOrOwn(account.Peer);
        var borrowed = isOwn ? tally.Own : tally.OfPeer;
        var mayUseReserve = isOwn && account.IsUrgent && FitsReserve(tally, bytes);
        switch (account.Place)
        {
            case Place.Held:
                return Admits(new FairShare(HeldBytes, members.Count), tally.Own, tally.Own, tally.InPlace, bytes);
            case Place.Outbox:
                return mayUseReserve || Admits(Shared, tally.Own, borrowed, tally.Total, bytes);
            case Place.Carried:
                return FitsCarried(tally, borrowed, mayUseReserve, bytes);
            default:
                var counted = isOwn || account.Part is "" ? tally.Own : tally.OfPeerAside;
                var isWithinBoxLimit = tally.Own > 0 || tally.Parts <= Lane.MaxBoxes;
                return isWithinBoxLimit && Admits(Shared, counted, borrowed, tally.Total, bytes);
        }
    }

    /// <summary>False for more than the account could hold if the mailbox were empty.</summary>
    public bool CanEverFit(Account account, long bytes) => Fits(account, new Tally(0, 0, 0, 0, 0, 0), bytes);

    /// <summary>
    /// Both ends show it, so it names the node that is full and gives commands that work from either.
    /// </summary>
    public Blockage Refusal(Db db, Account account, long bytes)
    {
        var largest = members.NameOf(ShareTable.Largest(db, account.Place) ?? account.Peer);
        return Explain(account, bytes, largest) with { HasRoom = later => Fits(later, account, bytes) };
    }

    private bool FitsReserve(Tally tally, long bytes) =>
        tally.Own < Sixteenth / Shared.Parties && bytes <= MostFromReserve;

    private bool FitsCarried(Tally tally, long borrowed, bool mayUseReserve, long bytes)
    {
        if (mayUseReserve && CarryBytes > 0 && tally.Total + bytes <= QuotaBytes - Sixteenth)
        {
            return true;
        }

        var carrying = new FairShare(CarryBytes, members.Count);
        return Admits(carrying, borrowed, borrowed, tally.InPlace, bytes) && Shared.Lends(0, tally.Total, bytes);
    }

    /// <param name="largest">Who has the most in the account's place.</param>
    private Blockage Explain(Account account, long bytes, string largest)
    {
        var here = members.OwnName;
        var peer = members.NameOf(account.Peer);
        var raise = $"raise [mail] quota_mib on {here}";
        var box = account.Part is string { Length: > 0 } name ? $" --box {name}" : null;
        return account switch
        {
            { Place: Place.Carried } when CarryBytes == 0 => new Blockage(
                $"{here} carries no mail for others.",
                "Its [mail] carry_mib is 0."),
            { Place: Place.Carried } => new Blockage(
                $"{here} has no room to carry more mail from {peer}, "
                    + $"within its {CarryBytes / MailOptions.MiB} MiB for others.",
                $"Most of it is from {largest}. Switch its recipient on, or raise [mail] carry_mib on {here}."),
            { Place: Place.Held } => new Blockage(
                $"{here} waits for an earlier message from {peer}, "
                    + "and has no room to hold more of those that overtook it.",
                $"Switch {peer} on, so that it can send the earlier one."),
            _ when !CanEverFit(account, bytes) => new Blockage(
                $"That is more than {here}'s mailbox holds for one node: {Limit}, "
                    + $"and one node gets at most {Shared.MostForOne / (double)MailOptions.MiB:0.#} MiB.",
                $"Send less at once, or {raise}."),
            { Place: Place.Outbox } => new Blockage(
                $"{here}'s mailbox is full of mail for {peer}: {Limit}, and the rest is kept for others.",
                $"Switch {peer} on, take mail back with `edgenode outbox cancel --to {peer}`, or {raise}."),
            { Part: Account.FailedPart } => new Blockage(
                $"{here}'s mailbox is full of letters from {peer} that could not be used: {Limit}.",
                $"Delete them with `edgenode inbox --clear --failed --node {here}`."),
            _ => new Blockage(
                $"{here}'s mailbox is full for mail from {peer}: {Limit}, and the rest is kept for others.",
                $"`edgenode inbox{box} --clear --node {here}` deletes what has been read there. "
                    + $"{largest} has the most, and `edgenode inbox --clear --from {largest} --all --node {here}` "
                    + $"deletes all of its mail. Or {raise}."),
        };
    }

    private static bool Admits(FairShare share, long counted, long borrowed, long total, long bytes)
    {
        if (counted + bytes <= share.Guarantee)
        {
            return total + bytes <= share.Capacity;
        }

        // Letters that pass a guarantee leave the last sixteenth to those that keep within one.
        var leavesLastSixteenth = total + bytes <= share.Capacity - (share.Capacity / 16);
        var mayPass = counted < share.Guarantee && bytes <= MostPastGuarantee && leavesLastSixteenth;
        return mayPass || share.Lends(borrowed, total, bytes);
    }
}

/// <summary>Admits a run of letters within one write, and asks the store only when the account changes.</summary>
internal sealed class Allowance(Db db, MailQuota quota)
{
    private Account? _account;
    private Tally? _tally;

    /// <returns>Null when there is room, which the caller then uses.</returns>
    public Blockage? Take(Account account, long bytes)
    {
        var tally = account == _account ? _tally! : ShareTable.Count(db, account);
        if (!quota.Fits(account, tally, bytes))
        {
            return quota.Refusal(db, account, bytes);
        }

        _account = account;
        _tally = tally.Plus(bytes);
        return null;
    }
}

/// <summary>Why a letter cannot be taken now.</summary>
internal sealed record Blockage(string Message, string NextStep)
{
    /// <summary>Tells when it has ended. Without it, only the consumer that refused can tell.</summary>
    public Func<Db, bool>? HasRoom { get; init; }

    public override string ToString() => $"{Message} {NextStep}";

    public EdgeNodeException ToRefusal() => EdgeNodeException.OverCapacity(ToString());
}

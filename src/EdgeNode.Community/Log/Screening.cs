using EdgeNode.Community.Members;
using EdgeNode.Core.Storage;

namespace EdgeNode.Community.Log;

/// <summary>Decides which events of one batch enter the log. Their signatures are already verified.</summary>
internal sealed class Screening(Ledger before, long head, Source source, Intake intake)
{
    /// <summary>
    /// How far above the head an event may be. Content arrives in order; membership events arrive first and outlive the
    /// content between them, so their gaps are wider.
    /// </summary>
    private const long ContentJump = 1L << 20;
    private const long MembershipJump = 1L << 32;

    private long _head = head;

    public Ledger Ledger { get; private set; } = before;

    public List<LogEvent> Membership { get; private set; } = [];

    public List<LogEvent> Content { get; } = [];

    public List<LogEvent> Unknown { get; } = [];

    /// <summary>Screens the membership events of a community that this node is about to enter.</summary>
    public static Screening OfHistory(NodeId community, IEnumerable<LogEvent> history)
    {
        var screening = new Screening(new Ledger(community), 0, Source.Member, new Intake());
        var events = history.Where(entry => entry.Community == community && EventTypes.IsMembership(entry.Type));
        screening.TakeMembership(events);
        return screening;
    }

    /// <param name="checkOutside">A further rule for membership events from outside.</param>
    public void TakeMembership(IEnumerable<LogEvent> events, Action<Act, Ledger>? checkOutside = null)
    {
        var offered = new List<Candidate>();
        var fresh = events.Where(entry => !Ledger.Contains(entry.Key)).DistinctBy(entry => entry.Key);
        foreach (var entry in fresh.Order(LogEvent.Order))
        {
            Try(entry, () => offered.Add(new Candidate(entry, Act.Parse(entry))));
        }

        var ledgerBefore = Ledger;
        var headBefore = _head;
        var taken = Admit(offered);
        if (source != Source.Member && taken.Count > 0)
        {
            // Whether an event counts shows only once it is in the ledger. If one does not, the rest start over.
            var counting = taken.FindAll(item => Try(item.Event, () => CheckCounts(item.Act, checkOutside)));
            if (counting.Count < taken.Count)
            {
                Ledger = ledgerBefore;
                _head = headBefore;
                taken = Admit(counting);
            }
        }

        Membership = taken.ConvertAll(item => item.Event);
    }

    /// <param name="charge">
    /// Throws for an event that is over its payer's share. Those of a member's log are not asked about.
    /// </param>
    public void TakeContent(IEnumerable<LogEvent> events, Action<LogEvent> charge, Views views, Store store)
    {
        var fresh = events.Where(entry => entry.Lamport > Ledger.Roster.Horizon).DistinctBy(entry => entry.Key);
        foreach (var entry in fresh.OrderBy(entry => entry.Lamport))
        {
            Try(entry, () => TakeContent(entry, charge, views, store));
        }
    }

    private static bool IsStored(LogEvent entry, Store store) =>
        store.Read(db => EventTable.Find(db, new Position(entry.Lamport, entry.Key))) is not null;

    private void TakeContent(LogEvent entry, Action<LogEvent> charge, Views views, Store store)
    {
        CheckJump(entry.Lamport, ContentJump);
        if (!Ledger.Knows(entry.Author) || !Ledger.Knows(entry.Principal))
        {
            Unknown.Add(entry);
            return;
        }

        if (source == Source.Outside && IsStored(entry, store))
        {
            return;
        }

        if (source != Source.Member)
        {
            CheckCounts(entry, views.Of(entry.Type), store);
            charge(entry);
        }

        _head = Math.Max(_head, entry.Lamport);
        Content.Add(entry);
    }

    private void CheckCounts(Act act, Action<Act, Ledger>? checkOutside)
    {
        if (Ledger.Roster.WhyNot(act.Key) is { } reason)
        {
            throw reason;
        }

        if (source == Source.Outside)
        {
            checkOutside?.Invoke(act, Ledger);
        }
    }

    private void CheckCounts(LogEvent entry, ILogView? view, Store store)
    {
        var roster = Ledger.Roster;
        if (!roster.Counts(entry))
        {
            throw new EdgeNodeException(ErrorCodes.Revoked, "The event's author is no longer a member.");
        }

        if (view is null)
        {
            return;
        }

        store.Read(db =>
        {
            view.Check(db, entry, roster);
            return true;
        });
    }

    /// <summary>
    /// Goes round until nothing more is taken, since one event may be what gives the author of another its right.
    /// </summary>
    private List<Candidate> Admit(List<Candidate> offered)
    {
        var taken = new List<Candidate>();
        if (offered.Count == 0)
        {
            return taken;
        }

        var rights = Ledger.CopyRights();
        var left = offered;
        int takenBefore;
        do
        {
            takenBefore = taken.Count;
            left = TakeAllowed(left, rights, taken);
        }
        while (taken.Count > takenBefore);

        foreach (var item in left)
        {
            Try(item.Event, () => RefuseOrDefer(item, rights));
        }

        if (taken.Count > 0)
        {
            Ledger = Ledger.With(taken.Select(item => item.Act), rights);
        }

        return taken;
    }

    /// <returns>Those that were not taken.</returns>
    private List<Candidate> TakeAllowed(List<Candidate> offered, PastRights rights, List<Candidate> taken)
    {
        var left = new List<Candidate>();
        foreach (var item in offered)
        {
            var act = item.Act;
            if (act.Lamport - _head > MembershipJump || !rights.Knows(act) || rights.Refusal(act) is not null)
            {
                left.Add(item);
                continue;
            }

            rights.Add(act);
            _head = Math.Max(_head, act.Lamport);
            taken.Add(item);
        }

        return left;
    }

    private void RefuseOrDefer(Candidate item, PastRights rights)
    {
        CheckJump(item.Act.Lamport, MembershipJump);
        if (rights.Knows(item.Act))
        {
            throw rights.Refusal(item.Act)!;
        }

        Unknown.Add(item.Event);
    }

    private void CheckJump(long lamport, long limit)
    {
        if (lamport - _head > limit)
        {
            throw EdgeNodeException.BadRequest($"'lamport' is {lamport}, absurdly far above the log's head.");
        }
    }

    private bool Try(LogEvent entry, Action check)
    {
        try
        {
            check();
            return true;
        }
        catch (EdgeNodeException e)
        {
            intake.Reject(entry, e);
            return false;
        }
    }

    private sealed record Candidate(LogEvent Event, Act Act);
}

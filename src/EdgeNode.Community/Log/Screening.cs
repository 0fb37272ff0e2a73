using EdgeNode.Community.Members;
using EdgeNode.Core.Storage;

namespace EdgeNode.Community.Log;

/// <summary>Decides which events of one batch enter the log. Their signatures are already verified.</summary>
internal sealed class Screening(Ledger before, long head, Source source, Intake intake)
{
    /// <summary>
    /// How far above the head an event may be. Content arrives in order; membership events arrive first and outlive the content
    /// between them, so their gaps are wider.
    /// </summary>
    private const long ContentJump = 1L << 20, MembershipJump = 1L << 32;

    private long _head = head;

    public Ledger Ledger { get; private set; } = before;

    public List<LogEvent> Membership { get; private set; } = [];

    public List<LogEvent> Content { get; } = [];

    public List<LogEvent> Unknown { get; } = [];

    /// <summary>Screens the membership events of a community that this node is about to enter.</summary>
    public static Screening OfHistory(NodeId community, IEnumerable<LogEvent> history)
    {
        var screening = new Screening(new Ledger(community), 0, Source.Member, new Intake());
        screening.TakeMembership(history.Where(entry => entry.Community == community && EventTypes.IsMembership(entry.Type)));
        return screening;
    }

    /// <param name="door">A further rule for membership events from outside.</param>
    public void TakeMembership(IEnumerable<LogEvent> events, Action<Act, Ledger>? door = null)
    {
        var offered = new List<(LogEvent Event, Act Act)>();
        foreach (var entry in events.Where(entry => !Ledger.Contains(entry.Key)).DistinctBy(entry => entry.Key).Order(LogEvent.Order))
        {
            Try(entry, () => offered.Add((entry, Act.Parse(entry))));
        }

        var (start, head) = (Ledger, _head);
        var taken = Admit(offered);
        if (source != Source.Member && taken.Count > 0)
        {
            var trial = Ledger;
            var counting = taken.FindAll(item => Try(item.Event, () =>
            {
                if (trial.Roster.WhyNot(item.Act.Key) is { } reason)
                {
                    throw reason;
                }

                if (source == Source.Outside)
                {
                    door?.Invoke(item.Act, trial);
                }
            }));
            if (counting.Count < taken.Count)
            {
                (Ledger, _head) = (start, head);
                taken = Admit(counting);
            }
        }

        Membership = taken.ConvertAll(item => item.Event);
    }

    /// <param name="charge">Throws for an event that is over its payer's share. Those of a member's log are not asked about.</param>
    public void TakeContent(IEnumerable<LogEvent> events, Action<LogEvent> charge, Views views, Store store)
    {
        var roster = Ledger.Roster;
        foreach (var entry in events.Where(entry => entry.Lamport > roster.Horizon).DistinctBy(entry => entry.Key).OrderBy(entry => entry.Lamport))
        {
            Try(entry, () =>
            {
                CheckJump(entry.Lamport, ContentJump);
                if (!Ledger.Knows(entry.Author) || !Ledger.Knows(entry.Principal))
                {
                    Unknown.Add(entry);
                    return;
                }

                if (source == Source.Outside && store.Read(db => EventTable.Find(db, new Position(entry.Lamport, entry.Key))) is not null)
                {
                    return;
                }

                if (source != Source.Member)
                {
                    CheckCounts(entry, roster, views.Of(entry.Type), store);
                    charge(entry);
                }

                _head = Math.Max(_head, entry.Lamport);
                Content.Add(entry);
            });
        }
    }

    private static void CheckCounts(LogEvent entry, Roster roster, ILogView? view, Store store)
    {
        if (!roster.Counts(entry))
        {
            throw new EdgeNodeException(ErrorCodes.Revoked, "The event's author is no longer a member.");
        }

        _ = view is not null && store.Read(db =>
        {
            view.Check(db, entry, roster);
            return true;
        });
    }

    /// <summary>Goes round until nothing more is taken, since one event may be what gives the author of another its right.</summary>
    private List<(LogEvent Event, Act Act)> Admit(List<(LogEvent Event, Act Act)> offered)
    {
        var taken = new List<(LogEvent Event, Act Act)>();
        var rights = offered.Count > 0 ? Ledger.CopyRights() : null;
        for (var count = -1; count != taken.Count;)
        {
            count = taken.Count;
            offered = offered.FindAll(item =>
            {
                if (item.Act.Lamport - _head > MembershipJump || !rights!.Knows(item.Act) || rights.Refusal(item.Act) is not null)
                {
                    return true;
                }

                rights.Add(item.Act);
                _head = Math.Max(_head, item.Act.Lamport);
                taken.Add(item);
                return false;
            });
        }

        foreach (var (entry, act) in offered)
        {
            Try(entry, () =>
            {
                CheckJump(act.Lamport, MembershipJump);
                Unknown.Add(rights!.Knows(act) ? throw rights.Refusal(act)! : entry);
            });
        }

        Ledger = taken.Count > 0 ? Ledger.With(taken.Select(item => item.Act), rights!) : Ledger;
        return taken;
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
}

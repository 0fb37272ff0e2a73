using EdgeNode.Community.Tests.Model;
using EdgeNode.Community.Tests.Released;

namespace EdgeNode.Community.Tests.Histories;

internal enum Release
{
    /// <summary>0.1.0.</summary>
    First,
    Current,
}

/// <summary>One copy of the real log. Events enter it as they do on a node, and those whose authors it does not know yet wait.</summary>
internal sealed class Replica
{
    private readonly Dictionary<UInt128, (Fact Fact, LogEvent Event)> _written;
    private readonly List<LogEvent> _waiting;
    private ReleasedReplay? _byFirstRelease;
    private Ruling? _current;

    /// <param name="written">All that the history has written, by key.</param>
    public Replica(Dictionary<UInt128, (Fact Fact, LogEvent Event)> written)
        : this(written, new Ledger(Cast.Community), [])
    {
    }

    private Replica(Dictionary<UInt128, (Fact Fact, LogEvent Event)> written, Ledger ledger, List<LogEvent> waiting)
    {
        _written = written;
        _waiting = waiting;
        Ledger = ledger;
    }

    public Ledger Ledger { get; }

    public List<Fact> Facts => [.. Ledger.Acts.Select(act => _written[act.Key].Fact)];

    public IEnumerable<LogEvent> Events => Ledger.Acts.Select(act => _written[act.Key].Event);

    public ReleasedReplay ByFirstRelease => _byFirstRelease ??= ReleasedVerdict.Reach(Cast.Community, Ledger.Acts);

    public Replica With(IEnumerable<LogEvent> events)
    {
        var screening = new Screening(Ledger, Ledger.Head, Source.Member, new Intake());
        screening.TakeMembership([.. events, .. _waiting]);
        return screening.Ledger == Ledger && screening.Unknown.Count == 0 ? this : new Replica(_written, screening.Ledger, screening.Unknown);
    }

    public Ruling JudgedBy(Release release)
    {
        var roster = Ledger.Roster;
        return release == Release.Current
            ? _current ??= RulingOf(roster.All, roster.OwnersBook.Members.Values, roster.Counts)
            : RulingOf(ByFirstRelease.Members.Values, ByFirstRelease.Members.Values, act => !ByFirstRelease.Void.ContainsKey(act.Key));
    }

    private static Seat SeatOf(Member member) => new(Cast.NameOf(member.Owner), member.Level, member.IsAdministrator, member.Standing);

    private Ruling RulingOf(IEnumerable<Member> members, IEnumerable<Member> devices, Func<Act, bool> counts) => new(
        members.ToDictionary(member => Cast.NameOf(member.Id), SeatOf),
        devices.ToDictionary(device => Cast.NameOf(device.Id), device => SeatOf(device) with { Level = Level.Member }),
        [.. Ledger.Acts.Where(counts).Select(act => _written[act.Key].Fact)]);
}

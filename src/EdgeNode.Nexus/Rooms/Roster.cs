using EdgeNode.Nexus.Libp2p;

namespace EdgeNode.Nexus.Rooms;

/// <param name="Name">Chosen by the member, and no proof of who it is.</param>
public sealed record Member(PeerId Id, string? Name, string? Type, string Status);

/// <summary>Who is in a room. Members age by this node's monotonic clock, whatever dates they write.</summary>
public sealed class Roster(TimeProvider time)
{
    public const string Online = "online";
    public const string Offline = "offline";

    private const int MaxMembers = 512;

    /// <summary>Two missed presence beats, and some slack.</summary>
    private static readonly TimeSpan Life = TimeSpan.FromSeconds(150);

    private readonly Dictionary<PeerId, Entry> _entries = [];

    public static IReadOnlyList<string> Statuses { get; } = [Online, "idle", "busy"];

    public IReadOnlyList<Member> Members
    {
        get
        {
            lock (_entries)
            {
                return [.. _entries.Values.Where(IsFresh).Select(entry => entry.Member).OrderBy(member => member.Name ?? member.Id.ToString())];
            }
        }
    }

    /// <returns>True for a newcomer.</returns>
    public bool Update(Member member)
    {
        lock (_entries)
        {
            var known = _entries.Remove(member.Id, out var before) && IsFresh(before);
            if (member.Status == Offline)
            {
                return false;
            }

            if (_entries.Count >= MaxMembers)
            {
                _entries.Remove(_entries.Values.MinBy(entry => entry.HeardAt)!.Member.Id);
            }

            _entries[member.Id] = new(member, time.GetTimestamp());
            return !known;
        }
    }

    private bool IsFresh(Entry entry) => time.GetElapsedTime(entry.HeardAt) < Life;

    private sealed record Entry(Member Member, long HeardAt);
}

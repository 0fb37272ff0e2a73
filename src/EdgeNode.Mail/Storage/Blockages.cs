using EdgeNode.Core.Health;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Mail.Time;
using EdgeNode.Mail.Wire;

namespace EdgeNode.Mail.Storage;

/// <summary>
/// What this node has had to refuse for want of room. It shows as a health condition until there is room, or no more
/// need of it.
/// </summary>
internal sealed class Blockages(HealthBoard health, Alarm expiry)
{
    public const string Full = "mail_full";
    public const string CarrierFull = "mail_carrier_full";

    private readonly List<Entry> _entries = [];

    /// <summary>Raised after room was made that something was refused for.</summary>
    public event Action? Freed;

    public event Action? Noted;

    /// <param name="until">When the letter that was refused runs out.</param>
    public void Note(Place place, NodeId peer, Lane lane, Blockage blockage, long until)
    {
        lock (_entries)
        {
            var entry = new Entry(place, peer, lane.Bounded, blockage, until);
            var known = _entries.FindIndex(other => other.Is(place, peer, lane));
            if (known < 0)
            {
                _entries.Add(entry);
            }
            else
            {
                _entries[known] = entry;
            }

            Report();
        }

        expiry.SetBy(until);
        Noted?.Invoke();
    }

    /// <summary>The lane has moved on.</summary>
    public void Passed(Place place, NodeId peer, Lane lane) => Free(entry => entry.Is(place, peer, lane));

    /// <summary>Call it in every write that may have deleted mail.</summary>
    public void Recheck(Db db)
    {
        ShareTable.DropEmpty(db);
        var ended = Snapshot().FindAll(entry => entry.Blockage.HasRoom?.Invoke(db) == true);
        if (ended.Count > 0)
        {
            db.AfterCommit(() => Free(ended.Contains));
        }
    }

    /// <summary>Whatever a consumer refused is worth another try.</summary>
    public void ConsumerHasRoom() => Free(entry => entry.Blockage.HasRoom is null);

    public void Forget(Func<NodeId, bool> isGone) => Remove(entry => isGone(entry.Peer));

    /// <summary>Forgets the refusals whose letters have run out, and asks to be woken for the next.</summary>
    public void Sweep(long now)
    {
        Remove(entry => entry.Until <= now);
        Snapshot().ForEach(entry => expiry.SetBy(entry.Until));
    }

    private List<Entry> Snapshot()
    {
        lock (_entries)
        {
            return [.. _entries];
        }
    }

    private void Free(Predicate<Entry> ended)
    {
        if (Remove(ended))
        {
            Freed?.Invoke();
        }
    }

    private bool Remove(Predicate<Entry> ended)
    {
        lock (_entries)
        {
            if (_entries.RemoveAll(ended) == 0)
            {
                return false;
            }

            Report();
            return true;
        }
    }

    private void Report()
    {
        Report(Full, Severity.Warning, _entries.FindAll(entry => entry.Place != Place.Carried));

        // Its sender still has what a carrier refuses.
        Report(CarrierFull, Severity.Info, _entries.FindAll(entry => entry.Place == Place.Carried));
    }

    private void Report(string code, Severity severity, List<Entry> entries)
    {
        if (entries.Count == 0)
        {
            health.Clear(code);
            return;
        }

        var first = entries[0].Blockage;
        var message = first.Message;
        if (entries.Count > 1)
        {
            message += $" Other mail finds no room either, in {entries.Count - 1} more cases.";
        }

        health.Set(code, severity, message, first.NextStep);
    }

    private sealed record Entry(Place Place, NodeId Peer, Lane Lane, Blockage Blockage, long Until)
    {
        public bool Is(Place place, NodeId peer, Lane lane) => Place == place && Peer == peer && Lane == lane.Bounded;
    }
}
